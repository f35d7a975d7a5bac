import { NavLink, Paper, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link, useSearchParams } from "react-router";
import type { FileDiff } from "../../../../../runtime/contract/diff.js";
import { counted } from "../../common/format.js";
import { ROW_KINDS } from "../../common/row-diff.js";
import { UPSTREAM } from "./use-comparison.js";

export function FileList({ files, chosen }: { files: FileDiff[]; chosen?: string }): ReactNode {
  const [search] = useSearchParams();
  const against = search.get("against") ?? UPSTREAM;
  return (
    <Paper component="nav" aria-label="Files that differ" withBorder style={{ overflow: "hidden" }}>
      <Text size="sm" fw={600} px="sm" py="xs">
        {counted(files.length, "file differs", "files differ")}
      </Text>
      {files.map((diff) => (
        <NavLink
          key={diff.file}
          component={Link}
          to={`?${new URLSearchParams({ against, file: diff.file })}`}
          label={diff.file}
          description={summarize(diff)}
          active={diff.file === chosen}
          aria-current={diff.file === chosen ? "true" : undefined}
          styles={{
            root: { outlineOffset: -2, color: "var(--mantine-color-text)" },
            description: { color: "inherit", opacity: 1 },
          }}
        />
      ))}
    </Paper>
  );
}

function summarize({ status, rows, columns }: FileDiff): string {
  const facts = [
    ...(status === "changed" ? [] : [`file ${status}`]),
    ...ROW_KINDS.filter((kind) => rows[kind] > 0).map((kind) => `${counted(rows[kind], "row")} ${kind}`),
    ...Object.entries(columns)
      .filter(([, names]) => names.length > 0)
      .map(([verb, names]) => `${counted(names.length, "column")} ${verb}`),
  ];
  return facts.join(", ") || "content changed";
}
