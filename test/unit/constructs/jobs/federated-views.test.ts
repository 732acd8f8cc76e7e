import { Testing } from "cdktf";
import { describe, expect, test } from "vitest";
import { FederatedViews, type FederatedViewsProps } from "../../../../constructs/jobs/federated-views";
import { viewQuery } from "../../../../model/views/sql";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

function declare(props: Omit<FederatedViewsProps, "neo4j">) {
  const { stack, neo4j } = testIntegration();
  return { stack, views: new FederatedViews(stack, "views", { neo4j, ...props }) };
}

describe("a view's SQL", () => {
  test.each([
    ["SELECT * FROM a, b x JOIN c.D ON x.i = 1, `e f` WHERE g IN (1, h) ORDER BY i, j", "a b c.d e f"],
    ["SELECT a, (SELECT max(n) FROM b) FROM (c JOIN (SELECT d, e FROM f) USING (g, h))", "b c f"],
    ["WITH a AS (SELECT * FROM b), c (n) AS (TABLE d) SELECT * FROM a, c, s.a", "b d s.a"],
    ["SELECT extract(year FROM a), b IS DISTINCT FROM c, 'FROM d', t.from -- FROM e\nFROM /* f */ g t", "g"],
    ["SELECT * FROM a LATERAL VIEW posexplode(b) t AS c, d UNION SELECT e, f FROM range(3)", "a"],
    ["SELECT * FROM VALUES (1), (two) t(n)", ""],
    ["SELECT * FROM main.`order`.join JOIN b", "main.order.join b"],
  ])("%s reads %s", (sql, reads) => {
    expect(
      viewQuery(sql)
        .reads.map((parts) => parts.join("."))
        .join(" "),
    ).toBe(reads);
  });

  test("keeps a doubled quote and a dollar as text, and loses its last semicolon", () => {
    expect(viewQuery(`SELECT 'it''s', '', '\\'', "a""b''c", '\${x}', r'\\' AS \`o''k\`; -- done`).sql).toBe(
      `SELECT 'it\\'s', '', '\\'', "a\\"b''c", '$\\{x}', r'\\' AS \`o''k\``,
    );
  });

  test.each([
    ["DROP TABLE a", "must be one query"],
    ["SELECT 1; DROP TABLE a", "must be one query"],
    ["SELECT 'a", "' that is never closed"],
    ["SELECT 1) UNION (SELECT 2", "brackets that do not match"],
    ["SELECT * FROM Remote_Query('c', query => 'SELECT 1')", "a view with remoteQuery, which is checked"],
  ])("%s is refused", (sql, message) => {
    expect(() => viewQuery(sql)).toThrow(message);
  });
});

