import { useForceUpdate, useInterval } from "@mantine/hooks";
import type { ReactNode } from "react";
import { formatInstant, formatSpan } from "../../common/format.js";

/** Goes on counting when no news arrives, so that an old report never looks fresh. */
export function Ago({ time }: { time: string }): ReactNode {
  useInterval(useForceUpdate(), 1_000, { autoInvoke: true });
  return (
    <time dateTime={time} title={formatInstant(time)}>
      {formatSpan((Date.now() - Date.parse(time)) / 1_000)} ago
    </time>
  );
}
