// What differs between runs of one job. A task takes each as NAME=VALUE after its spec, and spec.py reads them.

/** The parameters of a Databricks job that `run` sets, with the values that any other run has. */
export const RUN_PARAMETERS = {
  dry_run: "false",
  /** JSON: for each job, what an earlier run refused to delete. */
  allow_deletes: "none",
} as const;

export type RunParameter = keyof typeof RUN_PARAMETERS;
export type RunParameters = Readonly<Partial<Record<RunParameter, string>>>;

/** The argument by which Databricks hands a job's parameter to a task. */
export function argumentFor(name: RunParameter): string {
  return `${name}={{job.parameters.${name}}}`;
}

export const RUN_ID_ARGUMENT = "run_id={{job.run_id}}";
export const FAIL_ON_WARNING_ARGUMENT = "fail_on_warning=true";

/** A task's arguments without those that only a workspace can fill in. A job then takes their defaults. */
export function localArguments(parameters: readonly string[]): string[] {
  return parameters.filter((parameter) => !/^\w+=\{\{job\..*\}\}$/.test(parameter));
}
