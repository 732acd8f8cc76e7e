import { describe, expect, test } from "vitest";
import { defineGraph } from "../../../model/graph";
import { mermaidOf } from "../../../model/graph/mermaid";
import { allRows } from "../../../model/graph/model";
import { sourceTables } from "../../../model/graph/sources";

const nodes = {
  Aircraft: { table: "aircraft", key: "tail" },
  Flight: { table: "flights", key: ["day", "number"] },
} as const;
const operates = {
  type: "OPERATES",
  table: "flights",
  from: { Aircraft: "tail" },
  to: { Flight: ["day", "number"] },
} as const;

test("a node takes every column unless it lists its properties, and always its key", () => {
  const graph = defineGraph({
    nodes: {
      All: { table: "a", key: "id", labels: ["Thing"] },
      Some: { table: "s.b", key: ["id", "part"], properties: { id: ":ID(Some)", born: { type: "date" } } },
      Listed: { table: "c", key: "id", properties: ["name"], allColumns: true, where: "id > 0", description: "Few" },
    },
  });

  const id = { name: "id", column: "id" };
  expect(JSON.parse(JSON.stringify(graph))).toEqual({
    nodes: [
      { label: "All", extraLabels: ["Thing"], table: "a", key: ["id"], properties: [id], allColumns: true },
      {
        label: "Some",
        extraLabels: [],
        table: "s.b",
        key: ["id", "part"],
        properties: [
          { name: "part", column: "part" },
          { name: "id", column: ":ID(Some)" },
          { name: "born", column: "born", type: "date" },
        ],
        allColumns: false,
      },
      {
        label: "Listed",
        extraLabels: [],
        table: "c",
        key: ["id"],
        properties: [id, { name: "name", column: "name" }],
        allColumns: true,
        where: "id > 0",
        description: "Few",
      },
    ],
    relationships: [],
  });
});

test("a foreign key takes its node's filter and none of its columns; a table of its own keeps its columns", () => {
  const { relationships } = defineGraph({
    nodes: { ...nodes, Flight: { ...nodes.Flight, where: "NOT cancelled -- ever" } },
    relationships: [
      { ...operates, table: "`FLIGHTS`", where: "tail IS NOT NULL" },
      { ...operates, type: "STOOD_BY", table: "standby", key: "shift" },
    ],
  });

  expect(relationships).toMatchObject([
    { foreignKey: true, allColumns: false, key: [], where: "(NOT cancelled -- ever\n) AND (tail IS NOT NULL\n)" },
    { foreignKey: false, allColumns: true, key: ["shift"], to: { label: "Flight", columns: ["day", "number"] } },
  ]);
  expect(relationships[1]).not.toHaveProperty("where");
});

test("an existing node has a key and no table, and relationships can point at it", () => {
  const graph = defineGraph({
    nodes: { ...nodes, User: { key: "id", existing: true, properties: { id: { type: "string" } } } },
    relationships: [{ type: "BOOKED", table: "bookings", from: { User: "user" }, to: { Aircraft: "tail" } }],
  });

  expect(graph.nodes.map(({ label }) => label)).toEqual(["Aircraft", "Flight"]);
  expect(graph.existingNodes).toEqual([
    { label: "User", key: ["id"], properties: [{ name: "id", column: "id", type: "string" }] },
  ]);
  expect(graph.toMermaid()).toContain('n2(["User<br/>key: id"])\n  n2 -->|"BOOKED"| n0');
});

test("indexes get their defaults, and a point takes two columns", () => {
  const [shop] = defineGraph({
    nodes: {
      Shop: {
        table: "shops",
        key: "id",
        properties: { place: { type: "point", latitude: "lat", longitude: "lon" }, _imported_at: "at" },
        allColumns: true,
        indexes: [
          { on: ["town", "name"] },
          { kind: "point", on: "place", name: "near" },
          { kind: "vector", on: "embedding", dimensions: 3 },
        ],
      },
    },
  }).nodes;

  expect(shop?.points).toEqual([{ name: "place", crs: "wgs-84", x: "lon", y: "lat" }]);
  expect(shop?.indexes).toEqual([
    { name: "Shop_town_name_range", kind: "range", on: ["town", "name"] },
    { name: "near", kind: "point", on: ["place"] },
    { name: "Shop_embedding_vector", kind: "vector", on: ["embedding"], dimensions: 3, similarity: "cosine" },
  ]);
});

