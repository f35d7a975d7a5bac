import { Paper, SimpleGrid, Text, Title } from "@mantine/core";
import type { ReactNode } from "react";
import type { EnvironmentView, Session } from "../../../contract.js";
import { Empty } from "../../common/loaded.js";
import { EnvironmentCard } from "./card.js";

const HOW_TO_ADD = {
  local: "There are no environments yet. Put a GtfsPipeline file where the operator is watching, and it shows here.",
  cluster: "There are no environments here. Try another namespace, or ask your platform team.",
};

interface EnvironmentsProps {
  environments: EnvironmentView[];
  mode: Session["mode"];
}

export function Environments({ environments, mode }: EnvironmentsProps): ReactNode {
  return (
    <>
      <Title order={1}>Environments</Title>
      <Text c="dimmed" size="sm" mb="lg">
        Each one runs a version of your corrections, and serves the feeds at an address of its own.
      </Text>
      {environments.length === 0 && (
        <Paper withBorder>
          <Empty>{HOW_TO_ADD[mode]}</Empty>
        </Paper>
      )}
      <SimpleGrid cols={{ base: 1, sm: 2, lg: 3 }} spacing="lg" style={{ alignItems: "start" }}>
        {environments.map((environment) => (
          <EnvironmentCard key={environment.id} environment={environment} />
        ))}
      </SimpleGrid>
    </>
  );
}
