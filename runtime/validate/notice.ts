export const SEVERITIES = ["ERROR", "WARNING", "INFO"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** All findings of one rule, under the code that MobilityData's validator gives it where it has one. */
export interface Notice {
  code: string;
  severity: Severity;
  totalNotices: number;
  sampleNotices: Record<string, unknown>[];
}

/** What one check found. */
export interface Finding {
  code: string;
  count: number;
  samples: Record<string, unknown>[];
  /** A sentence for people. */
  message: string;
}

export const MAX_SAMPLES = 20;

/** One notice for each code. */
export function toErrorNotices(findings: readonly Finding[]): Notice[] {
  return [...new Set(findings.map(({ code }) => code))].map((code) => {
    const alike = findings.filter((finding) => finding.code === code);
    return {
      code,
      severity: "ERROR",
      totalNotices: alike.reduce((total, { count }) => total + count, 0),
      sampleNotices: alike.flatMap(({ samples }) => samples).slice(0, MAX_SAMPLES),
    };
  });
}
