import { paint, printable } from "../../clients/terminal";
import { messageOf } from "../../model/errors";
import type { Report } from "../../model/report";
import type { Rehearsal } from "./rehearsal";
import type { Answer, Row } from "./runtime";

export interface Question {
  readonly language: "sql" | "cypher";
  readonly query: string;
  /** For Cypher. */
  readonly parameters?: Row;
}

/** A query's rows or its error. It is a report too, so that `--json` prints one kind of array. */
export type AnswerReport = Report & Partial<Answer> & { readonly query: string };

export async function answer(rehearsal: Rehearsal, question: Question, limit?: number): Promise<AnswerReport> {
  const started = Date.now();
  const report = (status: "passed" | "failed", detail: string) => ({
    job: question.language,
    query: question.query,
    checks: [{ id: "query", status, detail, seconds: (Date.now() - started) / 1000 }],
  });
  try {
    const found = await rehearsal.ask(question, limit);
    const count = `${found.rows.length} ${found.rows.length === 1 ? "row" : "rows"}`;
    return { ...report("passed", found.truncated ? `the first ${count}; --json prints all` : count), ...found };
  } catch (error) {
    return report("failed", messageOf(error));
  }
}

export function renderAnswer({ query, columns = [], rows = [], checks }: AnswerReport): string {
  const table = columns.length > 0 ? [renderTable(columns, rows)] : [];
  return [paint("bold", printable(query)), ...table, `  (${checks[0]?.detail})`].join("\n");
}

/** Rows under their column names, with numbers to the right. */
export function renderTable(names: readonly string[], rows: readonly (readonly unknown[])[]): string {
  const text = (value: unknown) => {
    const written = typeof value === "object" && value !== null ? JSON.stringify(value) : String(value ?? "NULL");
    return printable(written).replaceAll("\n", "\\n").replaceAll("\t", "\\t");
  };
  const columns = names.map((name, index) => {
    const cells = [name, ...rows.map((row) => row[index])].map(text);
    const width = cells.reduce((most, cell) => Math.max(most, cell.length), 0);
    const numeric = rows.some((row) => typeof row[index] === "number");
    return cells.map((cell) => (numeric ? cell.padStart(width) : cell.padEnd(width)));
  });
  const lines = columns[0]?.map((_, line) => columns.map((cells) => cells[line]).join("  ")) ?? ["no rows"];
  return lines.map((line) => `  ${line}`.trimEnd()).join("\n");
}
