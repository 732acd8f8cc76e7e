import type { Proposal } from ".";

const WIDTH = 120;

/** The proposal as a TypeScript module that exports `graph`. It is valid JavaScript too. */
export function renderProposal({ source, nodes, relationships, doubts: all, suggestions = [] }: Proposal): string {
  // A doubt that has lines to uncomment stands above them.
  const placed = new Set(suggestions.map(({ doubt }) => doubt));
  const doubts = all.filter((doubt) => !placed.has(doubt));
  const indent = "    ";
  const entry = (notes: readonly string[], head: string, value: object) => [
    ...notes.flatMap((note) => comment(indent, note)),
    `${indent}${head}${literal(value, indent, head.length)},`,
  ];
  const inDoubt = (doubt: string, lines: readonly string[]) => [
    ...comment(indent, `In doubt: ${doubt}`),
    // JavaScript ends a comment at these two characters, and JSON does not escape them.
    ...lines.map((line) => `${indent}// ${line.replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029")},`),
  ];
  const oneLine = (value: object) => literal(value, "", Number.NEGATIVE_INFINITY);
  const edges = [
    ...relationships.flatMap(({ notes, definition }) => entry(notes, "", definition)),
    ...suggestions.flatMap(({ doubt, relationships: lines }) => (lines ? inDoubt(doubt, lines.map(oneLine)) : [])),
  ];
  return [
    'import { defineGraph } from "cdktf-databricks-neo4j";',
    "",
    ...comment("", `Proposed from ${source}. Check each guess, and rename labels and types as you like.`),
    ...(doubts.length > 0 ? ["//", "// Left out, or in doubt:"] : []),
    ...doubts.flatMap((doubt) => comment("", `- ${doubt}`, "  ")),
    "export const graph = defineGraph({",
    "  nodes: {",
    ...nodes.flatMap(({ label, notes, definition }) => entry(notes, `${keyOf(label)}: `, definition)),
    ...suggestions.flatMap(({ doubt, node, relationships: lines }) => {
      const why = node && lines ? `${node.label} goes with a relationship below.` : doubt;
      return node ? inDoubt(why, [`${keyOf(node.label)}: ${oneLine(node.definition)}`]) : [];
    }),
    "  },",
    ...(edges.length > 0 ? ["  relationships: [", ...edges, "  ],"] : []),
    "});",
    "",
  ].join("\n");
}

/** Names and values from the user's data stand in comments, so nothing in them may end the line or instruct tsc. */
function comment(indent: string, text: string, hanging = ""): string[] {
  const lines: string[] = [];
  for (const word of text.split(/[\s\p{Cc}]+/u).filter(Boolean)) {
    const last = lines.at(-1);
    if (last === undefined) lines.push(`${indent}// ${word.replace(/^@/, "'@")}`);
    else if (last.length + word.length < WIDTH || word.startsWith("@")) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(`${indent}// ${hanging}${word}`);
  }
  return lines;
}

function keyOf(name: string): string {
  // Written plainly, this one key would set the object's prototype.
  if (name === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
}

/** On one line if that fits after `used` characters, or else with a line for each member. */
function literal(value: unknown, indent: string, used: number): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const members = Object.entries(value).map(([name, member]) => {
    const head = isList ? "" : `${keyOf(name)}: `;
    return head + literal(member, inner, Math.min(used, 0) + head.length);
  });
  const line = isList ? `[${members.join(", ")}]` : members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
  if (indent.length + used + line.length < WIDTH && !line.includes("\n")) return line;
  return [isList ? "[" : "{", ...members.map((member) => `${inner}${member},`), indent + (isList ? "]" : "}")].join(
    "\n",
  );
}
