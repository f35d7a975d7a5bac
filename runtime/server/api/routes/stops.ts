import type { Api } from "../data.js";

export function addStopRoutes(_app: Api): void {}
