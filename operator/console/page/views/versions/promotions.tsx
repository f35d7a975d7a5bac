import { Code, Group, Paper, SimpleGrid, Text, Title } from "@mantine/core";
import type { ReactNode } from "react";
import type { RefView } from "../../../contract.js";
import { shortCommit } from "../../common/format.js";
import { SwitchButton } from "../../common/switch-button.js";
import { canRun, promotionTarget, versionLabel } from "../../common/versions.js";
import type { ViewProps } from "../../common/view.js";

/** What the repository's other environments serve, to be taken over commit for commit. */
export function Promotions({ environment, environments, refs }: ViewProps & { refs: RefView[] }): ReactNode {
  const others = environments.flatMap(({ id, name, namespace, status: { live } }) =>
    id !== environment.id && live && canRun(environment, live)
      ? [{ name: namespace === environment.namespace ? name : id, live }]
      : [],
  );
  if (others.length === 0) return null;
  return (
    <section>
      <Title order={2} mb="xs">
        In other environments
      </Title>
      <SimpleGrid cols={{ base: 1, sm: 2 }}>
        {others.map(({ name, live }) => {
          const isSame = live.commit === environment.status.live?.commit;
          const target = promotionTarget(live, refs);
          return (
            <Paper key={name} withBorder p="sm">
              <Group justify="space-between">
                <Text>
                  <b>{name}</b> serves {versionLabel(live)} <Code>{shortCommit(live.commit)}</Code>
                </Text>
                {isSame && <Text size="sm">The same as here</Text>}
                <SwitchButton
                  environment={environment}
                  proposal={isSame || target.ref === environment.ref ? undefined : { action: "Promote", target }}
                  aria-label={`Promote to ${environment.name} from ${name}`}
                >
                  Promote to {environment.name}
                </SwitchButton>
              </Group>
            </Paper>
          );
        })}
      </SimpleGrid>
    </section>
  );
}
