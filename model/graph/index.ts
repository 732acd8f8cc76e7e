import { at as within } from "../errors";
import { examineProps } from "../props";
import { checkForm, checkName, distinctNames, refuse, repeated } from "./checks";
import type {
  EndColumns,
  ExistingNodeDefinition,
  GraphDefinition,
  Names,
  NodeDefinition,
  NodeDefinitions,
  RelationshipDefinition,
  SetDefinition,
} from "./definition";
import { checkIndexNames } from "./indexes";
import { mermaidOf } from "./mermaid";
import {
  allNodes,
  type GraphEnd,
  type GraphExistingNode,
  type GraphModel,
  type GraphNode,
  type GraphRelationship,
  type GraphRows,
  keyColumns,
} from "./model";
import { propertiesOf } from "./properties";
import { checkEach, mentions, rowsOf, sourceOf } from "./rows";
import { isSameSource } from "./sources";

/** A checked graph model. `JSON.stringify` gives the form that job specs hold. */
export interface Graph extends GraphModel {
  /** The model as a Mermaid flowchart. */
  toMermaid(): string;
}

const STATE_LABEL = "_ImportState";

/** Declares which tables become which nodes and relationships. Throws on a model that cannot be imported exactly. */
export function defineGraph<const Nodes extends NodeDefinitions>(definition: GraphDefinition<Nodes>): Graph {
  const given = definition as unknown as GraphDefinition;
  const { nodes: byLabel, relationships: listed = [] } = within("defineGraph", () =>
    examineProps("defineGraph", given),
  );
  const entries = Object.entries(byLabel);
  if (entries.length === 0) refuse("the graph", "has no nodes; declare at least one label");
  const nodes = entries.flatMap(([label, node]) => (node.existing === true ? [] : nodeOf(label, node)));
  const existing = entries.flatMap(([label, node]) => (node.existing === true ? existingNodeOf(label, node) : []));
  const declared = { nodes, ...(existing.length > 0 && { existingNodes: existing }) };
  for (const node of nodes) {
    const taken = node.extraLabels.find((extra) => entries.some(([label]) => label === extra));
    if (taken !== undefined) {
      refuse(`node ${node.label}`, `"${taken}" in labels is declared as a node, with its own key; use another label`);
    }
  }
  const inUse = [...entries.map(([label]) => label), ...nodes.flatMap((node) => node.extraLabels)];
  const former = repeated([...new Set(inUse), ...nodes.flatMap((node) => node.formerly ?? [])]);
  if (former !== undefined) {
    refuse(
      "the graph",
      `the label "${former}" is in formerly and also elsewhere; name an earlier label once, and use it no more`,
    );
  }

  const relationships = listed.map((relationship) => relationshipOf(relationship, declared));
  const twice = repeated(relationships.map(({ from, type, to }) => `(${from.label})-[${type}]->(${to.label})`));
  if (twice !== undefined) {
    refuse(
      `relationship ${twice}`,
      "is declared twice; give one another type, or declare it once with sql that has a UNION ALL of both",
    );
  }
  const model = { ...declared, relationships };
  checkIndexNames(model);
  return graphOf(model);
}

/** A checked model as the object that users hold. */
export function graphOf(model: GraphModel): Graph {
  return { ...model, toMermaid: () => mermaidOf(model) };
}

function nodeOf(label: string, node: NodeDefinition): GraphNode {
  const at = `node ${label}`;
  if ("set" in node && node.set) refuse(at, "set is for nodes that others own; add existing: true, or use properties");
  const { distinct } = node;
  const formerly = distinctNames(at, "earlier label", node.formerly ?? []);
  const extraLabels = node.labels === undefined ? [] : distinctNames(at, "label", node.labels);
  checkIdentity(at, [label, ...extraLabels, ...formerly]);
  const rows = rowsOf(at, label, node, !distinct);
  if (distinct && (rows.allColumns || rows.points || rows.properties.length > rows.key.length)) {
    refuse(at, "a distinct node holds only its key; remove its other properties, or give sql with a GROUP BY");
  }
  if (rows.each && !distinct) refuse(at, `a property reads each item of "${rows.each[0]}"; set distinct: true`);
  checkEach(at, rows);
  return { label, extraLabels, ...rows, ...(distinct && { distinct }), ...(formerly.length > 0 && { formerly }) };
}

function existingNodeOf(label: string, node: ExistingNodeDefinition): GraphExistingNode {
  const at = `existing node ${label}`;
  checkForm(at, "an existing node", node, ["existing", "key", "properties", "set", "description"]);
  checkIdentity(at, [label]);
  const { key, properties, points = [], each } = propertiesOf(at, node);
  const written = [
    ...points,
    ...properties.filter(({ name, column }) => !key.includes(name) || column !== name || each),
  ][0];
  if (written !== undefined) {
    refuse(
      at,
      `"${written.name}" would be filled from a table, and it has none; give only the types of its key, and put other properties in set`,
    );
  }
  const declared = { label, key, properties, ...(node.description !== undefined && { description: node.description }) };
  return { ...declared, ...(node.set !== undefined && { set: setOf(`${at}, set`, node.set, declared) }) };
}

