/** Turns tables whose keys and references are known into nodes, relationships, and lines for what is in doubt. */

import type { EndColumns, RelationshipDefinition } from "../../graph/definition";
import { sqlName, sqlString } from "../../sql";
import {
  counted,
  type Draft,
  listed,
  namesOf,
  type ProposedNode,
  type ProposedRelationship,
  type Suggestion,
  whereNotNull,
} from "..";
import { freeName, pascalCase, singular, upperCase } from "../words";
import { adminLabels } from "./admin";
import { type Column, namesIn } from "./column";
import { historyDoubts, isShared, sharedDoubt } from "./hints";
import { whyNoKey } from "./keys";
import { type Link, linkKey, typeOfLink } from "./links";
import { abbreviationsOf, termsOf } from "./names";
import { listDoubts, propertiesOf } from "./properties";
import { pointsAtKey, type Weighed } from "./references";
import type { Reference, Table } from "./table";

export interface Doubt {
  readonly text: string;
  /** The reference that is not proposed. */
  readonly about?: Weighed;
}

/** Where the relationships of a table's rows start: at the row's own node, or at the first end of its link. */
interface Start {
  readonly table: Table;
  readonly label: string;
  readonly columns: readonly Column[];
  readonly isRow: boolean;
}

export function graphOf(
  tables: readonly Table[],
  links: readonly Link[],
  doubts: readonly Doubt[],
): Omit<Draft, "source"> {
  const graph = new Builder(tables, links);
  for (const table of tables) graph.addTable(table);
  for (const link of links) graph.addLink(link);
  for (const doubt of doubts) graph.addDoubt(doubt);
  for (const table of [...tables, ...new Set(links.map((link) => link.table))]) graph.addHints(table);
  return {
    nodes: graph.nodes,
    relationships: graph.relationships,
    doubts: graph.doubts,
    suggestions: graph.suggestions,
  };
}

class Builder {
  readonly nodes: ProposedNode[] = [];
  readonly relationships: ProposedRelationship[] = [];
  readonly doubts: string[] = [];
  readonly suggestions: Suggestion[] = [];
  private readonly labels = new Map<Table, string>();
  private readonly starts = new Map<Table, Start>();
  private readonly incoming = new Map<Table, Reference[]>();
  /** The columns about which a relationship or a doubt already speaks. */
  private readonly settled = new Set<Column>();
  private readonly takenLabels = new Set<string>();
  private readonly takenTypes = new Set<string>();

  constructor(tables: readonly Table[], links: readonly Link[]) {
    for (const table of tables) {
      if (!table.key || valuesOf(table)) continue;
      const label = adminLabels(table.source).labels[0] ?? (pascalCase(table.noun) || "Row");
      this.labels.set(table, freeName(label, this.takenLabels));
    }
    for (const reference of [
      ...tables.flatMap((table) => table.references),
      ...links.flatMap(({ from, to }) => [from, to]),
    ]) {
      const others = this.incoming.get(reference.target) ?? [];
      this.incoming.set(reference.target, others);
      others.push(reference);
      for (const column of reference.columns) this.settled.add(column);
    }
  }

  addTable(table: Table): void {
    const [label, values, [owner]] = [this.labels.get(table), valuesOf(table), table.references];
    if (values && owner) {
      this.addDistinct(
        this.startAt(table, owner),
        values,
        `${table.name} only pairs ${owner.target.name} with values of ${values.name}, which rows share. ${owner.why}`,
      );
    } else if (label !== undefined && table.key) this.addNode(table, label, table.key.columns, table.key.why);
    else {
      const { why, nearly } = whyNoKey(table);
      const definition = nearly && { table: table.name, key: namesOf(namesIn(nearly)), ...filterOf(nearly, []) };
      const node = definition && { label: freeName(pascalCase(table.noun) || "Row", this.takenLabels), definition };
      const refers = table.references.map(
        ({ columns, target }) => ` Its ${listed(namesIn(columns))} points at ${target.name}.`,
      );
      this.suggest({ doubt: `${table.name} is left out: ${why}.${refers.join("")}`, node });
    }
  }

