#!/usr/bin/env node
import { createProgram } from "./commands.js";
import { runProgram } from "./program.js";

await runProgram(createProgram());
