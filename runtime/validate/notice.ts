export const SEVERITIES = ["ERROR", "WARNING", "INFO"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** All findings of one rule, under the code that MobilityData's validator gives it where it has one. */
export interface Notice {
  code: string;
  severity: Severity;
  totalNotices: number;
  sampleNotices: Record<string, unknown>[];
}

export const MAX_SAMPLES = 20;
