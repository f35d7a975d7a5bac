import { type ChildProcess, fork } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const RUNTIME = fileURLToPath(new URL("../../runtime/cli/main.js", import.meta.url));
const RESTART_MS = 1_000;
const KILL_AFTER_MS = 5_000;

interface ContainerOptions {
  args: string[];
  env: NodeJS.ProcessEnv;
  onLine(line: string): void;
  onMessage?(message: unknown): void;
  onExit(how: string): void;
}

/** Local mode's container: one `gtfs-pipeline` process that is started again when it ends. */
export class Container {
  #child: ChildProcess | undefined;
  #restart: NodeJS.Timeout | undefined;
  #stopping = false;

  constructor(private readonly options: ContainerOptions) {
    this.#start();
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    clearTimeout(this.#restart);
    const child = this.#child;
    if (!child) return;
    const kill = setTimeout(() => child.kill("SIGKILL"), KILL_AFTER_MS);
    await new Promise((resolve) => child.once("exit", resolve).kill());
    clearTimeout(kill);
  }

  #start(): void {
    const { args, env, onLine, onMessage, onExit } = this.options;
    // The IPC channel is also how the child learns that the operator was killed.
    const child = fork(RUNTIME, args, { env, execArgv: [], stdio: ["ignore", "pipe", "pipe", "ipc"] });
    this.#child = child;
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on("line", onLine);
    if (onMessage) child.on("message", onMessage);

    const ended = (how: string): void => {
      if (this.#child !== child) return;
      this.#child = undefined;
      if (this.#stopping) return;
      onExit(how);
      this.#restart = setTimeout(() => this.#start(), RESTART_MS);
    };
    child.on("error", (error) => ended(error.message));
    child.on("exit", (code, signal) => ended(signal ?? `exit code ${code}`));
  }
}
