#!/usr/bin/env node
import { Command } from "commander";
import { runProgram } from "./program.js";

// Commands copy these settings when they are registered.
const program = new Command("gtfs-pipeline")
  .description("Correct GTFS and GTFS-Realtime feeds with a folder of TypeScript steps.")
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

await runProgram(program);
