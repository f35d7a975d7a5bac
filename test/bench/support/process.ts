import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { TreeMemory } from "./memory.js";

// The shell's other variables, such as NODE_OPTIONS or NODE_EXTRA_CA_CERTS, would be measured along with a program.
const { PATH, HOME } = process.env;

export interface Run {
  seconds: number;
  /** The peak of the whole process tree. */
  megabytes: number;
  exitCode: number;
  stdout: string;
}

/** Runs a command from its start to its exit, which must be with one of these codes. */
export async function measureProcess([program, ...args]: string[], exitCodes = [0]): Promise<Run> {
  const start = performance.now();
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], env: { PATH, HOME } });
  await once(child, "spawn");
  const memory = new TreeMemory(child.pid as number);
  const [[exitCode, signal], stdout, stderr] = await Promise.all([
    once(child, "exit"),
    text(child.stdout),
    text(child.stderr),
  ]).finally(() => memory.stop());
  const seconds = (performance.now() - start) / 1000;
  if (exitCodes.includes(exitCode)) return { seconds, megabytes: memory.peak, exitCode, stdout };
  throw new Error(`${program} ${args.join(" ")} ended with ${exitCode ?? signal}:\n${(stdout + stderr).slice(-2_000)}`);
}
