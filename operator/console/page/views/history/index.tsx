import { Stack, Text, Timeline, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { HISTORY_LENGTH } from "../../../../reconcile/history.js";
import { Empty } from "../../common/loaded.js";
import { usePaged } from "../../common/paged.js";
import { SwitchButton } from "../../common/switch-button.js";
import { canRun, exactTarget, refLabel } from "../../common/versions.js";
import type { ViewProps } from "../../common/view.js";
import { Entry } from "./entry.js";
import { Lookup } from "./lookup.js";

export default function HistoryView({ environment }: ViewProps): ReactNode {
  const { history = [], live } = environment.status;
  const { shown, pager } = usePaged(history);
  if (history.length === 0) return <Empty>No version has been live in {environment.name} yet.</Empty>;
  return (
    <Stack gap="lg" style={{ overflowWrap: "anywhere" }}>
      <Lookup history={history} />
      <section aria-label="Timeline">
        <Title order={2} mb="sm">
          Timeline
        </Title>
        <Timeline bulletSize={16} lineWidth={2} color="green" active={shown[0]?.until ? -1 : 0}>
          {shown.map((entry) => {
            const target = exactTarget(entry);
            const isOffered =
              entry.commit !== live?.commit && target.ref !== environment.ref && canRun(environment, entry);
            return (
              <Timeline.Item key={entry.from}>
                <Entry entry={entry} before={history[history.indexOf(entry) + 1]} />
                <SwitchButton
                  environment={environment}
                  proposal={isOffered ? { action: "Switch", target } : undefined}
                  mt={6}
                  maw="100%"
                >
                  Go back to {refLabel(target.ref)}
                </SwitchButton>
              </Timeline.Item>
            );
          })}
        </Timeline>
        {pager}
        {history.length >= HISTORY_LENGTH && (
          <Text size="sm" c="dimmed" mt="sm">
            Only the latest {HISTORY_LENGTH} changes are kept.
          </Text>
        )}
      </section>
    </Stack>
  );
}
