// A program that follows the manual and uses every construct. Recorded releases ran it, so only ever add to it.

/** The tables that must exist before it is deployed. */
export const SOURCE_TABLES = ["main.sales.customers", "main.sales.products"];

/** Adds to dev or prod. `api` is the package, in today's release or an earlier one. */
export function addEveryConstruct(api, stack): void {
  const { neo4j } = stack;
  const graph = api.defineGraph({
    nodes: {
      Customer: { table: "main.sales.customers", key: "id" },
      Product: { table: "main.sales.products", key: "sku" },
    },
    relationships: [
      { type: "BOUGHT", table: "main.sales.orders", from: { Customer: "customer_id" }, to: { Product: "sku" } },
    ],
  });
  const load = new api.ImportJob(stack, "load", { neo4j, graph, deletes: true, quarantineTable: "bad_rows" });
  const shops = api.defineGraph({ nodes: { Order: { table: "main.sales.orders", key: "id" } } });
  new api.ImportJob(stack, "follow", { neo4j, graph: shops, streaming: {}, schedule: "0 0 * * * ?" });
  const gold = new api.ExportJob(stack, "gold", {
    neo4j,
    graph,
    queries: { buyers: "MATCH (c:Customer) RETURN count(c) AS buyers" },
    algorithms: { ranks: { algorithm: "pageRank" } },
  });
  new api.ExportJob(stack, "changes", { neo4j, graph, tablePrefix: "live_", streaming: { cursor: "updated" } });
  const views = new api.FederatedViews(stack, "views", {
    neo4j,
    tables: { best: { label: "Product" } },
    views: { best_orders: { sql: "SELECT * FROM best JOIN main.sales.orders USING (sku)" } },
    readers: ["analysts"],
  });
  load.grantRun("engineers");
  gold.grantView("analysts");
  const loaded = new api.DeployGate(stack, "loaded", { job: load });
  const space = new api.GenieSpace(stack, "ask", { neo4j, title: "Shop", graph, views, dependsOn: [loaded] });
  space.grantAsk("analysts");
  // 0.1.0 has no pipelines.
  if (api.Pipeline) new api.Pipeline(stack, "nightly", { neo4j, steps: [load, gold, views], onTableUpdate: true });
}
