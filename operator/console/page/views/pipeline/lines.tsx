import { List, Text } from "@mantine/core";
import type { ReactNode } from "react";

const SHOWN = 20;

/** The first of `total` lines. */
export function Lines({ lines, total = lines.length }: { lines: string[]; total?: number }): ReactNode {
  const shown = lines.slice(0, SHOWN);
  return (
    <>
      <List size="sm">
        {[...new Set(shown)].map((line) => (
          <List.Item key={line}>{line}</List.Item>
        ))}
      </List>
      {total > shown.length && <Text size="sm">and {(total - shown.length).toLocaleString()} more</Text>}
    </>
  );
}