test("a distinct node makes no foreign key, and what a node excludes stays out of relationships from its rows", () => {
  const { nodes, relationships } = defineGraph({
    nodes: {
      Login: { table: "logins", key: "id", exclude: ["ssn", "device"], where: "ok", formerly: "Visit" },
      Device: { table: "logins", key: "device", distinct: true },
      Tag: { table: "logins", key: "name", distinct: true, properties: { name: { each: "tags" } } },
    },
    relationships: [
      { type: "SEEN", table: "logins", from: { Device: "device" }, to: { Tag: { each: "tags" } } },
      { type: "TAGGED", table: "logins", from: { Login: "id" }, to: { Tag: { each: "tags" } } },
    ],
  });

  expect(nodes).toMatchObject([
    { formerly: ["Visit"] },
    { distinct: true, allColumns: false },
    { each: ["tags"], properties: [{ name: "name", column: "tags" }] },
  ]);
  expect(relationships).toMatchObject([
    { foreignKey: false, allColumns: true, each: ["tags"], exclude: ["ssn"], to: { columns: ["tags"] } },
    { foreignKey: true, allColumns: false, each: ["tags"], where: "ok" },
  ]);
});

test("the tables of a model are those in table, sql, set and the subqueries of where", () => {
  const graph = defineGraph({
    nodes: {
      A: { sql: "WITH w AS (SELECT * FROM raw.a) SELECT * FROM w JOIN `my-b` USING (id);", key: "id" },
      C: { table: "other.raw.c", key: "id", where: "id IN (SELECT id FROM raw.d) AND x = 'FROM y'" },
      E: {
        existing: true,
        key: "id",
        properties: { id: { type: "string" } },
        set: { table: "e", properties: { id: "e_id", n: "n" } },
      },
    },
  });
  const home = { catalogName: "main", schemaName: "home", sourceCatalog: "dev" };

  expect(sourceTables(allRows(graph), home).map((parts) => parts.join("."))).toEqual([
    "dev.raw.a",
    "main.home.my-b",
    "other.raw.c",
    "dev.raw.d",
    "main.home.e",
  ]);
  expect(graph.existingNodes?.[0]?.set?.properties[0]).toEqual({ name: "id", column: "e_id", type: "string" });
});

test("one type may join several pairs of labels", () => {
  const swapped = { ...operates, from: operates.to, to: operates.from };
  expect(defineGraph({ nodes, relationships: [operates, swapped] }).relationships).toHaveLength(2);
});

// `npm test` type-checks this file, and fails on an expected error that does not occur.
describe("a compile error, and a synth error from JavaScript:", () => {
  test("a misspelt label", () => {
    // @ts-expect-error
    expect(() => defineGraph({ nodes, relationships: [{ ...operates, from: { Aircarft: "tail" } }] })).toThrow(
      'defineGraph: relationship OPERATES, from: "Aircarft" is not a declared node; use one of Aircraft, Flight',
    );
  });

  test("too few or too many columns for a key", () => {
    // @ts-expect-error
    expect(() => defineGraph({ nodes, relationships: [{ ...operates, to: { Flight: "day" } }] })).toThrow(
      "Flight has the key (day, number), not (day)",
    );
    // @ts-expect-error
    expect(() => defineGraph({ nodes, relationships: [{ ...operates, from: { Aircraft: ["a", "b"] } }] })).toThrow(
      "Aircraft has the key (tail), not (a, b)",
    );
  });

  test("two labels at one end", () => {
    const from = { ...operates.from, ...operates.to };
    // @ts-expect-error
    expect(() => defineGraph({ nodes, relationships: [{ ...operates, from }] })).toThrow("exactly one label");
  });

  test("a missing or empty key", () => {
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a" } } })).toThrow("nodes.A.key is missing");
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a", key: [] } } })).toThrow("node A: the key is empty");
  });

  test("a misspelt field", () => {
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a", key: "id", filter: "x" } } })).toThrow(
      "nodes.A.filter is not a prop",
    );
    // @ts-expect-error
    expect(() => defineGraph({ nodes, relationships: [{ ...operates, keys: "x" }] })).toThrow(
      "relationships[0].keys is not a prop",
    );
  });

  test("a table on an existing node", () => {
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a", key: "id", existing: true } } })).toThrow(
      '"table" is no field',
    );
  });

  test("a vector index with no dimensions", () => {
    const indexes = [{ kind: "vector", on: "v" }] as const;
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a", key: "id", indexes } } })).toThrow("dimensions is undefined");
  });

  test("an unknown property type", () => {
    const properties = { age: { type: "int" } } as const;
    // @ts-expect-error
    expect(() => defineGraph({ nodes: { A: { table: "a", key: "id", properties } } })).toThrow('type is "int"');
  });
});

