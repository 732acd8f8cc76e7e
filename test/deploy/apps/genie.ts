// A Genie space alone, on things that exist already, with the workspace's address in a variable.
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { App, TerraformStack, TerraformVariable } from "cdktf";
import { Construct } from "constructs";
import { Neo4jCluster } from "../../../constructs/cluster";
import { GenieSpace } from "../../../constructs/genie/space";
import { JobFiles } from "../../../constructs/jobs/files";
import { Neo4jSchema } from "../../../constructs/schema";
import { Neo4jSecrets } from "../../../constructs/secrets";
import { Neo4jEndpoint } from "../../../model/endpoint";

const { TEXT: text = "", NAME: name = "", ASKER: asker, PROFILE: profile, WAREHOUSE: warehouseId } = process.env;
const app = new App();
const stack = new TerraformStack(app, "dev");
const host = new TerraformVariable(stack, "host", { type: "string" });
new DatabricksProvider(stack, "databricks", { host: host.stringValue, profile });

const space = new GenieSpace(process.env.MOVED ? new Construct(stack, "team") : stack, "ask", {
  neo4j: {
    name,
    endpoint: Neo4jEndpoint.parse("neo4j+s://graph.example"),
    secrets: Neo4jSecrets.none(),
    schema: Neo4jSchema.fromExistingSchema(stack, "schema", { catalogName: "main", schemaName: "sales" }),
    cluster: Neo4jCluster.fromClusterId(stack, "cluster", "unused"),
    jobFiles: new JobFiles(stack, "files", { name: "sales" }),
  },
  title: text,
  warehouseId,
  tables: { orders: { description: text } },
  // Together they are more than one environment variable holds.
  examples: Array.from({ length: 8 }, () => ({ question: text, sql: text + "x".repeat(20_000) + text })),
});
if (asker) space.grantAsk(asker);
app.synth();
