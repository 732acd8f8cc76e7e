// What the constructs tell the guard that keeps other people's tables, files and secrets from being deleted.

/**
 * Three `terraform_data` blocks, each with one instance for each holder. Terraform destroys `first` before all else, so
 * a refusal there leaves the stack whole. `last` depends on little, so it exists after a failed deploy too. `clear`
 * then empties a schema. It depends on schemas alone, so a destroy that targets anything else never reaches it.
 */
export const CONTENTS_GUARD = {
  type: "terraform_data",
  first: "neo4j-contents-first",
  last: "neo4j-contents",
  clear: "neo4j-contents-clear",
} as const;

/** An object of the stack that people can put things into. It is the `input` of its guard, as last applied. */
export interface Holder {
  readonly kind: "catalog" | "schema" | "volume" | "secret scope";
  readonly name: string;
  /** Its resource's address. */
  readonly address: string;
  /** Its construct's path. */
  readonly path: string;
  readonly force: boolean;
  /** The full names of what the stack declares in it. */
  readonly declared: readonly string[];
  /** The paths of the folders that the stack's jobs fill. */
  readonly folders: readonly string[];
}

/** What today's code says. It also covers a holder that has just left the code. */
export interface ContentsRules {
  /** `forceDestroy`, by the path of each construct that takes it. */
  readonly force: Readonly<Record<string, boolean>>;
  /** The addresses of the holders that are handed over, and so not deleted. */
  readonly released: readonly string[];
  /** The deployment whose jobs' tables go with the schema, if any. */
  readonly jobTablesOf?: string;
}

/** Whether the nearest construct around the holder has `forceDestroy`. With none left, the last deploy decides. */
export function isForced({ path, force }: Pick<Holder, "path" | "force">, rules: ContentsRules): boolean {
  const around = Object.keys(rules.force).filter((each) => `${path}/`.startsWith(`${each}/`));
  const [nearest] = around.sort((a, b) => b.length - a.length);
  return nearest === undefined ? force : rules.force[nearest] === true;
}
