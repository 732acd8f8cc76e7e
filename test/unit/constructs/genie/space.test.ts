import fc from "fast-check";
import { expect, test } from "vitest";
import { GenieSpace, type GenieSpaceProps } from "../../../../constructs/genie/space";
import { ExportJob } from "../../../../constructs/jobs/export";
import { literalValue } from "../../../../inputs/synthesised";
import { qualified } from "../../../../model/genie/condition";
import { mergeContent } from "../../../../model/genie/content";
import { defineSpace } from "../../../../model/genie/space";
import { defineGraph } from "../../../../model/graph";
import { parseSpace } from "../../../support/fake-workspace/genie-rules";
import { synth, testIntegration } from "../../../support/synth";

const graph = defineGraph({
  nodes: {
    Aircraft: { table: "aircraft", key: "id", properties: { id: ":ID(Aircraft)" }, description: "The fleet." },
    Flight: { table: "ops.flights", key: "flight_id", where: "NOT cancelled" },
  },
  relationships: [
    { type: "OPERATES", table: "ops.flights", from: { Aircraft: "tail" }, to: { Flight: "flight_id" } },
    { type: "FOLLOWS", table: "ops.flights", from: { Flight: "flight_id" }, to: { Flight: "previous" } },
  ],
});

function build(props: Partial<GenieSpaceProps>, asker?: string, { stack, neo4j } = testIntegration()) {
  const space = new GenieSpace(stack, "ask", { neo4j, title: "Fleet", ...props });
  if (asker) space.grantAsk(asker);
  const result = synth(stack);
  const withTrigger = (name: string) => result.all("null_resource").find(({ triggers }) => triggers?.[name]);
  const { triggers } = withTrigger("genie_content");
  const definition = JSON.parse(literalValue(triggers.genie_content) ?? "");
  return { ...result, triggers, space: parseSpace(JSON.stringify(definition.space)) };
}

test("the graph gives tables, descriptions, joins, instructions and examples", () => {
  const { space } = build({ graph });
  expect(space.data_sources.tables).toEqual([
    {
      identifier: "main.fleet.aircraft",
      description: ["The fleet. Each row is one Aircraft, identified by `:ID(Aircraft)`."],
    },
    { identifier: "main.ops.flights", description: [expect.stringContaining("Each row where NOT cancelled is one")] },
  ]);
  expect(space.instructions.join_specs.map(({ sql }: { sql: string[] }) => sql)).toEqual([
    [
      "`flights`.`tail` = `aircraft`.`:ID(Aircraft)` AND (NOT `flights`.cancelled)",
      "--rt=FROM_RELATIONSHIP_TYPE_MANY_TO_ONE--",
    ],
    [
      expect.stringMatching(
        /^`flights`.`previous` = `flights_2`.`flight_id` AND .* AND \(NOT `flights_2`.cancelled\)$/,
      ),
      "--rt=FROM_RELATIONSHIP_TYPE_MANY_TO_ONE--",
    ],
  ]);
  expect(space.instructions.text_instructions[0].content).toContain(
    "main.ops.flights: Each row where NOT cancelled links (Aircraft)-[OPERATES]->(Flight), from `tail` to `flight_id`.\n",
  );
  expect(space.instructions.example_question_sqls[1]).toMatchObject({
    question: space.config.sample_questions[1].question,
    sql: [
      expect.stringContaining(
        "SELECT `tail`, COUNT(*) AS link_count\nFROM `main`.`ops`.`flights`\nWHERE NOT cancelled\nGROUP BY",
      ),
    ],
  });
});

test("what the user writes wins over the graph's defaults", () => {
  const { space } = build({
    graph,
    tables: { "Fleet.Aircraft": { columns: { model: "The type" } }, "ops.flights": { description: "Mine" } },
    joins: [{ left: "aircraft", right: "ops.flights", on: { ":ID(Aircraft)": "tail" }, cardinality: "one-to-many" }],
    sampleQuestions: ["Z first?", "A second?"],
    examples: [],
  });
  expect(space.data_sources.tables).toMatchObject([
    { description: [expect.stringContaining("The fleet.")], column_configs: [{ column_name: "model" }] },
    { description: ["Mine"] },
  ]);
  expect(space.instructions.join_specs).toMatchObject([
    { sql: [expect.stringContaining("(NOT `flights`.cancelled)"), "--rt=FROM_RELATIONSHIP_TYPE_ONE_TO_MANY--"] },
    { right: { alias: "flights_2" } },
  ]);
  expect(space.config.sample_questions).toMatchObject([{ question: ["Z first?"] }, { question: ["A second?"] }]);
  expect(space.instructions.example_question_sqls).toEqual([]);
});

