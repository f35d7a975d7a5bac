import type { Command } from "commander";
import { supervise } from "./job/supervise.js";
import { addRunOptions, type RunFlags } from "./options.js";
import { withOutputFile } from "./output-file.js";

export function registerSchedule(program: Command): void {
  const command = program
    .command("schedule")
    .description("run a pipeline's schedule steps on a GTFS feed")
    .argument("<zip>", "the feed: a zip, an unzipped folder or an http(s) URL")
    .argument("<folder>", "the pipeline")
    .requiredOption("-o, --output <file>", "the zip to write");
  addRunOptions(command).action(async (schedule: string, folder: string, flags: RunFlags) => {
    const summary = await withOutputFile(flags.output, (draft) =>
      supervise({ command: "schedule", schedule, folder, flags, draft }, flags.timeout),
    );
    console.log(summary);
  });
}
