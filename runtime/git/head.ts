import { spawnSync } from "node:child_process";
import type { Commit } from "../pipeline/step.js";

/**
 * The commit that a folder's repository is on, if there is one and git is installed. A step asks synchronously, which
 * rules out isomorphic-git.
 */
export function headCommit(folder: string): Commit | undefined {
  const { status, stdout } = spawnSync("git", ["rev-list", "--timestamp", "--max-count=1", "HEAD", "--"], {
    cwd: folder,
    encoding: "utf8",
  });
  const [seconds, id] = status === 0 ? stdout.trim().split(" ") : [];
  return id === undefined ? undefined : { id, time: new Date(Number(seconds) * 1000) };
}
