import { Stack, Title } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { RefList } from "../../../contract.js";
import { request } from "../../common/api.js";
import { Loaded } from "../../common/loaded.js";
import type { ViewProps } from "../../common/view.js";
import { Promotions } from "./promotions.js";
import { RefTable } from "./ref-table.js";
import { Serving } from "./serving.js";

/** Each listing asks the git server. */
const RELIST_MS = 30_000;

export default function VersionsView({ environment, environments }: ViewProps): ReactNode {
  const refs = useQuery({
    queryKey: ["refs", environment.id, environment.repo],
    queryFn: () => request<RefList>(`environments/${environment.id}/refs`),
    refetchInterval: RELIST_MS,
  });
  return (
    <Stack gap="lg" style={{ overflowWrap: "anywhere" }}>
      <Serving environment={environment} />
      <Promotions environment={environment} environments={environments} refs={refs.data?.items ?? []} />
      <section>
        <Title order={2} mb="xs">
          Tags and branches
        </Title>
        <Loaded query={refs} what="the tags and branches">
          {(list) => <RefTable environment={environment} {...list} />}
        </Loaded>
      </section>
    </Stack>
  );
}