function setOf(at: string, set: SetDefinition, node: GraphExistingNode): GraphRows {
  const rows = rowsOf(at, node.label, { ...set, key: node.key as Names }, false);
  if (rows.each) refuse(at, `a property reads each item of "${rows.each[0]}"; give sql that explodes the array`);
  if (rows.properties.length === rows.key.length && !rows.points) {
    refuse(at, "sets nothing; list in properties the columns to set");
  }
  // The key's columns are converted as those of a relationship's end are.
  const properties = rows.properties.map((property) => {
    const type = node.properties.find(({ name }) => name === property.name)?.type;
    if (type !== undefined && (property.type ?? type) !== type) {
      refuse(at, `the key "${property.name}" is ${type} on the node and ${property.type} here; declare it once`);
    }
    return { ...property, ...(type !== undefined && { type }) };
  });
  return { ...rows, properties };
}

function checkIdentity(at: string, labels: readonly string[]): void {
  for (const label of labels) checkName(at, "label", label);
  if (labels.includes(STATE_LABEL)) refuse(at, `the label ${STATE_LABEL} holds the import's watermarks; use another`);
}

type DeclaredNodes = Omit<GraphModel, "relationships">;

function relationshipOf(relationship: RelationshipDefinition, declared: DeclaredNodes): GraphRelationship {
  const at = `relationship ${relationship.type}`;
  checkName(at, "type", relationship.type);
  const { each: fromEach, ...from } = endOf(`${at}, from`, relationship.from, declared);
  const { each: toEach, ...to } = endOf(`${at}, to`, relationship.to, declared);
  const each = [...fromEach, ...toEach];
  const source = sourceOf(at, relationship);
  const sameRows = declared.nodes.filter((node) => isSameSource(node, source));
  const rowNodes = sameRows.filter((node) => [from, to].some((end) => isOwnRow(node, end)));
  const foreignKey = rowNodes.length > 0;
  const own = rowsOf(at, relationship.type, relationship, !foreignKey, [from, to]);
  if (own.each) refuse(at, `a property reads each item of "${own.each[0]}"; use each only in from or to`);

  // What a node hides must not reach the graph through a relationship that keeps every column of the same rows.
  const hidden = own.allColumns ? sameRows.flatMap((node) => node.exclude ?? []) : [];
  const exclude = [...new Set([...(own.exclude ?? []), ...hidden.filter((name) => !mentions(own, [from, to], name))])];
  const rows = { ...own, ...(each.length > 0 && { each }), ...(exclude.length > 0 && { exclude }) };
  checkEach(at, rows, [from, to]);

  // A row that the node's filter leaves out is no node, so its foreign keys are no relationships.
  const filters = [...new Set([...rowNodes, rows].flatMap(({ where }) => where ?? []))];
  const where = filters.length > 1 ? filters.map((filter) => `(${filter}\n)`).join(" AND ") : filters[0];
  return { type: relationship.type, from, to, foreignKey, ...rows, ...(where !== undefined && { where }) };
}

// Spark ignores the case of column names. Many rows share a distinct node, so none of them is that node.
function isOwnRow(node: GraphNode, end: GraphEnd): boolean {
  const plain = (names: readonly string[]) => JSON.stringify(names).toLowerCase();
  return !node.distinct && node.label === end.label && plain(keyColumns(node)) === plain(end.columns);
}

function endOf(
  at: string,
  end: Readonly<Record<string, EndColumns>>,
  declared: DeclaredNodes,
): GraphEnd & { readonly each: readonly string[] } {
  const nodes = allNodes(declared);
  const [entry, ...others] = Object.entries(end);
  if (entry === undefined || others.length > 0) refuse(at, 'must name exactly one label, as in { Label: "column" }');
  const [label, given] = entry;
  const node = nodes.find((candidate) => candidate.label === label);
  if (node === undefined) {
    refuse(at, `"${label}" is not a declared node; use one of ${nodes.map((known) => known.label).join(", ")}`);
  }
  const parts = [given].flat();
  const items = parts.filter((part) => typeof part === "object");
  const columns = distinctNames(
    at,
    "column",
    parts.map((part) => (typeof part === "object" ? part.each : part)),
  );
  if (columns.length !== node.key.length) {
    refuse(
      at,
      `${label} has the key (${node.key.join(", ")}), not (${columns.join(", ")}); give a column for each part`,
    );
  }
  return { label, columns, each: items.map(({ each }) => each) };
}
