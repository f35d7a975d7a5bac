import type { Command } from "commander";
import { registerDag } from "./dag.js";
import { registerDiff } from "./diff.js";
import { registerExport } from "./export.js";
import { registerInit } from "./init.js";
import { newProgram } from "./program.js";
import { registerRealtime } from "./realtime.js";
import { registerSchedule } from "./schedule.js";
import { registerServe } from "./serve.js";
import { registerServer } from "./server.js";
import { registerStats } from "./stats.js";
import { registerTest } from "./test.js";
import { registerTypes } from "./types.js";
import { registerValidate } from "./validate.js";
import { registerWorker } from "./worker.js";

export function createProgram(): Command {
  const program = newProgram(
    "gtfs-pipeline",
    "Correct GTFS and GTFS-Realtime feeds with a folder of TypeScript steps.",
  );

  registerInit(program);
  registerTypes(program);
  registerTest(program);
  registerDag(program);
  registerSchedule(program);
  registerRealtime(program);
  registerValidate(program);
  registerDiff(program);
  registerExport(program);
  registerStats(program);
  registerServe(program);
  registerServer(program);
  registerWorker(program);

  return program;
}
