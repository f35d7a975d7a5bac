import type { Feed } from "../gtfs/feed.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import type { Finding } from "./notice.js";

/** Faults that make a feed useless, whoever brought them in. Finding them parses no table. */
export function checkEssentials(feed: Feed): Finding[] {
  const findings = requiredFiles(feed)
    .filter((file) => !feed.has(file))
    .map((file) => missingFile(feed, file));
  if (!feed.has("calendar.txt") && !feed.has("calendar_dates.txt")) {
    const message = "there is neither calendar.txt nor calendar_dates.txt";
    findings.push({ code: "missing_calendar_and_calendar_date_files", count: 1, samples: [{}], message });
  }
  for (const filename of ["trips.txt", "stop_times.txt"]) {
    if (!feed.has(filename) || feed.hasRows(filename)) continue;
    const message = `there are no trips: ${filename} has no rows`;
    return [...findings, { code: "no_trips", count: 1, samples: [{ filename }], message }];
  }
  return findings;
}

function requiredFiles(feed: Feed): string[] {
  const always = [...FILE_SPECS].filter(([, spec]) => spec.presence === "required").map(([file]) => file);
  return feed.has("locations.geojson") ? always : [...always, "stops.txt"];
}

function missingFile(feed: Feed, filename: string): Finding {
  const misplaced = feed.files().find((file) => `/${file.toLowerCase()}`.endsWith(`/${filename}`));
  const hint = misplaced ? ` (the zip has ${misplaced}, but it must be at the top, in lower case)` : "";
  const message = `the required file ${filename} is missing${hint}`;
  return { code: "missing_required_file", count: 1, samples: [{ filename }], message };
}