test.each([
  ["is_current", "T.is_current"],
  ["valid_to IS NULL OR `end` > DATE '2024-01-01' -- open", "T.valid_to IS NULL OR T.`end` > DATE '2024-01-01'"],
  ["parts.kind NOT IN ('a b', other) AND size.cm > 1e3", "T.kind NOT IN ('a b', T.other) AND T.size.cm > 1e3"],
  ["day >= current_date - INTERVAL 7 DAY", "T.day >= current_date - INTERVAL 7 DAY"],
  [
    "extract(YEAR FROM at) = year AND datediff(a, b) < 2L",
    "extract(YEAR FROM T.at) = T.year AND datediff(T.a, T.b) < 2L",
  ],
  [
    "CASE WHEN a THEN CAST(b AS int) ELSE c::int END BETWEEN d AND 5",
    "CASE WHEN T.a THEN CAST(T.b AS int) ELSE T.c::int END BETWEEN T.d AND 5",
  ],
  [
    "exists(tags, t -> t = raw:kind) AND a IS DISTINCT FROM b",
    "exists(T.tags, t -> t = T.raw:kind) AND T.a IS DISTINCT FROM T.b",
  ],
  ["id IN (SELECT id FROM a.b.c WHERE (ok)) AND x", "T.id IN (SELECT id FROM a.b.c WHERE (ok)) AND T.x"],
])("the filter %s says whose columns it means", (condition, expected) => {
  expect(qualified(condition, "parts", "p").replaceAll("`p`", "T")).toBe(expected);
});

const joinsIn = (space) => space.instructions.join_specs.map(({ sql }) => sql[0].replaceAll("`", ""));
const examplesIn = (space) => space.instructions.example_question_sqls.map(({ sql }) => sql[0].replaceAll("`", ""));

test("queries, distinct values, array items and excluded columns are described, in the source catalog", () => {
  const model = defineGraph({
    nodes: {
      Device: { table: "crm.users", key: "device", distinct: true },
      User: { table: "crm.users", key: "id", exclude: ["ssn", "device"] },
      Tag: { table: "crm.tags", key: "name", where: "is_current" },
      Mail: { sql: "SELECT lower(mail) AS address FROM crm.mails", key: "address" },
    },
    relationships: [
      { type: "USES", table: "crm.users", from: { User: "id" }, to: { Device: "device" }, allColumns: false },
      { type: "HAS", table: "crm.users", from: { User: "id" }, to: { Tag: { each: "tags" } }, allColumns: false },
      { type: "NAMES", table: "crm.links", from: { Mail: "address" }, to: { Tag: "tag" } },
    ],
  });
  const { space } = build(
    { graph: model, tables: { "crm.more": {} } },
    undefined,
    testIntegration({ sourceCatalog: "raw" }),
  );
  const tables = Object.fromEntries(space.data_sources.tables.map((table) => [table.identifier, table]));
  expect(Object.keys(tables)).toEqual(["links", "mails", "more", "tags", "users"].map((name) => `raw.crm.${name}`));
  expect(tables["raw.crm.users"].column_configs).toEqual([{ column_name: "ssn", exclude: true }]);
  expect(joinsIn(space)).toEqual([
    "array_contains(users.tags, tags.name) AND (tags.is_current)",
    "links.tag = tags.name AND (tags.is_current)",
  ]);
  expect(examplesIn(space)[0]).toBe("SELECT COUNT(DISTINCT device) AS records\nFROM raw.crm.users");
  expect(examplesIn(space).at(-1)).toContain("WHERE (tag) IN (SELECT name FROM raw.crm.tags\nWHERE is_current\n)");
  expect(space.instructions.text_instructions[0].content.join("")).toContain("Write crm.mails as raw.crm.mails.");
});

test("an export brings its tables, with the descriptions and joins of what is derived", () => {
  const derived = {
    properties: [{ label: "Aircraft", name: "rank", description: "How central it is" }],
    relationships: [{ type: "TWIN", from: "Aircraft", to: "Aircraft", properties: [], description: "Of one type" }],
  };
  const integration = testIntegration();
  const { stack, neo4j } = integration;
  const gold = new ExportJob(stack, "gold", { neo4j, graph: { ...graph, derived }, only: ["Aircraft", "TWIN"] });
  const { space } = build({ exports: [gold] }, undefined, integration);
  expect(space.data_sources.tables).toEqual([
    {
      identifier: "main.fleet.graph_aircraft",
      description: ["The fleet. Each row is one Aircraft, identified by `ID_Aircraft`."],
      column_configs: [{ column_name: "rank", description: ["How central it is"] }],
    },
    { identifier: "main.fleet.graph_twin", description: [expect.stringMatching(/^Of one type. Each row links/)] },
  ]);
  expect(joinsIn(space)).toEqual([
    "graph_twin.source__ID_Aircraft = graph_aircraft.ID_Aircraft",
    "graph_twin.target__ID_Aircraft = graph_aircraft.ID_Aircraft",
  ]);
});