describe("FederatedViews", () => {
  test("puts each view after what it reads, whatever the order they were written in", () => {
    const { stack, views } = declare({
      tables: { Flights: { label: "Flight", comment: "A flight" } },
      views: {
        top: { sql: "SELECT * FROM main.fleet.busy JOIN lake.aircraft USING (id)" },
        busy: { sql: "SELECT id, count(*) AS top FROM FLIGHTS GROUP BY id" },
      },
    });
    const { settings, connection } = synth(stack).spec("views");
    expect(settings.views).toMatchObject([
      { name: "busy", after: ["flights"] },
      { name: "top", after: ["busy"] },
    ]);
    expect(connection).toBeUndefined();
    expect(views.tables).toEqual([
      { name: "main.fleet.flights", comment: "A flight" },
      { name: "main.fleet.busy" },
      { name: "main.fleet.top" },
    ]);
  });

  test("gives its principal what it makes and reads, and a reader no SELECT on the schema", () => {
    const sql = "SELECT * FROM lake.raw.aircraft";
    const { stack } = declare({ runAs: RUN_AS, readers: ["analysts"], views: { all: { sql } } });
    const { grants, manualGrants, spec } = synth(stack);
    expect(grants("analysts")).toEqual({ "main.fleet": ["USE_SCHEMA"] });
    expect(grants(RUN_AS)["main.fleet"]).toEqual(["CREATE_TABLE", "USE_SCHEMA"]);
    expect(manualGrants.join("\n")).toContain(`GRANT SELECT ON TABLE \`lake\`.\`raw\`.\`aircraft\` TO \`${RUN_AS}\``);
    expect(spec("views").settings.readers).toEqual(["analysts"]);
    expect(spec("views").connection).toBeUndefined();
  });

  test("a sparkSql table needs no connection, and SELECT on the tables that it joins, and not on its labels", () => {
    const sparkSql = "SELECT * FROM Flight JOIN lake.raw.aircraft USING (id) WHERE owner = 'O''Hare';";
    const { stack } = declare({ runAs: RUN_AS, tables: { flights: { sparkSql, maxRows: 5 } } });
    const { settings, connection } = synth(stack).spec("views");
    expect(settings.tables).toEqual([
      {
        name: "flights",
        sparkSql: "SELECT * FROM Flight JOIN lake.raw.aircraft USING (id) WHERE owner = 'O\\'Hare'",
        maxRows: 5,
      },
    ]);
    expect(settings.reads).toEqual([["lake", "raw", "aircraft"]]);
    expect(connection).toBeUndefined();
  });

  test("only a job with SQL on the graph gets the SQL parser", () => {
    const hasParser = (table: NonNullable<FederatedViewsProps["tables"]>[string]) =>
      Testing.synth(declare({ tables: { table } }).stack).includes("sqlglot==");
    expect([{ sparkSql: "TABLE A" }, { label: "A" }, { sql: "SELECT 1" }].map(hasParser)).toEqual([true, false, true]);
  });

  test("a live view makes an optional connection required, and is refused where there is none", () => {
    const views = { live: { remoteQuery: "SELECT code FROM Airport" } };
    const optional = () => testIntegration({ connection: { required: false } });
    expect(synth(optional().stack).spec("validate").connection.required).toBe(false);
    const { stack, neo4j } = optional();
    new FederatedViews(stack, "views", { neo4j, views });
    expect(synth(stack).spec("validate").connection.required).toBeUndefined();

    const none = testIntegration({ connection: false });
    expect(() => new FederatedViews(none.stack, "views", { neo4j: none.neo4j, views })).toThrow(
      'the view "live" needs the Unity Catalog connection',
    );
  });

  test.each<[object, string]>([
    [{ tables: { a: { label: "A" }, b: { sparkSql: "TABLE fleet.a" } } }, 'the table "b" reads "a"'],
    [{ tables: { a: { sparkSql: "DELETE FROM A" } } }, "must be one query"],
    [{ tables: { a: { sql: "SELECT 1 FROM A", cypher: "RETURN 1" } } }, "it has cypher and sql; give one of"],
    [{ tables: { a: { sparkSql: "TABLE A", cypher: "RETURN 1" } } }, "it has cypher and sparkSql"],
    [{ tables: { a: { sparkSql: "TABLE A", maxRows: 0 } } }, "maxRows"],
    [{ tables: { a: { sparkSql: "TABLE A", mayBeAbsent: ["b"] } } }, "mayBeAbsent goes with cypher or properties"],
    [{ tables: { a: { label: "A", maxRows: 5 } } }, "maxRows limits only what sparkSql or sql fetches"],
    [{ views: { a: { sql: "TABLE b" }, b: { sql: "TABLE a" } } }, "a reads b reads a"],
    [{ tables: { a: { label: "A" } }, views: { A: { sql: "SELECT 1" } } }, 'the view "A": another table or view'],
    [{ tables: { a: { label: "A", cypher: "RETURN 1" } } }, 'test/views: the table "a": it has cypher and label'],
    [{ tables: { a: { lable: "A" } } }, "tables.a.lable is not a prop"],
    [{ tables: { a: { label: "A", properties: [] } } }, "its properties is empty"],
    [{ tables: { "s.a": { label: "A" } } }, "is no Unity Catalog name"],
    [{ views: { a: {} } }, "it has no source"],
    [{ readers: "analysts" }, "give a list"],
  ])("refuses %j", (props, message) => {
    expect(() => declare(props)).toThrow(message);
  });
});
