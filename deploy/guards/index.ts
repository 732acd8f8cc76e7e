// The checks of `plan`, `deploy` and `destroy`: those that Terraform cannot make, and those that it makes only mid-apply.

import { Workspace } from "../../clients/databricks/client";
import type { Block, SynthesisedStack } from "../../inputs/synthesised";
import { InputError, messageOf } from "../../model/errors";
import { at, child, type Json, listOf, type Plan, textAt } from "../../model/terraform/plan";
import type { Inspection, Loss } from "../../review/types";
import { existingObjects, missingCompute, unknownPrincipals } from "./collisions";
import { takenFolders } from "./group-folder";
import { lostAccess } from "./lost-access";
import { deletedContents } from "./lost-contents";
import { resourcesOf } from "./objects";
import { deletionsInUse } from "./protection";
import type { Question } from "./question";
import { overwrittenSecrets } from "./secrets";
import { needlesslyTainted, otherWorkspace } from "./state";
import { occupiedFolders, unfollowedMoves } from "./takeover";

/** A plan that has been made and not yet applied. */
export interface GuardContext {
  readonly action: "deploy" | "destroy";
  readonly stack: SynthesisedStack;
  /** What Terraform gets, and so what to sign in with. */
  readonly env: NodeJS.ProcessEnv;
  readonly plan: Plan;
  /** As it was stored before the plan. Undefined when there is none. */
  readonly state: Json | undefined;
  readonly signal: AbortSignal;
}

export interface Guarded {
  /** While there is one, the plan is not applied. Each gives the cause and the fix. */
  readonly refusals: readonly string[];
  /** For the review. */
  readonly inspection: Inspection;
}

/**
 * Comes before the plan. Refuses a changed workspace, on which the plan may fail with no advice, and clears the taint
 * that a failed read has left on an object. `untaint` runs `terraform untaint`.
 */
export async function prepareState(
  stack: SynthesisedStack,
  state: Json | undefined,
  untaint: (address: string) => Promise<unknown>,
): Promise<void> {
  const refusal = otherWorkspace(state, stack.workspace.host);
  if (refusal) throw new InputError(refusal);
  for (const address of needlesslyTainted(state)) await untaint(address);
}

function signIn({ stack, env, signal }: GuardContext, host: string | undefined) {
  return Workspace.signIn({ ...stack.workspace, host }, { env, signal, retrySeconds: 20 });
}

/** Looks for what the plan cannot show. It only reads. */
export async function guardPlan(context: GuardContext): Promise<Guarded> {
  const { action, stack, plan, state } = context;
  const deployer = deployerIn(plan);
  const host = stack.workspace.host ?? textAt(deployer, "workspace_url");
  const moved = otherWorkspace(state, host);
  if (moved) return { refusals: [moved], inspection: { losses: [], unchecked: [] } };

  const caller = textAt(deployer, "user_name");
  const resources = resourcesOf(plan, aliasedIn(stack.config));
  const { refusals, inspection } = await answer(context, host, [
    ...existingObjects(resources),
    ...occupiedFolders(resources),
    ...unknownPrincipals(resources, caller),
    ...missingCompute(resources),
    ...deletedContents(resources, stack.config),
    ...overwrittenSecrets(resources, stack.config),
    ...takenFolders(resources, stack.config),
    ...lostAccess(resources, caller),
  ]);
  return {
    refusals: [
      ...(action === "deploy" ? deletionsInUse(resources, stack.config) : []),
      ...unfollowedMoves(resources),
      ...refusals,
    ],
    inspection,
  };
}

/** What cannot be read is named as not checked, and does not stop the deploy. */
async function answer(
  context: GuardContext,
  host: string | undefined,
  questions: readonly Question[],
): Promise<Guarded> {
  const refusals: string[] = [];
  const inspection = { losses: [] as Loss[], unchecked: [] as string[], examined: [] as string[] };
  if (questions.length === 0) return { refusals, inspection };
  const failed = (subject: string) => (error: unknown) => {
    context.signal.throwIfAborted();
    inspection.unchecked.push(`Could not read ${subject}: ${messageOf(error)}`);
    return undefined;
  };

  const workspace = await signIn(context, host).catch(failed("the workspace"));
  for (const { subject, examines, ask } of questions) {
    const found = workspace && (await ask(workspace).catch(failed(subject)));
    if (!found) continue;
    refusals.push(...(found.refusals ?? []));
    inspection.losses.push(...(found.losses ?? []));
    if (examines) inspection.examined.push(examines);
  }
  return { refusals, inspection };
}

/** Whoever made the plan, and in which workspace. */
function deployerIn(plan: Plan): Json | undefined {
  const resources = listOf(at(plan.prior_state, "values", "root_module", "resources"));
  const found = resources.find((each) => child(each, "address") === "data.databricks_current_user.neo4j-deployer");
  return child(found, "values");
}

function aliasedIn(config: Block): Set<string> {
  return new Set(
    Object.entries<Block>(config.resource ?? {}).flatMap(([type, blocks]) =>
      Object.keys(blocks).flatMap((name) =>
        blocks[name].provider?.startsWith("databricks.") ? `${type}.${name}` : [],
      ),
    ),
  );
}