  private addNode(table: Table, label: string, key: readonly Column[], why: string): void {
    const { fields, notes, nameOf } = propertiesOf(table, this.incoming.get(table));
    const stated = adminLabels(table.source);
    const labels = stated.labels.slice(1).filter((extra) => !this.takenLabels.has(extra));
    if (stated.varies) {
      this.doubts.push(
        `The rows of ${table.name} differ in their labels. All get ${label}, and keep their own as a property.`,
      );
    }
    if (table.copies > 0) notes.push(`It has ${counted(table.copies, "row")} twice, and the import takes each once.`);
    const definition = {
      table: table.name,
      key: namesOf(key.map(nameOf)),
      ...(labels.length > 0 && { labels }),
      ...fields,
    };
    this.nodes.push({ label, definition, notes: [`Key ${listed(namesIn(key))}: ${why}.`, ...notes] });
    const start = { table, label, columns: key, isRow: true };
    this.starts.set(table, start);
    for (const reference of table.references) {
      this.relationships.push({ definition: this.relationship(start, reference), notes: [reference.why] });
    }
  }

  addLink(link: Link): void {
    const { table, from, to, conditions = [] } = link;
    const { key, note, doubt } = linkKey(link);
    const { fields, notes, nameOf } = propertiesOf(table);
    const start = this.startAt(table, from);
    const target = this.labelOf(to.target);
    const definition = {
      type: this.freeType(start.label, typeOfLink(link), target),
      table: table.name,
      from: endAt(start.label, from.columns),
      to: endAt(target, to.columns),
      ...(key.length > 0 && { key: namesOf(key.map(nameOf)) }),
      ...(doubt ? { allColumns: false } : fields),
      ...filterOf(
        [...from.columns, ...to.columns].filter((column) => !table.key?.columns.includes(column)),
        [from, to],
        conditions,
      ),
    };
    this.starts.set(table, start);
    if (doubt && !this.doubts.includes(doubt)) this.doubts.push(doubt);
    this.relationships.push({
      definition,
      notes: [`${table.name} links two tables. ${note}`, from.why, to.why, ...notes],
    });
  }

  addDoubt({ text, about }: Doubt): void {
    const start = about && this.starts.get(about.table);
    const [column] = about?.columns ?? [];
    const line = about && start && this.labels.has(about.target) ? this.lineFor(start, about) : undefined;
    // An id whose name says nothing is as likely to have no table at all.
    if (about && start && column && about.name.points < 1 && isShared(about.table, column) && !column.isList) {
      const { node, relationship } = this.distinct(start, column);
      const doubt = `${text} If no table holds its values, distinct makes a node of each.`;
      this.suggest({ doubt, node, relationships: [...(line ? [line] : []), relationship] });
    } else this.suggest({ doubt: text, relationships: line && [line] });
    if (column) this.settled.add(column);
  }

  addHints(table: Table): void {
    this.doubts.push(...historyDoubts(table), ...listDoubts(table));
    const start = this.starts.get(table);
    for (const column of table.columns) {
      if (!start || this.settled.has(column) || !isShared(table, column)) continue;
      if (column.isList) {
        this.addDistinct(
          start,
          column,
          `Rows of ${table.name} share the ${counted(column.distinct.size, "item")} of the array ${column.name}.`,
        );
      } else {
        const { node, relationship } = this.distinct(start, column);
        this.suggest({ doubt: sharedDoubt(table, column), node, relationships: [relationship] });
      }
    }
  }

  private suggest(suggestion: Suggestion): void {
    this.doubts.push(suggestion.doubt);
    if (suggestion.node || suggestion.relationships) this.suggestions.push(suggestion);
  }

  /** A reference to a column that is not the key needs a join to reach the key. */
  private lineFor(start: Start, about: Weighed): RelationshipDefinition | undefined {
    const { columns, target, key, values } = about;
    const direct = this.relationship(start, { columns, target, why: "", markers: values.markers });
    if (pointsAtKey(about)) return direct;
    const [column, other, parts] = [columns[0], key[0], target.key?.columns ?? []];
    if (!column || !other || column.isList) return undefined;
    const selected = (alias: string, side: string, list: readonly Column[]) =>
      list.map(({ name }, at) => ({ as: `${side}_${at + 1}`, sql: `${alias}.${sqlName(name)}` }));
    const [from, to] = [selected("a", "source", start.columns), selected("b", "target", parts)];
    const [a, b] = [start.table, target].map(({ name }) => sqlName(...name.split(".")));
    return {
      type: direct.type,
      sql: `SELECT ${[...from, ...to].map(({ as, sql }) => `${sql} AS ${as}`).join(", ")} FROM ${a} a JOIN ${b} b ON a.${sqlName(column.name)} = b.${sqlName(other.name)}`,
      from: { [start.label]: namesOf(from.map(({ as }) => as)) },
      to: { [this.labelOf(target)]: namesOf(to.map(({ as }) => as)) },
    };
  }

