import { readFile } from "node:fs/promises";
import type { Answer, FeedParts, FeedSummary, JobOf } from "../contract/worker-protocol.js";
import { withDefaultLimits } from "../gtfs/limits.js";
import { decodeFullFeed } from "../realtime/codec.js";
import type { Pipeline } from "../run/load.js";
import { openPublishedSchedule, type PublishedSchedule, runRealtimePipeline } from "../run/realtime.js";
import type { RunInput } from "../run/report.js";
import type { Progress } from "./answer-parent.js";
import { answerOf, loadSteps, readInputs, runOptions, sourceLabel } from "./run-job.js";
import { splitFeed } from "./split-feed.js";

interface StaticData {
  key: string;
  inputs: RunInput[];
  schedule: PublishedSchedule | undefined;
}

export function inspectFeed({ name, bytes, limits }: JobOf<"inspect">): FeedSummary {
  const { header, entity } = decodeFullFeed(bytes, sourceLabel(name), withDefaultLimits(limits));
  return {
    timestamp: Number(header.timestamp) || undefined,
    onlyAlerts: entity.every(({ alert }) => alert),
  };
}

/** Keeps the steps and the schedule's tables from one cycle to the next. */
export class RealtimeRunner {
  #loaded: { folder: string; pipeline: Pipeline } | undefined;
  #static: StaticData | undefined;

  async run(job: JobOf<"realtime">, progress: Progress): Promise<Answer<FeedParts>> {
    if (this.#loaded?.folder !== job.folder) {
      this.#loaded = { folder: job.folder, pipeline: await loadSteps(job, progress) };
    }
    const { pipeline } = this.#loaded;
    const { inputs, schedule } = await this.#staticData(job);

    progress.started();
    const feeds = job.feeds.map((feed) => ({ ...feed, label: sourceLabel(feed.name) }));
    const { previous, staleSources, isLive } = job;
    const options = { ...runOptions(job, progress), inputs, schedule, previous, staleSources, isLive };
    const result = await runRealtimePipeline(feeds, pipeline.steps, options);
    return answerOf(result, pipeline, (output) => ({
      ...splitFeed(output),
      unknownTripShare: result.unknownTripShare,
    }));
  }

  /** Files in the state folder are named by their content, so equal paths mean equal data. */
  async #staticData(job: JobOf<"realtime">): Promise<StaticData> {
    const key = JSON.stringify([job.inputs, job.schedule]);
    if (this.#static?.key === key) return this.#static;
    const schedule =
      job.schedule &&
      (await openPublishedSchedule({
        output: await readFile(job.schedule.zipPath),
        idMappings: JSON.parse(await readFile(job.schedule.idMappingsPath, "utf8")),
      }));
    this.#static = { key, inputs: await readInputs(job), schedule };
    return this.#static;
  }
}
