import { DriftCheck } from "../../deploy/drift";
import { guardPlan, prepareState } from "../../deploy/guards";
import { readStack } from "../../inputs/synthesised";
import { parsePlan } from "../../review/read-plan";
import type { Deployment } from "./deployment";

/** Plans as the `deploy` command does, but in this process. `applyPlan` then applies the plan. */
export async function guardedPlan(deployment: Deployment, action: "deploy" | "destroy" = "deploy") {
  await deployment.synth();
  return guardedPlanAsSynthesised(deployment, action);
}

export async function guardedPlanAsSynthesised(deployment: Deployment, action: "deploy" | "destroy" = "deploy") {
  const stack = readStack(deployment.outDir, deployment.stack);
  const context = {
    stack,
    state: deployment.state(),
    env: deployment.environment,
    signal: deployment.workspace.stopped,
  };
  await prepareState(stack, context.state, (address) => deployment.terraform("untaint", address));
  const flags =
    action === "destroy"
      ? ["-destroy"]
      : (await new DriftCheck(context).stale()).map((address) => `-replace=${address}`);
  const { json, changes } = await deployment.planAsSynthesised(...flags);
  const plan = parsePlan(JSON.stringify(json), "the plan");
  const { refusals, inspection } = await guardPlan({ ...context, action, plan });
  return { ...inspection, refusals, inspection, json, plan, changes };
}
