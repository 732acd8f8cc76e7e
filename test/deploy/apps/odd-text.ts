// A library user's app that puts TEXT wherever a construct takes text, and NAME wherever it takes a name.
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { App, TerraformStack, TerraformVariable } from "cdktf";
import { Neo4jIntegration } from "../../../constructs/integration";
import { resolveDriverJars } from "../../../inputs/driver/jars";
import { Neo4jEndpoint } from "../../../model/endpoint";

async function main(): Promise<void> {
  const { TEXT: text = "", NAME: name = "", DATABRICKS_HOST: host } = process.env;
  const app = new App();
  const stack = new TerraformStack(app, "dev");
  new DatabricksProvider(stack, "databricks", { host });
  const password = new TerraformVariable(stack, "password", { type: "string", sensitive: true });

  const neo4j = new Neo4jIntegration(stack, "neo4j", {
    name: "odd",
    endpoint: Neo4jEndpoint.parse("neo4j+s://graph.example"),
    credentials: { username: text, password: password.stringValue },
    catalog: `c${name}`,
    createCatalog: { storageRoot: `s3://bucket/${text}` },
    schema: `s${name}`,
    volumeName: `v${name}`,
    driver: await resolveDriverJars(),
    cluster: {
      shareLogin: true,
      dedicatedTo: `g${text}`,
      nodeType: text,
      policyId: text,
      sparkConf: { [`spark.${text}`]: text },
    },
    connection: { connectionName: `n${name}`, comment: text },
    validation: { expectations: [{ name: "odd", cypher: `RETURN '${text}'`, equals: text }] },
    workspaceFolder: `/f${text}`,
    tags: { [text]: text },
  });
  neo4j.grantQuery(`g${text}`);
  app.synth();
}

void main();
