// The smallest stack that has jobs, so that a test of many deploys spends its time on them.
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { type App, LocalBackend, TerraformStack } from "cdktf";
import { Neo4jEndpoint, Neo4jIntegration, type Neo4jIntegrationProps, Neo4jSecrets } from "../../index";
import { type Deployment, PASSWORD } from "./deployment";
import type { FakeWorkspace } from "./fake-workspace";

/** Makes the scope that `bareIntegration` reads its login from. */
export function seedLogin(workspace: FakeWorkspace): void {
  workspace.seed.scope("vault", { username: "reader", password: PASSWORD });
}

export function bareStack(app: App, deployment: Deployment): TerraformStack {
  const stack = new TerraformStack(app, deployment.stack);
  new DatabricksProvider(stack, "databricks", { host: deployment.workspace.url });
  new LocalBackend(stack, { path: `${deployment.folder}/state.json` });
  return stack;
}

/** It has no connection, no gate and, unless `props` asks for one, no cluster. */
export function bareIntegration(stack: TerraformStack, id: string, props: Partial<Neo4jIntegrationProps> = {}) {
  return new Neo4jIntegration(stack, id, {
    name: "shop",
    endpoint: Neo4jEndpoint.parse("neo4j+s://shop.graph.example"),
    credentials: Neo4jSecrets.fromExistingScope(stack, `${id}-login`, { scopeName: "vault" }),
    catalog: "main",
    compute: "serverless",
    connection: false,
    validateOnDeploy: false,
    ...props,
  });
}
