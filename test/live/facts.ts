/** What the product assumes of Databricks from others' reports or by inference, and the results that would show it. */
export const FACTS: readonly { readonly fact: string; readonly shownBy: RegExp }[] = [
  { fact: "a JDBC connection can be made with a placeholder login", shownBy: /: validate\/connection$/ },
  { fact: "the login that a provisioner sets on the connection works", shownBy: /: validate\/connection$/ },
  { fact: "the sandbox answers on a cluster with our settings", shownBy: /^classic: validate\/connection$/ },
  { fact: "the sandbox answers on serverless compute", shownBy: /^serverless: validate\/connection$/ },
  { fact: "the sandbox loads the guard, which refuses a write", shownBy: /: validate\/guard$/ },
  { fact: "remote_query answers on the stack's runtime", shownBy: /: validate\/remote_query$/ },
  { fact: "the sandbox takes the reader's results where a row has NULLs", shownBy: /: query\/pattern\./ },
  { fact: "USE CONNECTION is enough on dedicated compute, without MANAGE", shownBy: /^classic: second\/connection$/ },
  { fact: "USE CONNECTION is enough on serverless compute", shownBy: /^serverless: second\/connection$/ },
  { fact: "the workspace reads back all that was deployed", shownBy: /: second plan is empty$/ },
  {
    fact: "a failed task's report arrives, whatever is masked in its log",
    shownBy: /: a failed run's report arrives$/,
  },
];

/** A line for each fact, from whether each step and check passed. One that was skipped shows nothing. */
export function factLines(results: ReadonlyMap<string, boolean>): string[] {
  return FACTS.map(({ fact, shownBy }) => {
    const outcomes = [...results].filter(([name]) => shownBy.test(name)).map(([, passed]) => passed);
    const verdict = outcomes.length === 0 ? "not tried" : outcomes.every(Boolean) ? "confirmed" : "NOT confirmed";
    return `${verdict.padEnd(14)}${fact}`;
  });
}
