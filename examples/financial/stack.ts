import type { App } from "cdktf";
import { ExportJob } from "../../constructs/jobs/export";
import { ImportJob } from "../../constructs/jobs/import";
import { Pipeline } from "../../constructs/jobs/pipeline";
import { DevStack } from "../../stacks/dev-stack";
import type { EnvironmentStackProps } from "../../stacks/environment-stack";
import { financial } from "./graph";

export const STACK = "financial";

/** The integration as dev has it, and a pipeline that takes one model to Neo4j and back. */
export function financialStack(app: App, props: EnvironmentStackProps): DevStack {
  const stack = new DevStack(app, props);
  const { neo4j } = stack;
  const load = new ImportJob(stack, "import", { neo4j, graph: financial, deletes: true });
  const copy = new ExportJob(stack, "export", { neo4j, graph: financial });
  new Pipeline(stack, "refresh", { neo4j, steps: [load, copy] });
  return stack;
}
