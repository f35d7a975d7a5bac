import type { Api } from "../data.js";

export function addMapRoutes(_app: Api): void {}
