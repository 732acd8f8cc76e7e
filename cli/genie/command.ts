import type { Workspace } from "../../clients/databricks/client";
import { findSpace, linkTo } from "../../clients/databricks/genie-space";
import { signInForStack } from "../../clients/databricks/stack";
import { printable, progress } from "../../clients/terminal";
import { interruptibly } from "../../clients/terminal/interruption";
import { readStack, type SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { type Answer, ask, type QueryAnswer } from "./ask";
import { type SynthesisedSpace, spacesOf } from "./spaces";

interface GenieOptions {
  readonly out: string;
  readonly space?: string;
  readonly json?: boolean;
}

export async function genie(stackName: string, question: string | undefined, options: GenieOptions): Promise<number> {
  const stack = readStack(options.out, stackName);
  const space = chooseSpace(stack, options.space);
  if (question?.trim() === "") throw new InputError("the question is empty; write it in quotes after the stack's name");
  const print = (data: object, text: string) =>
    process.stdout.write(`${options.json ? JSON.stringify(data, null, 2) : printable(text)}\n`);

  return interruptibly(async (signal) => {
    const workspace = await signInForStack(stack, signal);
    const id = await deployedId(workspace, stack, space);
    if (question === undefined) {
      const link = linkTo(workspace, id);
      const facts = { title: space.title, id, link, mcp: `${workspace.host}/api/2.0/mcp/genie/${id}` };
      const lines = Object.entries(facts).map(([name, value]) => `${name.padEnd(6)} ${value}`);
      print(facts, lines.join("\n"));
      return 0;
    }
    const answer = await ask(workspace, id, question, { signal, progress: (line) => progress(printable(line)) });
    print(answer, renderAnswer(answer));
    if (answer.error) progress(printable(`Genie could not answer: ${answer.error}`));
    return answer.error ? 1 : 0;
  });
}

function chooseSpace(stack: SynthesisedStack, key: string | undefined): SynthesisedSpace {
  const spaces = spacesOf(stack);
  if (spaces.length === 0) throw new InputError(`stack "${stack.name}" has no GenieSpace; add one, and deploy`);
  const [space, another] = spaces.filter((each) => key === undefined || each.key === key);
  if (space && !another) return space;
  const problem = space ? "several Genie spaces" : `no Genie space "${key}"`;
  const keys = spaces.map((each) => each.key).join(", ");
  throw new InputError(`stack "${stack.name}" has ${problem}; pass --space with one of: ${keys}`);
}

async function deployedId(workspace: Workspace, stack: SynthesisedStack, space: SynthesisedSpace): Promise<string> {
  const found = await findSpace(workspace, space);
  if (found) return found.space_id;
  throw new InputError(
    [
      `${workspace.host} shows you no Genie space "${space.title}" of this stack; run "npx databricks-neo4j deploy ${stack.name}", or ask for access`,
      `If it was deleted by hand, run in ${stack.dir}: terraform apply -replace=${space.address}`,
    ].join("\n"),
  );
}

function renderAnswer({ text, queries, error }: Answer): string {
  const parts = queries.flatMap((query) => [query.description, query.sql, error ? "" : renderRows(query)]);
  return [...parts, ...text].filter(Boolean).join("\n\n");
}

function renderRows({ columns, rows, truncated }: QueryAnswer): string {
  const cells = [columns, ...rows].map((row) => row.map((value) => (value ?? "NULL").replace(/\s+/g, " ")));
  const widths = columns.map((_, index) => cells.reduce((most, row) => Math.max(most, row[index]?.length ?? 0), 0));
  const [header, ...body] = cells.map((row) =>
    row
      .map((value, index) => value.padEnd(widths[index] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  const count = `${rows.length} ${rows.length === 1 ? "row" : "rows"}${truncated ? "; Genie left out the rest" : ""}`;
  return [header, widths.map((width) => "-".repeat(width)).join("  "), ...body, `(${count})`].join("\n");
}
