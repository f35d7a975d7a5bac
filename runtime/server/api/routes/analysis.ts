import type { Api } from "../data.js";

export function addAnalysisRoutes(_app: Api): void {}
