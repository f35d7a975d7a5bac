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
  /** More of ours, each a row beside the same peer. */
  further?: Contender[];
}

/** Measures them in turn, the peer first, so that a busy moment hits all. Prints their medians and the ratios. */
export async function compare({ title, unit, rounds, ours, peer, further = [] }: Comparison): Promise<void> {
  const own = [ours, ...further];
  const samples = { own: own.map((): number[] => []), peer: [] as number[] };
  for (let round = 0; round < rounds; round++) {
    samples.peer.push(await peer.measure(round));
    for (const [index, contender] of own.entries()) samples.own[index].push(await contender.measure(round));
  }

  const row = (values: number[]) => ({
    [`median, ${unit}`]: Math.round(median(values)),
    least: Math.round(Math.min(...values)),
    most: Math.round(Math.max(...values)),
    "ratio to the peer": ratio(median(values), median(samples.peer)),
  });
  console.log(`\n${title}\n${rounds} rounds on ${describeMachine()}`);
  const rows = Object.fromEntries(own.map(({ name }, index) => [`ours: ${name}`, row(samples.own[index])]));
  console.table({ ...rows, [`peer: ${peer.name}`]: row(samples.peer) });
}

export function describeMachine(): string {
  const load = `load average ${loadavg()[0]?.toFixed(1)}`;
  return `${availableParallelism()} cores of ${cpus()[0]?.model}, ${load}, Node ${process.versions.node}`;
}

export function ratio(value: number, base: number): number {
  return Number((value / base).toFixed(2));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}
