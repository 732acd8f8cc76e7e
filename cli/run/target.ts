import type { Workspace } from "../../clients/databricks/client";
import { argumentsOf, type DeployedJob, type Runnable } from "../../clients/databricks/deployed-job";
import type { SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { argumentFor, type RunParameter } from "../../model/run-parameters";

/** The job or pipeline that `run` was given, as the code has it and as the workspace has it. */
export interface Target {
  readonly workspace: Workspace;
  readonly stack: SynthesisedStack;
  readonly job: Runnable;
  readonly deployed: DeployedJob;
}

/** The jobs that a run would run which take a dry run and an allowance. `option` leads the refusal if there is none. */
export function stepsThatTake(option: string, job: Runnable): SynthesisedJob[] {
  const steps = ("steps" in job ? job.steps : [job]).filter(({ resource }) => resource.parameter !== undefined);
  if (steps.length > 0) return steps;
  const which = "steps" in job ? "has neither as a step" : "is neither";
  throw new InputError(`${option} is for imports and enrichments, and "${job.key}" ${which}; nothing was run`);
}

/** Databricks may ignore a parameter that a job does not pass on to its task, and the run would then be an ordinary one. */
export function requireParameter({ stack }: Target, deployed: DeployedJob, key: string, name: RunParameter): void {
  if (argumentsOf(deployed, key).includes(argumentFor(name))) return;
  throw new InputError(
    `the deployed job "${key}" would ignore --${name.replace("_", "-")}, since an earlier release deployed it or ` +
      `it was changed by hand; nothing was run. Run "npx databricks-neo4j deploy ${stack.name}" first`,
  );
}
