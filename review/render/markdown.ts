import { destroys } from "../review";
import type { Review } from "../types";
import { count } from "../verdict";
import { type AccessRow, ANYONE, accessNote, type Format, GIVEN_BY_HAND, layOut, type Section } from "./layout";
import { oneLine, shortened } from "./lines";

/** GitHub takes 65,536 characters in a comment. The difference is room for a workflow's heading and marker. */
const COMMENT_LIMIT = 64_000;
/** Room for the sections' headings and for the notes that say what was cut. */
const FRAME = 2_200;
/** What each section gets before any gets more, so that a thousand destroys do not hide all access. */
const FAIR_SHARE = 3_000;
const MAX_DIFF_LINES = 60;

/** In a code span GitHub makes no mention, link, emoji or HTML of anything. */
export function codeSpan(text: string): string {
  return wholeCodeSpan(shortened(text));
}

function wholeCodeSpan(text: string): string {
  const line = oneLine(text);
  const longestRun = Math.max(0, ...(line.match(/`+/g) ?? []).map((run) => run.length));
  const fence = "`".repeat(longestRun + 1);
  const padding = /^[` ]|[` ]$|^$/.test(line) ? " " : "";
  return `${fence}${padding}${line}${padding}${fence}`;
}

const MARKDOWN: Format = {
  literal: codeSpan,
  sentence: wholeCodeSpan,
  strong: (text) => `**${text}**`,
  aside: (text) => `<sub>${text}</sub>`,
  group: (path) => `\n#### ${codeSpan(path)}\n\n`,
  item(heading, notes, diff) {
    const shown = diff.slice(0, MAX_DIFF_LINES);
    if (diff.length > shown.length) shown.push(`# ${count(diff.length - shown.length, "more line")} cut`);
    // No line of a diff can close the fence, since each starts with its sign.
    const block = shown.length > 0 ? `  \`\`\`diff\n${shown.map((line) => `  ${line}\n`).join("")}  \`\`\`\n` : "";
    return `- ${heading}${notes.length > 0 ? `\\\n  ${notes.join(" ")}` : ""}\n${block}`;
  },
};

/** A section, and as much of it as fits. */
interface Part {
  readonly section: Section;
  items: string[];
  size: number;
  withValues: boolean;
}

/** The review as GitHub Markdown of at most `limit` characters. What matters least is cut first, with a note. */
export function renderMarkdown(review: Review, limit = COMMENT_LIMIT): string {
  const layout = layOut(review, MARKDOWN);
  const table: Section = {
    title: "Access",
    length: layout.access.length,
    item: (index) => tableRow(layout.access[index] as AccessRow),
  };
  const {
    destroys: destroyed,
    losses,
    jobs,
    unexamined,
    deferred,
    effects,
    routine,
    drift,
    exposures,
    otherAccess,
  } = layout;
  const byImportance = [
    destroyed,
    jobs,
    losses,
    table,
    exposures,
    deferred,
    unexamined,
    effects,
    routine,
    drift,
    otherAccess,
    layout.rest,
  ];
  const parts = new Map(
    byImportance.map((section): [Section, Part] => [section, { section, items: [], size: 0, withValues: false }]),
  );
  const head = [
    `${lightOf(review)} **${review.verdict}**\n`,
    ...(review.workspaces.length > 0 ? [`Workspace: ${review.workspaces.map(codeSpan).join(", ")}\n`] : []),
    ...review.warnings.map((warning) => `> ⚠️ ${warning}\n`),
  ];
  const foot = review.unplanned ? "" : `Fingerprint: \`${review.fingerprint}\`\n`;
  fit([...parts.values()], limit - FRAME - head.join("\n").length - foot.length);

  const listed = (section: Section) => {
    const part = parts.get(section) as Part;
    const top = section === table ? "| | Principal | Privilege | Object |\n|---|---|---|---|\n" : "";
    return section.length > 0 && `### ${section.title}\n\n${top}${part.items.join("")}${cutNote(part)}`;
  };
  const rest = parts.get(layout.rest) as Part;
  return [
    ...head,
    ...[destroyed, losses, jobs, routine, effects, table, exposures, unexamined, deferred, drift, otherAccess].map(
      listed,
    ),
    rest.section.length > 0 &&
      `<details><summary>${rest.section.title} (${rest.section.length})</summary>\n\n` +
        `${rest.items.join("").trimStart()}${cutNote(rest)}\n</details>\n`,
    foot,
  ]
    .filter(Boolean)
    .join("\n");
}

/** Shares the room among the parts, which come with the most important first. */
function fit(parts: readonly Part[], total: number): void {
  let room = total;
  const extend = (part: Part, upTo: number): void => {
    while (part.items.length < part.section.length) {
      const item = part.section.item(part.items.length, false);
      if (item.length > room || part.size + item.length > upTo) return;
      part.items.push(item);
      part.size += item.length;
      room -= item.length;
    }
  };
  const addValues = (part: Part): void => {
    part.withValues = true;
    for (const [index, bare] of part.items.entries()) {
      const full = part.section.item(index, true);
      if (full.length - bare.length > room) {
        part.withValues = false;
      } else {
        part.items[index] = full;
        room -= full.length - bare.length;
      }
    }
  };
  for (const part of parts) extend(part, Math.min(FAIR_SHARE, total / parts.length));
  for (const part of parts) {
    extend(part, total);
    addValues(part);
  }
}

function cutNote({ section, items, withValues }: Part): string {
  const cut = [section.length > items.length && `${section.length - items.length} more`, !withValues && "some values"];
  if (!cut.some(Boolean)) return "";
  return `\n_Cut to fit GitHub's limit: ${cut.filter(Boolean).join(", and ")}. The text format lists every change._\n`;
}

function tableRow(row: AccessRow): string {
  const { verb, principal, privileges, objectType, object } = row;
  const noun = /^[a-z ]{1,40}$/i.test(objectType) ? objectType : codeSpan(objectType);
  const cells = [
    principal === undefined ? ANYONE : codeSpan(principal),
    privileges.map(codeSpan).join(", ") || GIVEN_BY_HAND,
    `${noun} ${codeSpan(object)}${accessNote(row, codeSpan)}`,
  ];
  // A pipe ends a cell even in a code span, and some parsers let a backslash before it cancel its escape.
  const escaped = cells.map((cell) => cell.replace(/(\\*)\|/g, "$1$1\\|"));
  return `| ${verb === "gains" ? "**gains**" : verb} | ${escaped.join(" | ")} |\n`;
}

function lightOf(review: Review): string {
  if (destroys(review)) return "🔴";
  const { changes, access, accessAtRisk, drift, warnings, deferred, unexamined, exposures, otherAccess } = review;
  const hasEffect = changes.some(
    ({ cause, consequence, nextRun, notices, bookkeeping }) =>
      !bookkeeping && (nextRun ?? notices ?? (cause === undefined ? consequence : undefined)) !== undefined,
  );
  const isFlagged = [access, accessAtRisk, drift, warnings, deferred, unexamined, exposures, otherAccess].some(
    ({ length }) => length > 0,
  );
  return hasEffect || isFlagged ? "🟡" : "🟢";
}
