import { feedToJson } from "../../realtime/codec.js";
import { type RealtimeSource, runRealtimePipeline } from "../../run/realtime.js";
import { writeDraft } from "../output-file.js";
import type { Announce, RealtimeJob } from "./protocol.js";
import { runSchedule } from "./schedule.js";
import { count, loadSteps, outputOf, readFeed, runOptions } from "./session.js";

export async function buildRealtime(job: RealtimeJob, announce: Announce): Promise<string> {
  const steps = await loadSteps(job.folder, announce, "realtime");
  const options = runOptions(job.flags, announce);
  const sources = await Promise.all(job.feeds.map((feed) => readFeed(feed, "realtime", announce)));
  const schedule = job.schedule === undefined ? undefined : await runSchedule(job.schedule, steps, options, announce);
  if (schedule) outputOf(schedule);

  const result = await runRealtimePipeline(withDistinctNames(sources), steps, { ...options, schedule });
  const protobuf = outputOf(result);
  const { output } = job.flags;
  const json = result.feed && /\.json$/i.test(output) && `${JSON.stringify(feedToJson(result.feed), null, 2)}\n`;
  writeDraft(job.draft, output, json || protobuf);
  const entities = count(result.feed?.entity.length ?? 0, "entity", "entities");
  return `wrote ${output}: ${count(result.steps.length, "step")}, ${entities}`;
}

/** Files in different folders may share a name. */
function withDistinctNames(sources: RealtimeSource[]): RealtimeSource[] {
  return sources.map((source, index) => {
    const isFirst = sources.findIndex(({ name }) => name === source.name) === index;
    return isFirst ? source : { ...source, name: `${source.name}-${index + 1}` };
  });
}
