import { resourcesOf, type SynthesisedJob, type SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import type { AuthSpec, JobSpec } from "../../model/jobs/spec";
import { passwordVariableName } from "../../model/settings";

/** The kinds of job that always use the connection's login, in the order that a rotation runs them. */
const READER_KINDS = ["credentials", "validate"];

/** One of a stack's logins to Neo4j. */
export interface Login {
  readonly neo4j: JobSpec["neo4j"];
  readonly auth: Exclude<AuthSpec, { type: "none" }>;
  /** The key of the password, token or ticket, and which of those it is. */
  readonly key: string;
  readonly noun: string;
  /** Every job that uses it. */
  readonly jobs: readonly SynthesisedJob[];
  /** The jobs that apply it and prove it. */
  readonly followUps: readonly SynthesisedJob[];
}

/** The login to rotate. Throws InputError where Terraform owns it, as a deploy would put the old value back. */
export function loginOf(stack: SynthesisedStack, role: "reader" | "writer"): Login {
  const byAuth = new Map<string, SynthesisedJob[]>();
  for (const job of stack.jobs.filter(({ spec }) => spec.neo4j.auth.type !== "none")) {
    const auth = JSON.stringify(job.spec.neo4j.auth);
    byAuth.set(auth, [...(byAuth.get(auth) ?? []), job]);
  }
  const groups = [...byAuth.values()];
  const proven = groups.filter((jobs) => jobs.some(({ spec }) => READER_KINDS.includes(spec.kind)));
  const readers = proven.length > 0 ? proven : groups;
  const [jobs = [], another] = role === "reader" ? readers : groups.filter((group) => !readers.includes(group));
  const neo4j = jobs[0]?.spec.neo4j;
  if (!neo4j || neo4j.auth.type === "none") {
    throw new InputError(
      role === "writer"
        ? `no job of stack "${stack.name}" has a writer's login of its own; leave out --writer`
        : `no job of stack "${stack.name}" logs in to Neo4j, so there is nothing to rotate`,
    );
  }
  if (another) {
    throw new InputError(
      `stack "${stack.name}" has several such logins; store the one you mean with "databricks secrets put-secret", then start its jobs with "databricks-neo4j run"`,
    );
  }

  const { auth } = neo4j;
  const noun = { basic: "password", bearer: "token", kerberos: "ticket" }[auth.type];
  if (Object.values(resourcesOf(stack.config, "databricks_secret_scope")).some(({ name }) => name === auth.scope)) {
    const variable = passwordVariableName(stack.name, role);
    const setting = role === "reader" ? "NEO4J_PASSWORD" : "NEO4J_WRITER_PASSWORD";
    const where = stack.config.variable?.[variable]
      ? `${setting} in its settings (or TF_VAR_${variable})`
      : `the Terraform variable that holds the ${noun}`;
    throw new InputError(
      `stack "${stack.name}" owns the scope ${auth.scope}, so a deploy rotates it; change ${where}, and run "npx databricks-neo4j deploy ${stack.name}"`,
    );
  }
  const followUps = READER_KINDS.flatMap((kind) => jobs.filter(({ spec }) => spec.kind === kind));
  return { neo4j, auth, key: auth.type === "basic" ? auth.passwordKey : auth.key, noun, jobs, followUps };
}
