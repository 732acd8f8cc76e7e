// Runs jobs and questions in a rehearsal, and prints what they give.
import { printable, progress } from "../../clients/terminal";
import { renderReport } from "../../clients/terminal/render-report";
import { hasFailed, type Report } from "../../model/report";
import { type AnswerReport, answer, type Question, renderAnswer } from "./answers";
import type { Runnable } from "./order";
import type { Rehearsal } from "./rehearsal";

const MOST_ROWS_SHOWN = 1000;

export interface ShowOptions {
  readonly job?: string;
  /** Every --sql and --cypher, in the order given. */
  readonly questions?: readonly Question[];
  readonly json?: boolean;
}

/** Returns the reports that were shown. A job that only prepares the data for --job is shown if it fails. */
export async function showJobs(rehearsal: Rehearsal, jobs: readonly Runnable[], { job: named, json }: ShowOptions) {
  const reports = new Map<string, Report>();
  for (const { key, jobName } of jobs) {
    const report = await rehearsal.run(jobName);
    if (named !== undefined && named !== key && named !== jobName && !hasFailed(report)) continue;
    reports.set(jobName, report);
    if (!json) console.log(`\n${renderReport(report)}`);
  }
  return reports;
}

export async function showAnswers(
  rehearsal: Rehearsal,
  { questions = [], json }: ShowOptions,
): Promise<AnswerReport[]> {
  const answers: AnswerReport[] = [];
  for (const question of questions) {
    const report = await answer(rehearsal, question, json ? undefined : MOST_ROWS_SHOWN);
    answers.push(report);
    for (const warning of report.warnings ?? []) progress(printable(`Warning: ${warning}`));
    if (hasFailed(report))
      progress(printable(`\n--${question.language} ${question.query}\n${report.checks[0]?.detail}`));
    else if (!json) console.log(`\n${renderAnswer(report)}`);
  }
  return answers;
}

/** Prints the JSON, if it was asked for, and what a reader could miss. Returns the exit status. */
export function conclude(
  rehearsal: Rehearsal,
  reports: readonly Report[],
  answers: readonly Report[],
  options: ShowOptions,
): number {
  if (options.json) console.log(JSON.stringify([...reports, ...answers], null, 2));
  const failed = reports.some(hasFailed);
  if (rehearsal.generated && (failed || answers.length > 0)) {
    progress("The data was made up, so a query or an expectation about your own can fail here; pass it with --tables.");
  }
  const named = options.job === undefined ? undefined : reports.at(-1);
  if (named?.checks.every(({ status }) => status === "skipped")) {
    progress(printable(`${named.job} was skipped, so nothing was shown about it: ${named.checks[0]?.detail}`));
  }
  return failed ? 1 : answers.some(hasFailed) ? 2 : 0;
}

export async function showAddresses(rehearsal: Rehearsal): Promise<void> {
  const { graphs, spark, schema } = await rehearsal.addresses();
  progress("");
  for (const { uri, username, password, browser_url: browser } of graphs) {
    progress(`Neo4j    ${uri}  user ${username}  password ${password}`);
    if (browser) progress(`Browser  ${browser}`);
  }
  progress(`Spark    ${spark}  tables in ${printable(schema.join("."))}`);
}