  private relationship(start: Start, reference: Reference): RelationshipDefinition {
    const { columns, target } = reference;
    const filter = filterOf(
      columns.filter((column) => !start.isRow || !start.columns.includes(column)),
      [reference],
    );
    return { ...this.joining(start, typeOf(reference), this.labelOf(target), columns), ...filter };
  }

  private joining(start: Start, type: string, label: string, columns: readonly Column[]): RelationshipDefinition {
    return {
      type: this.freeType(start.label, type, label),
      table: start.table.name,
      from: endAt(start.label, start.columns),
      to: endAt(label, columns),
      ...(!start.isRow && { allColumns: false }),
    };
  }

  private distinct(start: Start, column: Column) {
    const noun = (column.stem.length > 0 ? column.stem : column.words).map(singular);
    const label = freeName(pascalCase(noun) || "Value", this.takenLabels);
    const key = column.isList ? (column.isId ? "id" : "name") : column.name;
    const properties = column.isList && { properties: { [key]: { each: column.name } } };
    const node = { label, definition: { table: start.table.name, key, distinct: true, ...properties } };
    const owner = start.isRow ? {} : filterOf(start.columns, start.table.references);
    return { node, relationship: { ...this.joining(start, upperCase(["has", ...noun]), label, [column]), ...owner } };
  }

  private addDistinct(start: Start, column: Column, note: string): void {
    const { node, relationship } = this.distinct(start, column);
    this.nodes.push({ ...node, notes: [note] });
    this.relationships.push({ definition: relationship, notes: [] });
  }

  private startAt(table: Table, { target, columns }: Reference): Start {
    return { table, label: this.labelOf(target), columns, isRow: false };
  }

  private labelOf(table: Table): string {
    return this.labels.get(table) ?? "";
  }

  private freeType(from: string, type: string, to: string): string {
    return freeName(type, this.takenTypes, (free) => JSON.stringify([from, free, to]));
  }
}

/** The second column of a table that only gives the rows of another some shared values, as post_tags does. */
function valuesOf(table: Table): Column | undefined {
  const [owner, second] = table.references;
  const [column, more] = table.columns.filter((each) => !owner?.columns.includes(each));
  if (!owner || second || !column || more || table.isTarget || table.hasOwnKey || table.key?.columns.length === 1)
    return undefined;
  const isThing =
    column.canIdentify && !column.isOrdinal && (column.isId || (column.type === "string" && !column.isProse));
  const isOwnId =
    column.isId && (column.stem.length === 0 || (table.isNamedBy(column) && !table.mentions(owner.target)));
  return isThing && !isOwnId && table.hasRows && column.distinct.size < table.rowCount ? column : undefined;
}

function endAt(label: string, columns: readonly Column[]): Record<string, EndColumns> {
  const [first] = columns;
  return { [label]: first?.isList ? { each: first.name } : namesOf(namesIn(columns)) };
}

/** The `where` that leaves out the rows in which `columns` are empty, or hold a text that stands for that. */
function filterOf(columns: readonly Column[], references: readonly Reference[], more: readonly string[] = []) {
  const marked = references.flatMap(({ columns: [column], markers = [] }) =>
    column && !column.isList ? markers.map((marker) => `${sqlName(column.name)} <> ${sqlString(marker)}`) : [],
  );
  const empty = whereNotNull(namesIn(columns.filter((column) => column.hasNulls && !column.isList))).where;
  const where = [...more, ...(empty ? [empty] : []), ...marked].join(" AND ");
  return where ? { where } : {};
}

/** `manager_id` gives HAS_MANAGER, `o_custkey` gives HAS_CUSTOMER, and `reports_to` stays as it is. */
function typeOf({ columns, target }: Reference): string {
  const key = target.key?.columns ?? [];
  const differs = (column: Column, at: number) => !column.terms.some((term) => key[at]?.terms.includes(term));
  const words = columns.findLast(differs)?.stem ?? [];
  const short = [...target.terms, ...target.terms.flatMap(abbreviationsOf)];
  const role = words.length === 0 || termsOf(words).some((term) => short.includes(term)) ? target.noun : words;
  return upperCase(/^(by|to|of|in|at|via)$/.test(role.at(-1) ?? "") ? role : ["has", ...role]);
}
