import fc from "fast-check";
import { marked } from "marked";
import { expect, test } from "vitest";
import { renderMarkdown } from "../../../review/render/markdown";
import { renderText } from "../../../review/render/text";
import { created, deleted, replaced, reviewOf, unchanged, updated } from "../../support/plans";

function reviewNaming(text) {
  const resources = [
    deleted(`databricks_job.j[${text}]`, { name: text }),
    replaced("a_b.forced", {}, { [`k${text}`]: "v" }),
    created("databricks_grant.g", { catalog: text, principal: text, privileges: [`P${text}`] }),
    unchanged("a_b.moved", {}, { resource: { previous_address: text }, importing: { id: text } }),
    created("a_b.c", { v: text }),
  ];
  const rest = { resource_drift: [updated("a_b.d", { name: text, v: 1 }, { v: 2 })] };
  return reviewOf(resources, rest, new Map([["a_b.c", `dev/${text}/c`]]));
}

/** The page with everything inside code taken out. */
const outsideCode = (review) => marked.parse(renderMarkdown(review)).replace(/(<code[^>]*>)[^<]*/g, "$1");

test("no name or value gets out of its code span, or changes the page around it", () => {
  const pieces = [
    "@team",
    "#1",
    "[a](http://b)",
    "http://b",
    "<img src=x>",
    "</details>",
    "<!--",
    "-->",
    "`",
    "``",
    "```",
    "~~~",
    "|",
    "\\",
    "\n",
    "\r",
    "\n\n# ",
    "*",
    "_",
    " ",
    "&amp;",
    ":smile:",
    "$x$",
    "\u2028",
  ];
  const harmless = outsideCode(reviewNaming("plain"));
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: 6 }), (text) => {
      expect(outsideCode(reviewNaming(text))).toBe(harmless);
    }),
    { seed: 5, numRuns: 150 },
  );
});

test("a name with a pipe and backticks reads the same in the table", () => {
  expect(marked.parse(renderMarkdown(reviewNaming("`a|b`")))).toContain("<td><code>`a|b`</code></td>");
});

test("escape sequences and direction marks are spelt out", () => {
  const review = reviewNaming("a\u001b[2J\u202eb");
  for (const output of [renderMarkdown(review), renderText(review)]) {
    expect(output).toContain("a\\u001b[2J\\u202eb");
    expect(output).not.toMatch(/[^\P{C}\n]/u);
  }
});

const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const creates = (length) => many(length, (index) => created(`a_b.r${index}`, { comment: "c".repeat(150) }));
const grant = created("databricks_grant.g", { catalog: "main", principal: "analysts", privileges: ["BROWSE"] });

test("values are cut before names, and the comment says so", () => {
  const markdown = renderMarkdown(reviewOf(creates(600)));
  expect(markdown.length).toBeLessThanOrEqual(64_000);
  expect(markdown).toContain("a_b.r599");
  expect(markdown).toContain("_Cut to fit GitHub's limit: some values.");
});

test("the rest is cut before a destroy or a grant", () => {
  const review = reviewOf([...creates(3_000), grant, ...many(200, (index) => deleted(`a_b.gone${index}`, {}))]);
  const markdown = renderMarkdown(review);
  expect(markdown.length).toBeLessThanOrEqual(64_000);
  expect(markdown.match(/\*\*Delete\*\*/g)).toHaveLength(200);
  const cut = Number(/limit: (\d+) more/.exec(markdown)[1]);
  expect(markdown.match(/\*\*Create\*\*/g).length + cut).toBe(3_001);
  expect(markdown).toMatch(new RegExp(`analysts[^]*</details>\n\nFingerprint: \`${review.fingerprint}\`\n$`));
});

test("more destroys than fit leave room for the table of access", () => {
  const markdown = renderMarkdown(reviewOf([...many(2_000, (index) => deleted(`a_b.gone${index}`, {})), grant]));
  expect(markdown.length).toBeLessThanOrEqual(64_000);
  expect(markdown).toMatch(/^🔴 \*\*Destroys 2000 resources.*Cut to fit.*\| \*\*gains\*\* \| `analysts`/s);
});

test("a small review is not cut", () => {
  expect(renderMarkdown(reviewOf(creates(20)))).not.toMatch(/cut/i);
});
