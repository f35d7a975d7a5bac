import { mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../pipeline/failure.js";

/**
 * Has `produce` write a draft beside the output, which takes the output's place only if `produce` succeeds. The draft
 * is removed in any case, so a reader sees the old file or the whole new one.
 */
export async function withOutputFile<Result>(
  output: string,
  produce: (draft: string) => Promise<Result>,
): Promise<Result> {
  const target = writing(output, () => resolveTarget(output));
  const draft = join(dirname(target), `.gtfs-pipeline-${crypto.randomUUID()}.tmp`);
  try {
    const result = await produce(draft);
    writing(output, () => renameSync(draft, target));
    return result;
  } finally {
    rmSync(draft, { force: true });
  }
}

export function writeDraft(draft: string, output: string, content: string | Uint8Array): void {
  writing(output, () => {
    mkdirSync(dirname(draft), { recursive: true });
    writeFileSync(draft, content, { flag: "wx" });
  });
}

/** Renaming would replace a link or a device instead of writing to it. */
function resolveTarget(output: string): string {
  const stats = statSync(output, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a regular file");
  return stats ? realpathSync(output) : output;
}

export function writing<Result>(output: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    // A system error ends with the call and its path, which would be the draft's.
    throw new Error(`cannot write ${output}: ${messageOf(error).replace(/, \w+ '.*$/s, "")}`, { cause: error });
  }
}
