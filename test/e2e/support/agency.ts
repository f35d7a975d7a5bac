import type { Files } from "../../support/temp.js";

/** Steps that put `version` in front of every stop id, so that both feeds show which version made them. */
export function stepsOf(version: string): Files {
  return {
    "schedule/stops.ts": `import { renameIds } from "gtfs-pipeline/schedule";

export const prefixStops = renameIds("stops.txt", "stop_id", (id: string) => "${version}:" + id);
`,
    "realtime/ids.ts": `import { applyIdMappings } from "gtfs-pipeline/realtime";

export const followSchedule = applyIdMappings();
`,
  };
}

/** A file with one exported step, whose `body` starts on line 4. */
export function customStep(kind: "schedule" | "realtime", name: string, body: string): string {
  return `import { step } from "gtfs-pipeline/${kind}";

export const ${name} = step({}, async (ctx) => {
  ${body}
});
`;
}
