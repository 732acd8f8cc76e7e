// Apart from gate.ts, so that parsing a command line loads no more of the review.

export const RISKS = ["destroy", "access", "unexamined"] as const;

export type Risk = (typeof RISKS)[number];

/** The kinds in a list with commas. Undefined if it has anything else. */
export function parseRisks(list: string): Risk[] | undefined {
  const risks = list.split(",").map((word) => RISKS.find((risk) => risk === word.trim()));
  return risks.every((risk) => risk !== undefined) ? risks : undefined;
}

/** A fingerprint as it was copied from a review, with any spaces or backticks. Undefined if it is none. */
export function parseFingerprint(text: string): string | undefined {
  const fingerprint = text.replace(/[\s`]/g, "").toLowerCase();
  return /^[0-9a-f]{64}$/.test(fingerprint) ? fingerprint : undefined;
}
