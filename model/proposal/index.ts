import { InputError } from "../errors";
import { defineGraph } from "../graph";
import type { ExistingNodeDefinition, Names, NodeDefinition, RelationshipDefinition } from "../graph/definition";
import { sqlName } from "../sql";

export interface ProposedNode {
  readonly label: string;
  readonly definition: NodeDefinition | ExistingNodeDefinition;
  /** Each guess with its evidence, as a sentence. */
  readonly notes: readonly string[];
}

export interface ProposedRelationship {
  readonly definition: RelationshipDefinition;
  readonly notes: readonly string[];
}

/** Lines that a reader can uncomment to take a doubt as true. */
export interface Suggestion {
  /** One of the draft's `doubts`. */
  readonly doubt: string;
  readonly node?: Omit<ProposedNode, "notes"> | undefined;
  readonly relationships?: readonly RelationshipDefinition[] | undefined;
}

export interface Draft {
  /** Where it comes from, to follow "Proposed from". */
  readonly source: string;
  readonly nodes: readonly ProposedNode[];
  readonly relationships: readonly ProposedRelationship[];
  /** What was left out, or is too uncertain to declare. */
  readonly doubts: readonly string[];
  readonly suggestions?: readonly Suggestion[];
}

/** A graph model for a person to review. */
export interface Proposal extends Draft {
  /** What `defineGraph` takes. */
  readonly definition: {
    readonly nodes: Readonly<Record<string, ProposedNode["definition"]>>;
    readonly relationships: readonly RelationshipDefinition[];
  };
}

/** Throws unless `defineGraph` accepts the draft. */
export function proposalOf(draft: Draft): Proposal {
  if (draft.nodes.length === 0) {
    throw new InputError([`nothing in ${draft.source} can be a node with a key`, ...draft.doubts].join("\n"));
  }
  const definition = {
    nodes: Object.fromEntries(draft.nodes.map((node) => [node.label, node.definition])),
    relationships: draft.relationships.map((relationship) => relationship.definition),
  };
  defineGraph(definition);
  return { ...draft, definition };
}

/** A list of names as a definition writes it: one name stands alone. */
export function namesOf([first = "", ...rest]: readonly string[]): Names {
  return rest.length > 0 ? [first, ...rest] : first;
}

/** A list of names as a sentence writes it. */
export function listed(names: readonly string[]): string {
  return names.length === 1 ? `${names[0]}` : `(${names.join(", ")})`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** The `where` that leaves out rows in which a reference is NULL. */
export function whereNotNull(columns: readonly string[]): { where?: string } {
  // A plain word may be one of SQL's own, such as `order` or `user`.
  const name = (column: string) => (/^[a-z]\w*_id$/i.test(column) ? column : sqlName(column));
  const where = [...new Set(columns)].map((column) => `${name(column)} IS NOT NULL`).join(" AND ");
  return where ? { where } : {};
}
