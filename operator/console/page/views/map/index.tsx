import { Grid, Paper, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import type { EnvironmentView } from "../../../contract.js";
import { Empty, Loaded } from "../../common/loaded.js";
import { useLinkParams } from "../../common/params.js";
import { servesSchedule } from "../../common/schedule.js";
import type { ViewProps } from "../../common/view.js";
import { Departures } from "./departures.js";
import { NetworkMap } from "./network-map.js";
import { RoutePicker, StopSearch } from "./pickers.js";
import { useRoutes } from "./queries.js";
import { VehicleList } from "./vehicle-list.js";

export default function MapView({ environment }: ViewProps): ReactNode {
  if (!servesSchedule(environment)) return <Empty>{environment.name} is serving no schedule to draw.</Empty>;
  return <Explorer environment={environment} />;
}

function Explorer({ environment }: { environment: EnvironmentView }): ReactNode {
  const [params, change] = useLinkParams();
  const stopId = params.get("stop") || undefined;
  return (
    <Loaded query={useRoutes(environment)} what="the routes">
      {(routes) => {
        const route = routes.features.find(({ properties }) => properties.route_id === params.get("route"));
        const routeId = route && String(route.properties.route_id);
        const scope = { environment, routeId };
        return (
          <Grid>
            <Grid.Col span={{ base: 12, md: 8 }}>
              <Stack gap="sm">
                <Grid>
                  <Grid.Col span={6}>
                    <RoutePicker routes={routes.features} chosen={routeId} onChoose={(route) => change({ route })} />
                  </Grid.Col>
                  <Grid.Col span={6}>
                    <StopSearch environment={environment} onChoose={(stop) => change({ stop })} />
                  </Grid.Col>
                </Grid>
                <NetworkMap {...scope} routes={routes} route={route} stopId={stopId} />
              </Stack>
            </Grid.Col>
            <Grid.Col span={{ base: 12, md: 4 }}>
              <Paper withBorder p="md" style={{ overflowWrap: "anywhere" }}>
                {stopId ? (
                  <Departures {...scope} key={stopId} stopId={stopId} onClose={() => change({ stop: undefined })} />
                ) : (
                  <VehicleList {...scope} key={routeId} onChooseStop={(stop) => change({ stop })} />
                )}
              </Paper>
            </Grid.Col>
          </Grid>
        );
      }}
    </Loaded>
  );
}
