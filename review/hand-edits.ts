// The provider does not notice that a job's whole schedule, trigger or list of alerts was removed or added by hand.
// The constructs read each job through a data source, and force its update by planning another `format`.
import {
  at,
  child,
  type Json,
  type JsonObject,
  listOf,
  type Plan,
  type PlannedResource,
  textAt,
} from "../model/terraform/plan";
import { ALERTS, alertsOf, STARTERS } from "./job-settings";
import { dataSources } from "./workspace";

const FORCING_FORMAT = "SINGLE_TASK";

/** The plan as it would be if the provider had noticed: with the workspace's values as each job's old ones, and as drift. */
export function withHandEdits(plan: Plan): Plan {
  const isForced = ({ type, change }: PlannedResource) =>
    type === "databricks_job" && change.before && textAt(change.after, "format") === FORCING_FORMAT;
  if (!plan.resource_changes?.some(isForced)) return plan;
  const deployed = new Map(
    dataSources(plan, "databricks_job").map((source) => [
      textAt(source, "values", "job_id"),
      at(source, "values", "job_settings", 0, "settings", 0),
    ]),
  );
  const drift = new Map(plan.resource_drift?.map((one) => [one.address, one]));
  const resources = plan.resource_changes.map((job) => {
    const settings = isForced(job) ? deployed.get(textAt(job.change.before, "id")) : undefined;
    if (settings === undefined) return job;
    const { address, type, change } = job;
    const blocks = editedBlocks(change.before, settings);
    const before = { ...(change.before as JsonObject), ...blocks };
    if (Object.keys(blocks).length > 0) {
      const applied = drift.get(address)?.change.before ?? change.before;
      drift.set(address, { address, type, change: { actions: ["update"], before: applied, after: before } });
    }
    const emails = declaredEmails(plan, job);
    const after = { ...(change.after as JsonObject), ...emails, format: child(change.before, "format") };
    return { ...job, change: { ...change, before, after } };
  });
  return { ...plan, resource_changes: resources, resource_drift: [...drift.values()] };
}

/** The blocks that a job has gained or lost since it was last read, each with what the workspace has. */
function editedBlocks(job: Json | undefined, settings: Json): JsonObject {
  const sizeIn = (values: Json | undefined, block: string) =>
    ALERTS.includes(block) ? alertsOf({ [block]: child(values, block) }).length : listOf(child(values, block)).length;
  const edited = [...STARTERS, ...ALERTS].filter((block) => sizeIn(job, block) !== sizeIn(settings, block));
  return Object.fromEntries(edited.map((block) => [block, listOf(child(settings, block))]));
}

/** A job ignores the lists of addresses that it does not set, so the plan keeps them, though a later step empties them. */
function declaredEmails(plan: Plan, { address, change }: PlannedResource): JsonObject {
  const blocks = listOf(at(plan.configuration, "root_module", "resources"));
  const declared = blocks.find((block) => child(block, "address") === address);
  const planned = at(change.after, "email_notifications", 0) as JsonObject | undefined;
  if (!declared || !planned) return {};
  const unset = ["on_failure", "on_duration_warning_threshold_exceeded"].filter(
    (list) => listOf(planned[list]).length > 0 && !at(declared, "expressions", "email_notifications", 0, list),
  );
  return { email_notifications: [{ ...planned, ...Object.fromEntries(unset.map((list) => [list, []])) }] };
}
