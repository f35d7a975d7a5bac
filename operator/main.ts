#!/usr/bin/env node
import { runProgram } from "../runtime/cli/program.js";
import { createProgram } from "./cli/commands.js";

await runProgram(createProgram());
