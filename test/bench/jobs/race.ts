import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../../support/temp.js";
import { median } from "../support/compare.js";
import { measureProcess } from "../support/process.js";
import type { Contender, Job, Result, Task } from "./job.js";

export interface Score {
  name: string;
  rounds: number;
  /** Medians of the rounds. */
  seconds: number;
  megabytes: number;
  zipBytes: number | undefined;
}

/** Runs the contenders in turn, and checks after the first round that they agree. Our score comes first. */
export async function race({ ours, peers }: Job, task: Task, rounds: number): Promise<Score[]> {
  const entries = [ours, ...peers].map((contender) => ({ contender, run: runner(contender, task), results: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const { contender, run, results } of entries) if (round === 0 || !contender.isSlow) results.push(await run());
    if (round > 0) continue;
    const [own, ...theirs] = entries.map(({ results }) => results[0]);
    for (const [index, peer] of peers.entries()) await peer.expectAgreement(own, theirs[index], task);
  }
  return entries.map(({ contender, results }) => scoreOf(contender.name, results));
}

export function runner({ program, args, exitCodes }: Contender, task: Task): () => Promise<Result> {
  const output = join(tempFolder(), "output.zip");
  const command = [...program(), ...args(task, output)];
  return async () => ({ ...(await measureProcess(command, exitCodes)), output });
}

function scoreOf(name: string, results: Result[]): Score {
  const [{ output }] = results;
  return {
    name,
    rounds: results.length,
    seconds: median(results.map(({ seconds }) => seconds)),
    megabytes: median(results.map(({ megabytes }) => megabytes)),
    zipBytes: existsSync(output) ? statSync(output).size : undefined,
  };
}
