import { destroys } from "../review";
import type { Review } from "../types";
import { type AccessRow, ANYONE, accessNote, type Format, GIVEN_BY_HAND, layOut, type Section } from "./layout";
import { oneLine } from "./lines";

export type Paint = (style: "red" | "green" | "yellow" | "bold", text: string) => string;

const COLOURS = { "-": "red", "+": "green", "!": "yellow" } as const;

/** The whole review for a terminal or a log. */
export function renderText(review: Review, paint: Paint = (_, text) => text): string {
  const isPlain = paint("red", "text") === "text";
  const format: Format = {
    literal: oneLine,
    sentence: oneLine,
    strong: (text) => paint("bold", text),
    aside: (text) => `(${text})`,
    group: (path) => `  ${paint("bold", `[${oneLine(path)}]`)}\n`,
    item(heading, notes, diff) {
      const painted = isPlain ? diff : diff.map((line) => paint(COLOURS[line[0] as keyof typeof COLOURS], line));
      return `  ${[heading, ...notes, ...painted].join("\n    ")}\n`;
    },
  };
  const layout = layOut(review, format);
  const titled = (title: string, items: readonly string[]) =>
    items.length > 0 && `${paint("bold", title)}\n${items.join("")}`;
  const listed = ({ title, length, item }: Section) =>
    titled(
      title,
      Array.from({ length }, (_, index) => item(index, true)),
    );
  return [
    `${paint(destroys(review) ? "red" : "bold", review.verdict)}\n`,
    review.workspaces.length > 0 && `Workspace: ${review.workspaces.map(oneLine).join(", ")}\n`,
    ...review.warnings.map((warning) => `${paint("yellow", `Warning: ${warning}`)}\n`),
    listed(layout.destroys),
    listed(layout.losses),
    listed(layout.jobs),
    listed(layout.routine),
    listed(layout.effects),
    titled("Access", accessTable(layout.access)),
    listed(layout.exposures),
    listed(layout.unexamined),
    listed(layout.deferred),
    listed(layout.drift),
    listed(layout.otherAccess),
    listed(layout.rest),
    !review.unplanned && `Fingerprint: ${review.fingerprint}\n`,
  ]
    .filter(Boolean)
    .join("\n");
}

function accessTable(access: readonly AccessRow[]): string[] {
  const rows = access.map((row) =>
    [
      row.principal ?? ANYONE,
      row.verb,
      row.privileges.join(", ") || GIVEN_BY_HAND,
      `on ${row.objectType} ${row.object}${accessNote(row, oneLine)}`,
    ].map(oneLine),
  );
  const widths = [0, 1, 2].map((column) =>
    rows.reduce((width, row) => Math.min(40, Math.max(width, row[column]?.length ?? 0)), 0),
  );
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ")}\n`);
}
