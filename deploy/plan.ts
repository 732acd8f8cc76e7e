import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { printable, progress } from "../clients/terminal";
import { type Stop, withStop } from "../clients/terminal/stop";
import type { Project } from "../clients/terraform/project";
import { synthesise } from "../clients/terraform/synth";
import { Terraform } from "../clients/terraform/terraform";
import { readStack, refusalOf, type SynthesisedStack } from "../inputs/synthesised";
import { InputError } from "../model/errors";
import { constructPathsIn, parsePlan } from "../review/read-plan";
import { reviewPlan } from "../review/review";
import type { Review } from "../review/types";
import { DriftCheck } from "./drift";
import { guardPlan, prepareState } from "./guards";

export interface PlanRequest extends Project {
  /** @default "deploy" */
  readonly action?: "deploy" | "destroy";
  /** @default "30s" */
  readonly lockTimeout?: string;
}

export interface SavedPlan {
  /** While there is one, the plan is not applied. Each gives the cause and the fix. */
  readonly refusals: readonly string[];
  readonly review: Review;
  /** Aborts when the command is told to stop. */
  readonly signal: AbortSignal;
  /** Applies exactly what was reviewed. It throws if a guard has refused the plan. */
  apply(): Promise<void>;
}

export type Planner = <Result>(
  stack: string,
  request: PlanRequest,
  use: (plan: SavedPlan) => Promise<Result>,
) => Promise<Result>;

/** For runs that nobody watches. An apply holds the state's lock while its validation runs. */
export const PATIENT = "60m";

export function synthesiseStack(name: string, project: Project): Promise<SynthesisedStack> {
  return withStop((stop) => synthesised(name, project, stop));
}

async function synthesised(name: string, project: Project, stop: Stop): Promise<SynthesisedStack> {
  progress(`Synthesising ${name}`);
  return readStack((await synthesise(project, stop, name)).outDir, name);
}

/** Synthesises, plans and guards a stack. The saved plan holds secrets, so it exists only while `use` runs. */
export const withPlan: Planner = (name, request, use) =>
  withStop(async (stop) => {
    const { env, action = "deploy", lockTimeout = "30s" } = request;
    const stack = await synthesised(name, request, stop);
    const incomplete = refusalOf(stack);
    if (incomplete) throw new InputError(incomplete);

    const terraform = new Terraform({ dir: stack.dir, env, stop, lockTimeout, workspace: stack.workspace });
    const folder = mkdtempSync(join(tmpdir(), "plan-"));
    const file = join(folder, "plan");
    try {
      progress(`Planning ${name}`);
      await terraform.init();
      const state = await terraform.state();
      const signal = stop.asked;
      const context = { stack, env: terraform.env, state, signal };
      // Even a plan makes this repair, or it would differ from the plan of the deploy that follows it.
      await prepareState(stack, state, (address) => {
        progress(`Repairing the state after a failed deploy: terraform untaint ${address}`);
        return terraform.run(["untaint", `-lock-timeout=${lockTimeout}`, address]);
      });
      const drift = action === "deploy" ? new DriftCheck(context) : undefined;
      const replace = (await drift?.stale())?.map((address) => `-replace=${address}`);
      const plan = parsePlan(
        await terraform.plan(file, action === "destroy", replace),
        'the output of "terraform show"',
      );
      const { refusals, inspection } = await guardPlan({ ...context, action, plan });
      const seen = (refusals.length === 0 && (await drift?.complete(plan, inspection))) || { plan, inspection };
      for (const sentence of drift?.unread ?? []) progress(printable(sentence));
      const review = reviewPlan(seen.plan, constructPathsIn(stack.dir), seen.inspection);
      signal.throwIfAborted();
      return await use({
        refusals,
        review,
        signal,
        async apply() {
          if (refusals.length > 0) throw new Error(refusals.join("\n"));
          await terraform.apply(file);
        },
      });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
