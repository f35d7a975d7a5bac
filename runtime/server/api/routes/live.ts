import type { Api } from "../data.js";

export function addLiveRoutes(_app: Api): void {}
