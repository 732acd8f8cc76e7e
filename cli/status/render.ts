import { paint, printable, type Style } from "../../clients/terminal";
import { describeTotals } from "../../model/report";
import { isHealthy, type JobStatus } from "./examine";

const WORD_WIDTH = "not found".length;
const MOST_PROBLEMS = 5;

/** A line for each job, with what went wrong under it, and then the jobs that need someone. */
export function renderStatus(stack: string, jobs: readonly JobStatus[], now: number): string {
  // Two integrations can have jobs with the same id.
  const nameOf = ({ job, name }: JobStatus) => (jobs.filter((other) => other.job === job).length > 1 ? name : job);
  const width = Math.max(0, ...jobs.map((job) => nameOf(job).length));
  const lines = jobs.flatMap((job) => {
    const [word, style] = verdictOf(job);
    return [
      `  ${paint(style, word.padEnd(WORD_WIDTH))} ${printable(`${nameOf(job).padEnd(width)}  ${factsOf(job, now).join("; ")}`)}`,
      ...problemsOf(job).map((line) => `${" ".repeat(WORD_WIDTH + 5)}${printable(line)}`),
    ].map((line) => line.trimEnd());
  });
  const unwell = jobs.filter((job) => !isHealthy(job)).map(nameOf);
  const last = unwell.length > 0 ? `look at ${unwell.join(", ")}` : "no job has failed or is overdue";
  return [paint("bold", printable(stack)), ...lines, printable(`${stack}: ${last}`)].join("\n");
}

function verdictOf({ missing, overdue, lastRun, runningSince }: JobStatus): [string, Style] {
  if (missing) return ["not found", "red"];
  if (lastRun?.status === "failed") return ["failed", "red"];
  if (overdue) return ["overdue", "red"];
  if (lastRun?.status === "warning") return ["warning", "yellow"];
  if (lastRun?.status === "passed") return ["passed", "green"];
  return [runningSince ? "running" : (lastRun?.status ?? "no run"), "dim"];
}

function factsOf({ missing, lastRun, runningSince, paused, overdue, dueAt }: JobStatus, now: number): string[] {
  const ago = (time: string) => age(now - Date.parse(time));
  return [
    missing,
    lastRun && `ended ${ago(lastRun.endedAt)}${lastRun.pipeline ? ` in ${lastRun.pipeline}` : ""}`,
    lastRun && describeTotals(lastRun.counts),
    runningSince && `a run that started ${ago(runningSince)} has not ended`,
    paused && "PAUSED",
    overdue && (dueAt ? `the run that was due ${ago(dueAt)} never started` : "its stream is not running"),
  ].flatMap((fact) => fact || []);
}

function problemsOf({ lastRun }: JobStatus): string[] {
  if (!lastRun || lastRun.problems.length === 0) return [];
  const problems = lastRun.problems.toSorted((a, b) => a.status.localeCompare(b.status));
  const more = problems.length - MOST_PROBLEMS;
  return [
    ...problems.slice(0, MOST_PROBLEMS).map(({ status, id, detail }) => `${status} ${id}: ${detail.split("\n")[0]}`),
    ...(more > 0 ? [`and ${more} more`] : []),
    ...(lastRun.url ? [lastRun.url] : []),
  ];
}

function age(milliseconds: number): string {
  const minutes = Math.max(Math.floor(milliseconds / 60_000), 0);
  if (minutes < 120) return `${minutes} min ago`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ago` : `${Math.floor(minutes / (24 * 60))} days ago`;
}
