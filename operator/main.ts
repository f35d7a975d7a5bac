#!/usr/bin/env node
import { Command } from "commander";
import { runProgram } from "../runtime/cli/program.js";
import { registerHistory } from "./cli/history.js";
import { registerLocal } from "./cli/local.js";
import { registerRun } from "./cli/run.js";

const program = new Command("gtfs-operator")
  .description("Run GtfsPipeline resources, on a cluster or on this machine.")
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

registerRun(program);
registerLocal(program);
registerHistory(program);

await runProgram(program);
