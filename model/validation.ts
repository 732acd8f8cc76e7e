import { at, InputError, wholeNumber } from "./errors";
import { queryOnGraph } from "./views/sql";

/** In the order that they are climbed. The job has them in `validate/job.py`. */
export const RUNGS = [
  "network",
  "driver",
  "read_only",
  "connector",
  "jdbc",
  "connection",
  "guard",
  "remote_query",
  "schema",
  "patterns",
] as const;

export type Rung = (typeof RUNGS)[number];

/** What the query patterns ask about. Whatever is left out is chosen from the live graph. */
export interface ValidationSample {
  readonly label?: string;
  /** A property of `label` that holds only strings, or only integers, to filter and group by. */
  readonly groupProperty?: string;
  /** A property of `label` that holds only numbers, for SUM and AVG. */
  readonly numberProperty?: string;
  /** Two labels and the type that joins them. */
  readonly relationship?: { readonly from: string; readonly type: string; readonly to: string };
}

type Question =
  | { readonly sparkSql: string; readonly cypher?: never; readonly sql?: never }
  | { readonly cypher: string; readonly sparkSql?: never; readonly sql?: never }
  | { readonly sql: string; readonly sparkSql?: never; readonly cypher?: never };

type Answer =
  | { readonly equals: string | number | boolean | null; readonly min?: never; readonly max?: never }
  | { readonly min: number; readonly max?: number; readonly equals?: never }
  | { readonly max: number; readonly min?: number; readonly equals?: never };

/** A query that gives one value, and that value or its inclusive range. `sql` is `sparkSql` with standard quotes. */
export type Expectation = { readonly name: string } & Question & Answer;

export interface ValidationSettings {
  /** Rungs to turn off. Each is reported as skipped. @default none */
  readonly skip?: readonly Rung[];
  /** @default chosen from the live graph */
  readonly sample?: ValidationSample;
  /** @default none */
  readonly expectations?: readonly Expectation[];
  /** How many checks run at once. Each can start a JDBC sandbox of 512 MiB. @default 4 */
  readonly concurrency?: number;
}

interface Routes {
  readonly serverless: boolean | undefined;
  readonly hasConnection: boolean;
}

/** The job's settings, or an error that names what is wrong with them. */
export function validationSettings(
  props: ValidationSettings,
  { serverless, hasConnection }: Routes,
): ValidationSettings {
  const { skip = [], sample, expectations = [], concurrency } = props;
  const runs = (rung: Rung) => !skip.includes(rung);
  checkSkip(skip, hasConnection);
  checkSample(sample ?? {});
  for (const [index, expectation] of expectations.entries()) {
    checkExpectation(expectation);
    // Without the job's own login, SQL can still go through the connection or direct JDBC.
    const hasJdbc = hasConnection && (runs("connection") || (runs("jdbc") && !serverless));
    if (!runs("driver") && (expectation.cypher !== undefined || !hasJdbc)) {
      throw new InputError(`the expectation "${expectation.name}" would never run; take driver out of skip`);
    }
    if (expectations.findIndex(({ name }) => name === expectation.name) < index) {
      throw new InputError(`two expectations are called "${expectation.name}"; rename one`);
    }
  }
  if (concurrency !== undefined) wholeNumber("concurrency", concurrency, 1, 32);
  return {
    ...(skip.length > 0 && { skip: RUNGS.filter((rung) => !runs(rung)) }),
    ...(sample && { sample }),
    ...(expectations.length > 0 && { expectations: expectations.map(planned) }),
    ...(concurrency !== undefined && { concurrency }),
  };
}

/** The user's own tables that the expectations read, each as `schema.table` or `catalog.schema.table`, in parts. */
export function tablesOfExpectations(expectations: readonly Expectation[]): (readonly string[])[] {
  return expectations.flatMap((expectation) => queryOnGraph(expectation)?.reads ?? []);
}

function planned(expectation: Expectation): Expectation {
  const query = at(`the expectation "${expectation.name}"`, () => queryOnGraph(expectation));
  return query && expectation.sparkSql !== undefined ? { ...expectation, sparkSql: query.sql } : expectation;
}

function checkSkip(skip: readonly Rung[], hasConnection: boolean): void {
  if (hasConnection && skip.includes("connection") && skip.includes("remote_query")) {
    throw new InputError(
      "skip has both connection and remote_query, and validation cannot pass unless a query goes through the " +
        "connection; keep one of them, or set validateOnDeploy to false",
    );
  }
}

function checkSample(sample: ValidationSample): void {
  const { relationship, ...names } = sample;
  for (const [key, name] of Object.entries(names)) {
    if (name !== undefined) checkText(`sample.${key}`, name);
  }
  if (names.label === undefined && (names.groupProperty ?? names.numberProperty) !== undefined) {
    throw new InputError("sample names a property but not the label that has it; add sample.label");
  }
  for (const key of relationship ? (["from", "type", "to"] as const) : []) {
    checkText(`sample.relationship.${key}`, relationship?.[key]);
  }
}

function checkExpectation(expectation: Expectation): void {
  const { name, sparkSql, cypher, sql, equals, min, max } = expectation;
  if (typeof name !== "string" || !/^[\w-]{1,64}$/.test(name)) {
    throw new InputError(`an expectation is called ${JSON.stringify(name)}; use up to 64 letters, digits, _ or -`);
  }
  const what = `the expectation "${name}"`;
  const refuse = (reason: string): never => {
    throw new InputError(`${what} ${reason}`);
  };
  const queries = [sparkSql, cypher, sql].filter((query) => query !== undefined);
  if (queries.length !== 1) refuse("needs one query; give cypher or sql or sparkSql");
  checkText(`the query of ${what}`, queries[0]);

  const bounds = [min, max].filter((bound) => bound !== undefined);
  if ((equals === undefined) === (bounds.length === 0)) refuse("needs one answer; give equals, or min, max or both");
  for (const value of typeof equals === "number" ? [equals] : bounds) {
    if (!Number.isFinite(value)) refuse(`has ${typeof value} ${value} where it needs a finite number; write one`);
  }
  if (min !== undefined && max !== undefined && min > max) refuse(`has min ${min} above max ${max}; swap them`);
}

function checkText(what: string, value: unknown): void {
  if (typeof value !== "string" || value.trim() === "") {
    throw new InputError(`${what} is ${JSON.stringify(value)}; give text that is not empty`);
  }
}
