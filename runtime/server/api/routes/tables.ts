import type { Api } from "../data.js";

export function addTableRoutes(_app: Api): void {}
