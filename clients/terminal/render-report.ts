import { type Check, type CheckStatus, describeTotals, type Report, totalsOf } from "../../model/report";
import { paint, printable, type Style } from ".";

const STYLES: Readonly<Record<CheckStatus, Style>> = {
  failed: "red",
  passed: "green",
  warning: "yellow",
  unsupported: "yellow",
  skipped: "dim",
};
const STATUS_WIDTH = "unsupported".length;

/** A report as people read it: a line a check, with cause and fix under it, then the counts. */
export function renderReport(report: Report): string {
  const idWidth = Math.max(0, ...report.checks.map((check) => check.id.length));
  const counts = Object.keys(STYLES).flatMap((status) => {
    const count = report.checks.filter((check) => check.status === status).length;
    return count > 0 ? `${count} ${status}` : [];
  });
  const totals = describeTotals(totalsOf(report));
  return [
    paint("bold", printable(report.job)),
    ...report.checks.flatMap((check) => checkLines(check, idWidth)),
    `${printable(report.job)}: ${counts.join(", ") || "no checks"}`,
    ...(report.dryRun ? [`This was a dry run, and nothing was written.${totals && ` It counted ${totals}.`}`] : []),
  ].join("\n");
}

function checkLines(check: Check, idWidth: number): string[] {
  const [first = "", ...rest] = printable(
    [check.detail, check.cause && `cause: ${check.cause}`, check.fix && `fix: ${check.fix}`].filter(Boolean).join("\n"),
  ).split("\n");
  const status = paint(STYLES[check.status], check.status.padEnd(STATUS_WIDTH));
  return [
    `  ${status} ${printable(check.id).padEnd(idWidth)}  ${first}`.trimEnd(),
    ...rest.map((line) => `${" ".repeat(STATUS_WIDTH + 5)}${line}`),
  ];
}
