import { parsePlan } from "../../review/read-plan";
import { renderMarkdown } from "../../review/render/markdown";
import { renderText } from "../../review/render/text";
import { reviewPlan } from "../../review/review";

/** One of a plan's `resource_changes`. `extra` holds fields of its `change`, and under `resource` its own. */
export function change(address, actions, before, after, { resource = {}, ...extra } = {}) {
  const type = address.replace(/^(module\.\w+\.)+/, "").split(".")[0];
  return { address, mode: "managed", type, ...resource, change: { actions, before, after, ...extra } };
}

export const created = (address, after, extra?) => change(address, ["create"], null, after, extra);
export const updated = (address, before, edits, extra?) =>
  change(address, ["update"], before, { ...before, ...edits }, extra);
export const replaced = (address, before, edits, extra?) =>
  change(
    address,
    ["delete", "create"],
    before,
    { ...before, ...edits },
    { replace_paths: Object.keys(edits).map((key) => [key]), ...extra },
  );
export const deleted = (address, before, extra?) =>
  change(address, ["delete"], before, null, {
    resource: { action_reason: "delete_because_no_resource_config" },
    ...extra,
  });
export const unchanged = (address, values, extra?) => change(address, ["no-op"], values, values, extra);

export const planOf = (resources, rest = {}) => ({
  format_version: "1.2",
  errored: false,
  resource_changes: resources,
  ...rest,
});

export const reviewOf = (resources, rest = {}, paths?) =>
  reviewPlan(parsePlan(JSON.stringify(planOf(resources, rest)), "plan.json"), paths);

export const everyFormat = (review) => [renderMarkdown(review), renderText(review), JSON.stringify(review)];

/** The marks that the provider puts on a connection. */
export const SENSITIVE_OPTIONS = { before_sensitive: { options: true }, after_sensitive: { options: true } };

export const connection = (options = {}, jar = "6.13.0") => ({
  name: "fleet",
  connection_type: "JDBC",
  options: {
    url: "jdbc:neo4j+s://old.example.com:7687/neo4j?enableSQLTranslation=true",
    user: "neo4j",
    password: "old-Secret-1",
    ...options,
  },
  environment_settings: [{ java_dependencies: [`/Volumes/main/fleet/drivers/neo4j-jdbc-${jar}.jar`] }],
});

export const base64Json = (value) => Buffer.from(JSON.stringify(value, null, 2)).toString("base64");

/** The change that Terraform plans for a spec's file. Either spec may be absent. */
export function specChange(before, after, name = "job_spec") {
  const file = (spec) => (spec ? { path: `/jobs/specs/${spec.job}.json`, content_base64: base64Json(spec) } : null);
  const actions = [before && "delete", after && "create"].filter(Boolean);
  return change(`databricks_workspace_file.${name}`, actions, file(before), file(after));
}

/** The review of a plan that goes from one list of specs to another, beside `others`. */
export function reviewOfJobs(before, after, others = []) {
  const files = [...new Set([...before, ...after].map(({ job }) => job))].map((job) => {
    const [old, planned] = [before, after].map((specs) => specs.find((spec) => spec.job === job));
    const file = specChange(old, planned, `${job}_spec`);
    return JSON.stringify(old) === JSON.stringify(planned) ? unchanged(file.address, file.change.before) : file;
  });
  return reviewOf([...files, ...others]);
}
