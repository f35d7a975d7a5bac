import type { Feed } from "../gtfs/feed.js";
import { LINKS } from "../gtfs/links.js";
import type { Failure } from "../pipeline/failure.js";
import type { IdMappings } from "../pipeline/id-mappings.js";
import { danglingRows, describeDangling } from "../validate/dangling.js";
import { checkEssentials } from "../validate/essentials.js";
import { type Finding, toErrorNotices } from "../validate/notice.js";
import { newDanglingRows } from "../validate/regressions.js";
import type { ValidationMode, ValidationReport } from "./report.js";

const FINDINGS_IN_MESSAGE = 5;

export interface Verdict {
  validation: ValidationReport;
  failure?: Failure;
}

/** Decides whether the feed that the steps left may be published. */
export function gateSchedule(feed: Feed, idMappings: IdMappings, mode: ValidationMode): Verdict {
  const findings = mode === "none" ? [] : [...checkEssentials(feed), ...checkReferences(feed, idMappings, mode)];
  const validation = { notices: toErrorNotices(findings) };
  if (findings.length === 0) return { validation };
  const listed = findings.slice(0, FINDINGS_IN_MESSAGE).map(({ code, message }) => `${message} [${code}]`);
  if (findings.length > listed.length) listed.push(`and ${findings.length - listed.length} more`);
  const message = `the schedule was refused (validation: ${mode}): ${listed.join("; ")}`;
  return { validation, failure: { reason: "GateRefused", message } };
}

function checkReferences(after: Feed, idMappings: IdMappings, mode: ValidationMode): Finding[] {
  const before = after.original();
  const changedFiles = new Set([...before.files(), ...after.files()].filter((file) => after.isChanged(file)));
  const change = { before, after, changedFiles, idMappings };
  return LINKS.flatMap((link) =>
    describeDangling(after, link, mode === "strict" ? danglingRows(after, link) : newDanglingRows(change, link)),
  );
}
