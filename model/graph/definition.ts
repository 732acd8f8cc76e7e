export const PROPERTY_TYPES = ["string", "integer", "float", "boolean", "date", "datetime", "localdatetime"] as const;

/** A Neo4j type to convert a column to. A value that would not convert exactly is a bad row. */
export type PropertyType = (typeof PROPERTY_TYPES)[number];

/** The name of the column that fills a property, or that name and a type. */
export type PropertyDefinition =
  | string
  | {
      /** @default the property's name */
      readonly column?: string;
      /** @default the conversion of the column's Spark type */
      readonly type?: PropertyType;
    }
  | (EachItem & {
      /** @default the conversion of the items' Spark type */
      readonly type?: PropertyType;
    });

/** Stands for each item of an array column in turn, in the key of a `distinct` node or in a relationship's end. */
export interface EachItem {
  readonly each: string;
}

/** A point made from two numeric columns: a place on the Earth, or a place on a plane. */
export type PointDefinition =
  | { readonly type: "point"; readonly longitude: string; readonly latitude: string }
  | { readonly type: "point"; readonly x: string; readonly y: string };

/** One name, or several for a compound key. */
export type Names = string | readonly [string, ...string[]];

export type IndexKind = "range" | "text" | "point" | "fulltext" | "vector";

/** An index that the import makes. Without a `kind` it is a range index. */
export type IndexDefinition = {
  /** The property that it covers. A range or full-text index can cover several. */
  readonly on: Names;
  /** @default the label or type, the properties and the kind, joined by underscores: `Product_name_range` */
  readonly name?: string;
} & (
  | { readonly kind?: "range" | "text" | "point" }
  | {
      readonly kind: "fulltext";
      /** @default the server's, which is "standard-no-stop-words" */
      readonly analyzer?: string;
    }
  | {
      readonly kind: "vector";
      /** The length of every embedding. A row with another length is a bad row. */
      readonly dimensions: number;
      /** @default "cosine" */
      readonly similarity?: "cosine" | "euclidean";
    }
);

/** Where rows come from: a table or a query. */
export type SourceDefinition = (
  | {
      /**
       * `table`, `schema.table` or `catalog.schema.table`. The first lies in the integration's schema, and the second
       * in its `sourceCatalog`.
       */
      readonly table: string;
      readonly sql?: undefined;
    }
  | {
      /** A Spark SQL query in place of `table`. It names its tables as `table` does. */
      readonly sql: string;
      readonly table?: undefined;
    }
) & {
  /**
   * A Spark SQL condition on the source's columns.
   * @default every row
   */
  readonly where?: string;
};

/** What nodes and relationships have in common: the properties that are made from their rows. */
export interface RowsDefinition {
  /**
   * Columns to keep under their own names, or a map from property to column.
   * @default none but the key; see `allColumns`
   */
  readonly properties?: readonly string[] | Readonly<Record<string, PropertyDefinition | PointDefinition>>;
  /**
   * Also keep, under its own name, every column that nothing else here mentions.
   * @default true without `properties`, except for a relationship from a foreign key
   */
  readonly allColumns?: boolean;
  /**
   * Columns to leave out. The job refuses one that the source lacks, so a misspelt name hides nothing.
   * @default none
   */
  readonly exclude?: readonly string[];
  /**
   * Indexes that the import makes. A node's key has one already.
   * @default none
   */
  readonly indexes?: readonly IndexDefinition[];
  /** For readers of the model, Genie among them. */
  readonly description?: string;
}

export type NodeDefinition = SourceDefinition &
  RowsDefinition & {
    /** The properties that identify a node. Each comes from the column of its name, unless `properties` renames one. */
    readonly key: Names;
    /**
     * Labels that the node has besides its own.
     * @default none
     */
    readonly labels?: readonly string[];
    /**
     * Make one node for each value of the key, and keep no other column. A NULL makes no node.
     * @default false: each row is a node
     */
    readonly distinct?: boolean;
    /**
     * The label's earlier name, or several. The import renames those nodes in place.
     * @default none
     */
    readonly formerly?: string | readonly string[];
    readonly existing?: false;
  };

/** Properties that an import sets on existing nodes, and removes when their row goes. */
export type SetDefinition = SourceDefinition & {
  /** As a node's. Each part of the key comes from the column of its name, unless it is mapped here. */
  readonly properties: NonNullable<RowsDefinition["properties"]>;
};

/** Nodes that your application owns. An import matches them by key, and never creates or deletes them. */
export interface ExistingNodeDefinition {
  readonly existing: true;
  /** The properties that identify a node. */
  readonly key: Names;
  /**
   * The types of the key's properties. The columns that point at the node are converted to them.
   * @default the conversion of each column's Spark type
   */
  readonly properties?: Readonly<Record<string, { readonly type: PropertyType }>>;
  /** @default none: the import writes nothing on these nodes */
  readonly set?: SetDefinition;
  /** For readers of the model. */
  readonly description?: string;
}

export type NodeDefinitions = Readonly<Record<string, NodeDefinition | ExistingNodeDefinition>>;

/** The column that holds one part of a node's key. */
export type EndColumn = string | EachItem;
export type EndColumns = EndColumn | readonly [EndColumn, ...EndColumn[]];

type ColumnsFor<Key extends Names> = Key extends readonly [string, string, ...string[]]
  ? { readonly [Part in keyof Key]: EndColumn }
  : Key extends string | readonly [string]
    ? EndColumn | readonly [EndColumn]
    : EndColumns;

/** Exactly one label, with a column for each part of that label's key. */
export type EndDefinition<Nodes extends NodeDefinitions> = string extends keyof Nodes
  ? Readonly<Record<string, EndColumns>>
  : {
      [Label in keyof Nodes]: { readonly [Own in Label]: ColumnsFor<Nodes[Label]["key"]> } & {
        readonly [Other in Exclude<keyof Nodes, Label>]?: never;
      };
    }[keyof Nodes];

export type RelationshipDefinition<Nodes extends NodeDefinitions = NodeDefinitions> = SourceDefinition &
  RowsDefinition & {
    readonly type: string;
    readonly from: EndDefinition<Nodes>;
    readonly to: EndDefinition<Nodes>;
    /**
     * The properties that tell apart parallel relationships between the same two nodes.
     * @default none: two nodes have at most one relationship of this type in each direction
     */
    readonly key?: Names;
  };

// Inference switches off the check for excess properties, which is what catches a misspelt field.
type NoUnknownFields<Nodes> = {
  readonly [Label in keyof Nodes]: { readonly [Field in Exclude<keyof Nodes[Label], FieldsOf<Nodes[Label]>>]: never };
};
type FieldsOf<Node> = Node extends { readonly existing: true } ? keyof ExistingNodeDefinition : keyof NodeDefinition;

export interface GraphDefinition<Nodes extends NodeDefinitions = NodeDefinitions> {
  /** By label. */
  readonly nodes: Nodes & NoInfer<string extends keyof Nodes ? unknown : NoUnknownFields<Nodes>>;
  /** @default none */
  readonly relationships?: readonly RelationshipDefinition<NoInfer<Nodes>>[];
}