test("grantAsk gives the space, the warehouse and the stack's own tables, and names the rest", () => {
  const { triggers, one, all, grants, manualGrants } = build({ graph }, "analysts");
  expect(triggers.genie_askers).toBe('["analysts"]');
  expect(one("databricks_sql_endpoint")).toMatchObject({ enable_serverless_compute: true, auto_stop_mins: 10 });
  expect(all("databricks_permissions").find((each) => each.sql_endpoint_id).access_control).toEqual([
    { group_name: "analysts", permission_level: "CAN_USE" },
  ]);
  expect(grants("analysts")).toEqual({ "main.fleet": ["SELECT", "USE_SCHEMA"] });
  expect(manualGrants).toEqual([
    "GRANT SELECT ON TABLE `main`.`ops`.`flights` TO `analysts`;",
    "GRANT USE CATALOG ON CATALOG `main` TO `analysts`;",
    "GRANT USE SCHEMA ON SCHEMA `main`.`ops` TO `analysts`;",
  ]);
});

test("an existing warehouse is neither made nor granted on", () => {
  const { triggers, all, manualGrants } = build({ graph, warehouseId: "abc123" }, "analysts");
  expect([triggers.warehouse_id, all("databricks_sql_endpoint")]).toEqual(["abc123", []]);
  expect(manualGrants).toContain('-- Give "analysts" CAN USE on the SQL warehouse abc123.');
});

test("bad props are refused at once, with the place and the fix", () => {
  const { stack, neo4j, password } = testIntegration();
  const cases: [Partial<GenieSpaceProps>, string][] = [
    [{ graph: undefined }, "needs a table; pass graph, views, exports or tables"],
    [{ title: " " }, "the title is empty"],
    [{ joins: [{ left: "aircraft", right: "sensors", on: { a: "b" } }] }, "main.fleet.sensors, which is not in"],
    [{ joins: [{ left: "aircraft", right: "aircraft", on: {} }] }, "has no columns"],
    [{ examples: [{ question: "Why?", sql: "x".repeat(25_001) }] }, '"Why?" has 25001 characters'],
    [{ instructions: [password] }, "is a Terraform reference"],
    [{ warehouseId: "/sql/1.0/warehouses/abc" }, "give the last part"],
    [{ warehouseId: "abc", warehouseSize: "Small" }, "are for a new warehouse"],
  ];
  for (const [index, [props, message]] of cases.entries()) {
    const attempt = () => new GenieSpace(stack, `s${index}`, { neo4j, title: "Fleet", graph, ...props });
    expect(attempt).toThrow(new RegExp(`^test/s${index}: .*${message.replace("?", "\\?")}`));
  }
  expect(() => new GenieSpace(neo4j, "s0", { neo4j, title: "Twin", graph })).toThrow("give this space another id");
});

test("any content meets the API's rules for ids and order, which the fake enforces", () => {
  const text = fc.string({ minLength: 1, unit: "grapheme" }).filter((value) => value.trim() !== "");
  const table = fc.record({ columns: fc.dictionary(text, text, { maxKeys: 4 }) });
  const content = fc.record({
    tables: fc.dictionary(fc.stringMatching(/^[a-z0-9_-]{1,4}$/), table, { minKeys: 1, maxKeys: 4 }),
    sampleQuestions: fc.array(text, { maxLength: 20, size: "max" }),
    examples: fc.array(fc.record({ question: text, sql: text }), { maxLength: 3 }),
    instructions: fc.array(text, { maxLength: 3 }),
  });
  const serialized = (each: object) =>
    defineSpace(
      "a/b",
      "T",
      undefined,
      mergeContent([each], (name) => `c.s.${name}`),
    ).space;
  fc.assert(
    fc.property(content, (each) => {
      expect(parseSpace(JSON.stringify(serialized(each))).version).toBe(2);
    }),
    { seed: 7, numRuns: 30 },
  );

  const space = serialized({ tables: { a: {}, b: {} }, sampleQuestions: ["One?", "Two?"], instructions: ["Be kind"] });
  const [id] = space.config.sample_questions.map((question) => question.id);
  const broken = (from: string | RegExp, to: string) => () => parseSpace(JSON.stringify(space).replace(from, to));
  expect(broken("c.s.a", "c.s.z")).toThrow("sorted by identifier");
  expect(broken(`${id}`, "f".repeat(32))).toThrow("sorted by id");
  expect(broken(`${id}`, "0")).toThrow("32 lower-case");
  expect(broken(/(?<="text_instructions":\[\{"id":")\w+/, `${id}`)).toThrow("Duplicate id");
});
