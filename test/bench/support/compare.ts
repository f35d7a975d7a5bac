import { availableParallelism, cpus, loadavg } from "node:os";

export interface Contender {
  name: string;
  /** Does the job once, and resolves to what that cost. Rounds count from 0. */
  measure(round: number): Promise<number>;
}

export interface Comparison {
  title: string;
  unit: string;
  rounds: number;
  ours: Contender;
  peer: Contender;
}

/** Measures the two in turn, the peer first, so that a busy moment hits both. Prints their medians and the ratio. */
export async function compare({ title, unit, rounds, ours, peer }: Comparison): Promise<void> {
  const samples = { ours: [] as number[], peer: [] as number[] };
  for (let round = 0; round < rounds; round++) {
    samples.peer.push(await peer.measure(round));
    samples.ours.push(await ours.measure(round));
  }

  const row = (values: number[]) => ({
    [`median, ${unit}`]: Math.round(median(values)),
    least: Math.round(Math.min(...values)),
    most: Math.round(Math.max(...values)),
    "ratio to the peer": Number((median(values) / median(samples.peer)).toFixed(2)),
  });
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, load average ${loadavg()[0]?.toFixed(1)}`;
  console.log(`\n${title}\n${rounds} rounds on ${machine}, Node ${process.versions.node}`);
  console.table({ [`ours: ${ours.name}`]: row(samples.ours), [`peer: ${peer.name}`]: row(samples.peer) });
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}
