import type { ValidationReport } from "../../../../../runtime/contract/run-report.js";
import { SEVERITIES } from "../../../../../runtime/validate/notice.js";

type Notice = ValidationReport["notices"][number];

/** One kind of fault, with how often it is found in the vendor's file and in the published one. */
export interface Finding extends Omit<Notice, "totalNotices"> {
  before: number;
  after: number;
}

export interface Findings {
  /** With samples from the published feed. */
  remaining: Finding[];
  /** With samples from the vendor's file. */
  fixed: Finding[];
}

/** The gravest and most frequent first. Kinds are compared by count, since steps move rows and rename ids. */
export function sortFindings(upstream: ValidationReport, output: ValidationReport): Findings {
  const findingOf = (notice: Notice): Finding => ({
    ...notice,
    before: countIn(upstream, notice),
    after: countIn(output, notice),
  });
  const findingsOf = ({ notices }: ValidationReport): Finding[] => notices.toSorted(byWeight).map(findingOf);
  return { remaining: findingsOf(output), fixed: findingsOf(upstream).filter(({ after }) => after === 0) };
}

function countIn({ notices }: ValidationReport, { code, severity }: Notice): number {
  return notices.find((each) => each.code === code && each.severity === severity)?.totalNotices ?? 0;
}

function byWeight(a: Notice, b: Notice): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.totalNotices - a.totalNotices;
}