const plain = { table: "a", key: "id" };
test.each([
  [{ nodes: {} }, "has no nodes"],
  [{ nodes: { " ": plain } }, 'label " " is not a name'],
  [{ nodes: { _ImportState: plain } }, "holds the import's watermarks"],
  [{ nodes: { A: { ...plain, table: "a.b.c.d" } } }, "has 4 parts"],
  [{ nodes: { A: { ...plain, key: ["id", "id"] } } }, 'key "id" is listed twice'],
  [{ nodes: { A: { ...plain, where: " " } } }, "give a Spark SQL condition"],
  [{ nodes: { A: { ...plain, properties: ["a\nb"] } } }, "no control character"],
  [{ nodes: { A: { ...plain, properties: ["_import:a/b"] } } }, "keeps for its marks"],
  [{ nodes: { A: { ...plain, properties: { b: { colum: "c" } } } } }, "colum is not a prop"],
  [{ nodes: { A: { ...plain, labels: ["B"] }, B: plain } }, '"B" in labels is declared as a node'],
  [{ nodes: { A: { ...plain, existing: "true" } } }, 'existing is "true"'],
  [{ nodes: { A: { key: "id", existing: true, properties: ["name"] } } }, "give only the types of its key"],
  [{ nodes: { A: { ...plain, labels: ["B"] }, B: { key: "id", existing: true } } }, "is declared as a node"],
  [{ nodes: { A: { ...plain, properties: { at: { type: "point", x: "a", latitude: "b" } } } } }, "needs two columns"],
  [{ nodes: { A: { ...plain, properties: { id: { type: "point", x: "a", y: "b" } } } } }, "cannot be part of the key"],
  [{ nodes: { A: { ...plain, indexes: [{ kind: "btree", on: "a" }] } } }, 'kind is "btree"'],
  [{ nodes: { A: { ...plain, indexes: [{ kind: "text", on: ["a", "b"] }] } } }, "covers one property"],
  [{ nodes: { A: { ...plain, indexes: [{ on: "a", dimensions: 3 }] } } }, '"dimensions" is no field'],
  [{ nodes: { A: { ...plain, properties: ["a"], indexes: [{ on: "b" }] } } }, '"b" is not among the properties'],
  [{ nodes: { A: { ...plain, indexes: [{ on: "a" }, { on: "a", name: "x" }] } } }, "is declared twice"],
  [
    {
      nodes: {
        A: {
          ...plain,
          indexes: [
            { on: "a", name: "x" },
            { on: "b", name: "x" },
          ],
        },
      },
    },
    "have this name",
  ],
  [{ nodes: { A: { ...plain, exlude: ["ssn"] } } }, '"exclude"'],
  [{ nodes: { A: { ...plain, sql: "SELECT 1" } } }, "has both table and sql"],
  [{ nodes: { A: { key: "id" } } }, "has no source"],
  [{ nodes: { A: { key: "id", sql: "DROP TABLE a" } } }, "must be one query"],
  [{ nodes: { A: { ...plain, exclude: ["ID"] } } }, '"ID" is both excluded and used'],
  [{ nodes: { A: { ...plain, distinct: true, properties: ["name"] } } }, "holds only its key"],
  [{ nodes: { A: { ...plain, properties: { id: { each: "ids" } } } } }, "set distinct: true"],
  [{ nodes: { A: { ...plain, formerly: "B" }, B: plain } }, '"B" is in formerly and also elsewhere'],
  [{ nodes: { A: { ...plain, set: { table: "b", properties: ["x"] } } } }, "add existing: true"],
  [{ nodes: { A: { key: "id", existing: true, set: { table: "b", properties: ["id"] } } } }, "sets nothing"],
  [
    {
      nodes: { A: plain },
      relationships: [{ type: "T", table: "b", from: { A: { each: "x" } }, to: { A: { each: "X" } } }],
    },
    '"x" is read with each and also a second time',
  ],
  [{ nodes, relationships: [operates, operates] }, "(Aircraft)-[OPERATES]->(Flight): is declared twice"],
])("a synth error: %j", (definition, message) => {
  expect(() => defineGraph(definition as never)).toThrow(message);
});

test("the diagram shows labels, keys and directions", () => {
  const graph = defineGraph({
    nodes: { ...nodes, Aircraft: { ...nodes.Aircraft, labels: ["Asset"] } },
    relationships: [{ ...operates, key: "leg_no" }],
  });

  expect(graph.toMermaid()).toBe(`flowchart LR
  n0["Aircraft:Asset<br/>key: tail"]
  n1["Flight<br/>key: day, number"]
  n0 -->|"OPERATES<br/>key: leg_no"| n1
`);
});

test("several models are drawn as one, with what is derived", () => {
  const imported = defineGraph({ nodes, relationships: [operates] });
  const derived = {
    properties: [{ label: "Aircraft", name: "rank" }],
    relationships: [{ type: "LIKE", from: "Aircraft", to: "Aircraft", properties: [] }],
  };
  const other = defineGraph({ nodes: { Flight: { existing: true, key: ["day", "number"] } } });

  expect(mermaidOf(other, imported, { ...imported, derived })).toBe(`flowchart LR
  n0["Aircraft<br/>key: tail<br/>derived: rank"]
  n1["Flight<br/>key: day, number"]
  n0 -->|"OPERATES"| n1
  n0 -.->|"LIKE"| n0
`);
});

test("a name stays text in the diagram", () => {
  const graph = defineGraph({ nodes: { '"]`<b>#é': { table: "a", key: "_id_" } } });
  expect(graph.toMermaid()).toContain('n0["#34;#93;#96;#60;b#62;#35;é<br/>key: #95;id_"]');
});
