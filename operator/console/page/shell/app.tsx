import { Container } from "@mantine/core";
import { lazy, type ReactNode, Suspense } from "react";
import { Route, Routes, useParams } from "react-router";
import type { EnvironmentView } from "../../contract.js";
import { useEnvironments } from "../common/api.js";
import { Empty, Loaded } from "../common/loaded.js";
import { Environments } from "../views/environments/index.js";

const VIEWS = [
  { path: "pipeline", label: "Pipeline", View: lazy(() => import("../views/pipeline/index.js")) },
  { path: "versions", label: "Versions", View: lazy(() => import("../views/versions/index.js")) },
  { path: "history", label: "History", View: lazy(() => import("../views/history/index.js")) },
  { path: "compare", label: "Compare", View: lazy(() => import("../views/compare/index.js")) },
  { path: "quality", label: "Quality", View: lazy(() => import("../views/quality/index.js")) },
  { path: "map", label: "Map", View: lazy(() => import("../views/map/index.js")) },
];

export function App(): ReactNode {
  return (
    <Container component="main" size="xl" py="md">
      <Loaded query={useEnvironments()} what="the environments">
        {(environments) => (
          <Routes>
            <Route path="/" element={<Environments environments={environments} />} />
            <Route path="/:id/:view" element={<EnvironmentPage environments={environments} />} />
          </Routes>
        )}
      </Loaded>
    </Container>
  );
}

function EnvironmentPage({ environments }: { environments: EnvironmentView[] }): ReactNode {
  const { id, view } = useParams();
  const environment = environments.find((each) => each.id === id);
  const { View } = VIEWS.find(({ path }) => path === view) ?? {};
  if (!environment || !View) return <Empty>There is no such page.</Empty>;
  return (
    <Suspense>
      <View key={id} environment={environment} environments={environments} />
    </Suspense>
  );
}
