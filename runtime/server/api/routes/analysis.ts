import { addOverviewRoutes } from "../analysis/overview.js";
import { addSeriesRoutes } from "../analysis/series.js";
import { addStatsRoutes } from "../analysis/stats.js";
import { addTimetableRoutes } from "../analysis/timetables.js";
import type { Api } from "../data.js";

export function addAnalysisRoutes(app: Api): void {
  addStatsRoutes(app);
  addOverviewRoutes(app);
  addSeriesRoutes(app);
  addTimetableRoutes(app);
}
