// Dev's stack, with the jobs that only the live test needs.
import {
  DevStack,
  defineGraph,
  ExportJob,
  FederatedViews,
  ImportJob,
  readStackInputs,
  runApp,
  ValidationJob,
} from "../../index";

const { DEV_DEPLOYMENT_NAME: label = "", LIVE_WRITE: writes, LIVE_RUN_AS: runAs } = process.env;

runApp(async (app) => {
  const stack = new DevStack(app, await readStackInputs("dev"));
  const { neo4j } = stack;
  const never = { name: "never", cypher: "RETURN 1", equals: 2 };
  new ValidationJob(stack, "failing", { neo4j, skip: ["patterns"], expectations: [never] });
  if (runAs) new ValidationJob(stack, "second", { neo4j, runAs, skip: ["patterns"] });
  if (writes !== "1") return;

  // The first row has a NULL, which is what the sandbox is reported to refuse.
  const cypher =
    "UNWIND [[1, null, null], [2, 'a', 5], [3, 'b', 7]] AS row RETURN row[0] AS id, row[1] AS note, row[2] AS size";
  new FederatedViews(stack, "source", { neo4j, tables: { source: { cypher } } });
  const graph = defineGraph({ nodes: { [label]: { table: "source", key: "id" } } });
  new ImportJob(stack, "import", { neo4j, graph });
  new ExportJob(stack, "export", { neo4j, graph, nodes: { [label]: { table: "exported" } } });
  const same = `SELECT count(*) FROM ${label} n JOIN ${label}.exported e ON n.id = e.id AND n.note <=> e.note`;
  new ValidationJob(stack, "query", {
    neo4j,
    sample: { label, groupProperty: "note", numberProperty: "size" },
    expectations: [{ name: "round-trip", sparkSql: same, equals: 3 }],
  });
});
