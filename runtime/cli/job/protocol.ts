import type { StepPlace } from "../../pipeline/step-failure.js";
import type { RunFlags } from "../options.js";

export interface DagJob {
  command: "dag";
  folder: string;
  format: "text" | "json" | "mermaid";
}

interface RunJob {
  folder: string;
  flags: RunFlags;
  /** Where to write the output. */
  draft: string;
}

export interface ScheduleJob extends RunJob {
  command: "schedule";
  schedule: string;
}

export interface RealtimeJob extends RunJob {
  command: "realtime";
  feeds: string[];
  schedule?: string;
}

/** The part of a command that runs the pipeline's code, and so gets a process of its own. */
export type Job = DagJob | ScheduleJob | RealtimeJob;

/** What the process is busy with: a step, or work of ours in words, such as "loading stops.ts". */
export type Activity = StepPlace | string;

export type JobMessage =
  | { type: "activity"; activity: Activity }
  | { type: "done"; result: string }
  | { type: "failed"; message: string }
  /** The pipeline's code ended the process in a way that no `catch` sees. */
  | { type: "crashed"; cause: string };

export type Announce = (activity: Activity) => void;
