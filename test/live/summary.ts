import { diagnose } from "../../model/diagnoses";
import type { Check } from "../../model/report";
import { RUNGS } from "../../model/validation";
import { factLines } from "./facts";

export interface Outcome {
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

const OUR_CHECKS: readonly string[] = [...RUNGS, "guard", "sample", "transfer", "evidence", "job", "run"];
/** How Terraform names a resource in an error, and in a plan that is not empty. */
const RESOURCE_TYPE = /^\s*(?:with|#) (databricks_[a-z_]+|null_resource)\./gm;

/**
 * The report that a user can send us. Masking could miss a name, so it quotes no output at all: it is made of this
 * project's own words for steps, checks and diagnoses, and of Terraform's resource types.
 */
export class Summary {
  passed = true;
  /** Whether each step passed, and each check as "STEP/CHECK". */
  private readonly results = new Map<string, boolean>();
  private readonly lines: string[] = [];

  describe(facts: Readonly<Record<string, string>>): void {
    this.lines.push(...Object.entries(facts).map(([name, value]) => `${name}: ${value}`), "");
  }

  add(step: string, { ok, stdout, stderr }: Outcome): void {
    this.passed &&= ok;
    this.results.set(step, ok);
    // An error is on standard error. A plan that is not empty has none.
    const text = stderr.trim() ? stderr : stdout;
    const types = [...text.matchAll(RESOURCE_TYPE)].map(([, type]) => type);
    this.lines.push(ok ? `passed  ${step}` : `failed  ${step}${hints([diagnose(stderr)?.id, ...types])}`);
  }

  /** Lists what did not pass in the validation report that a step printed, and counts the rest. */
  addChecks(step: string, { stdout }: Outcome): void {
    if (!stdout.startsWith("{")) return;
    const checks: Check[] = JSON.parse(stdout).checks;
    for (const { id, status } of checks)
      if (status !== "skipped") this.results.set(`${step}/${id}`, status === "passed");
    const notable = checks.filter(({ status }) => status !== "passed");
    for (const { id, status, detail } of notable) {
      const name = OUR_CHECKS.includes(id) || /^pattern\.[a-z_]+$/.test(id) ? id : "another check";
      this.lines.push(`          ${status} ${name}${hints([diagnose(detail)?.id])}`);
    }
    this.lines.push(`          ${checks.length - notable.length} of ${checks.length} checks passed`);
  }

  render(finished: boolean): string {
    const result = !this.passed ? "failed" : finished ? "passed" : "not finished";
    return [
      "Live test of cdktf-databricks-neo4j",
      ...this.lines,
      "",
      ...factLines(this.results),
      "",
      `Result: ${result}`,
    ].join("\n");
  }
}

function hints(words: readonly (string | undefined)[]): string {
  const distinct = [...new Set(words.filter(Boolean))];
  return distinct.length > 0 ? ` (${distinct.join(", ")})` : "";
}
