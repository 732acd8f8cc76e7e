import type { IndexKind, PropertyType } from "./definition";

/** Whether a property is one of the marks by which imports and enrichments know what they wrote. */
export function isMark(property: string): boolean {
  return /^_(import|derived):/.test(property);
}

export interface GraphProperty {
  readonly name: string;
  readonly column: string;
  readonly type?: PropertyType;
}

/** A property made from two columns. In "wgs-84", `x` is the longitude and `y` the latitude. */
export interface GraphPoint {
  readonly name: string;
  readonly crs: "wgs-84" | "cartesian";
  readonly x: string;
  readonly y: string;
}

export interface GraphIndex {
  readonly name: string;
  readonly kind: IndexKind;
  /** Names of properties. */
  readonly on: readonly string[];
  readonly analyzer?: string;
  readonly dimensions?: number;
  readonly similarity?: "cosine" | "euclidean";
}

export interface GraphRows {
  /** As it was written. Empty when the rows come from `sql`. */
  readonly table: string;
  readonly sql?: string;
  /** Array columns that give a row for each of their items, after `where`. */
  readonly each?: readonly string[];
  /** Columns that are left out, after `where`. */
  readonly exclude?: readonly string[];
  /** Names of properties, each of which is in `properties`. */
  readonly key: readonly string[];
  readonly properties: readonly GraphProperty[];
  readonly points?: readonly GraphPoint[];
  readonly indexes?: readonly GraphIndex[];
  /** Whether the columns that no property, point or end mentions are properties too. */
  readonly allColumns: boolean;
  readonly where?: string;
  readonly description?: string;
}

export interface GraphNode extends GraphRows {
  readonly label: string;
  readonly extraLabels: readonly string[];
  /** One node for each value of the key, which is then its only property. */
  readonly distinct?: true;
  /** The label's earlier names. */
  readonly formerly?: readonly string[];
}

/** A label that the user's application owns. It has no table, and `properties` holds only the key. */
export interface GraphExistingNode extends Pick<GraphRows, "key" | "properties" | "description"> {
  readonly label: string;
  /** The rows whose properties an import sets on these nodes. Its `properties` include the key. */
  readonly set?: GraphRows;
}

export interface GraphEnd {
  readonly label: string;
  /** In the order of that label's key. */
  readonly columns: readonly string[];
}

export interface GraphRelationship extends GraphRows {
  readonly type: string;
  readonly from: GraphEnd;
  readonly to: GraphEnd;
  /** Whether a row of the table is itself the node at one end. */
  readonly foreignKey: boolean;
}

/** A property that an enrichment computes for the nodes of a label. */
export interface DerivedProperty {
  readonly label: string;
  readonly name: string;
  readonly description?: string;
}

/** Relationships that an enrichment computes between two labels: at most one for each pair of nodes. */
export interface DerivedRelationship {
  readonly type: string;
  readonly from: string;
  readonly to: string;
  readonly properties: readonly string[];
  readonly description?: string;
}

/** What enrichments add to a model. No table holds it, so an import ignores it. */
export interface GraphDerived {
  readonly properties: readonly DerivedProperty[];
  readonly relationships: readonly DerivedRelationship[];
}

/** A checked graph with every default filled in: what job specs hold. */
export interface GraphModel {
  /** The nodes that come from tables. */
  readonly nodes: readonly GraphNode[];
  /** The nodes declared with `existing: true`. Absent when there are none. */
  readonly existingNodes?: readonly GraphExistingNode[];
  readonly relationships: readonly GraphRelationship[];
  /** Present in the `graph` of an EnrichJob. */
  readonly derived?: GraphDerived;
}

/** The model alone, as a job spec holds it. */
export function specOfGraph({ nodes, existingNodes, relationships, derived }: GraphModel): GraphModel {
  return { nodes, ...(existingNodes && { existingNodes }), relationships, ...(derived && { derived }) };
}

/** Every declared node, whether it comes from a table or exists already. */
export function allNodes(graph: Omit<GraphModel, "relationships">): (GraphNode | GraphExistingNode)[] {
  return [...graph.nodes, ...(graph.existingNodes ?? [])];
}

/** The columns that hold a node's key, in order. */
export function keyColumns(node: Pick<GraphRows, "key" | "properties">): string[] {
  return node.key.map((name) => node.properties.find((property) => property.name === name)?.column ?? name);
}

/** Every part of the model that reads rows: nodes, relationships, and the `set` of existing nodes. */
export function allRows(graph: GraphModel): GraphRows[] {
  return [...graph.nodes, ...graph.relationships, ...(graph.existingNodes ?? []).flatMap(({ set }) => set ?? [])];
}
