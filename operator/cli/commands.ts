import { Command } from "commander";
import { registerHistory } from "./history.js";
import { registerLocal } from "./local.js";
import { registerRun } from "./run.js";

export function createProgram(): Command {
  const program = new Command("gtfs-operator")
    .description("Run GtfsPipeline resources, on a cluster or on this machine.")
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();

  registerRun(program);
  registerLocal(program);
  registerHistory(program);

  return program;
}
