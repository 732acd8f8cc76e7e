// The README's app: a stack of the user's own, whose password comes as TF_VAR_neo4j_password.
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { App, TerraformStack, TerraformVariable } from "cdktf";
import { Neo4jEndpoint, Neo4jIntegration } from "../../../index";

const app = new App();
const stack = new TerraformStack(app, "fleet");
new DatabricksProvider(stack, "databricks", { host: process.env.FLEET_HOST, token: process.env.FLEET_TOKEN });
const password = new TerraformVariable(stack, "neo4j_password", { type: "string", sensitive: true, default: "" });
new Neo4jIntegration(stack, "neo4j", {
  name: "fleet",
  endpoint: Neo4jEndpoint.parse("neo4j+s://abcd1234.databases.neo4j.io"),
  credentials: { username: "databricks_reader", password: password.stringValue },
  catalog: "main",
  connection: false,
  compute: "serverless",
  validateOnDeploy: false,
});
app.synth();
