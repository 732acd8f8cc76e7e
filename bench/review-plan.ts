import type { Json, JsonObject } from "../model/terraform/plan";

/** A type of resource, with the other attributes that provider 1.128 puts in a plan as names between spaces. */
interface Template {
  readonly type: string;
  /** What one revision of the code sets. */
  values(index: number, revision: number): JsonObject;
  readonly unset: string;
  readonly emptyBlocks: string;
  readonly computed: string;
  readonly sensitive?: JsonObject;
}

/** An import whose filter changes with each revision, so that the review has a delete to report. */
function importSpec(index: number, revision: number): JsonObject {
  const node = {
    label: "Item",
    table: `t${index}`,
    key: ["id"],
    properties: [],
    extraLabels: [],
    where: `revision > ${revision}`,
  };
  const settings = { graph: { nodes: [node], relationships: [] }, deletes: true };
  const schema = { catalog: "main", name: "teams" };
  return { version: 1, job: `job-${index}`, kind: "graph_import", deployment: "teams", schema, settings };
}

const TEMPLATES: readonly Template[] = [
  {
    type: "databricks_schema",
    values: (index, revision) => ({
      catalog_name: "main",
      comment: `Tables of team ${index}, revision ${revision}`,
      force_destroy: true,
      name: `team_${index}`,
    }),
    unset: "properties storage_root",
    emptyBlocks: "provider_config",
    computed: "enable_predictive_optimization id metastore_id owner schema_id",
  },
  {
    type: "databricks_grant",
    values: (index, revision) => ({
      principal: `group-${index % 50}`,
      privileges: [revision === 0 ? "SELECT" : "MODIFY", "USE_SCHEMA"],
      schema: `main.team_${index - 1}`,
    }),
    unset:
      "catalog credential external_location foreign_connection function mcp_service metastore model " +
      "model_provider_service model_service pipeline recipient share storage_credential table volume",
    emptyBlocks: "provider_config",
    computed: "id",
  },
  {
    type: "databricks_cluster",
    values: (index, revision) => ({
      autoscale: [{ max_workers: 4, min_workers: 1 }],
      autotermination_minutes: 30,
      cluster_name: `cluster-${index}`,
      custom_tags: { team: `team-${index}` },
      data_security_mode: "SINGLE_USER",
      library: [
        { cran: [], egg: "", jar: `/Volumes/main/shared/jars/a-1.${revision}.jar`, maven: [], pypi: [], whl: "" },
      ],
      node_type_id: "i3.xlarge",
      spark_conf: { "neo4j.url": `neo4j+s://graph-${revision}.example.com`, "spark.sql.shuffle.partitions": "8" },
      spark_version: "17.3.x-scala2.13",
    }),
    unset:
      "apply_policy_default_values dependency_mode idempotency_token instance_pool_id is_pinned is_single_node kind " +
      "no_wait policy_id remote_disk_throughput runtime_engine spark_env_vars ssh_public_keys timeouts " +
      "total_initial_remote_disk_size use_ml_runtime",
    emptyBlocks:
      "aws_attributes azure_attributes cluster_log_conf cluster_mount_info docker_image driver_node_type_flexibility " +
      "gcp_attributes init_scripts provider_config worker_node_type_flexibility workload_type",
    computed: "cluster_id driver_instance_pool_id driver_node_type_id id state url",
  },
  {
    type: "databricks_secret",
    values: (index, revision) => ({
      key: `password-${index}`,
      scope: "teams",
      string_value: `pw${(index * 2_654_435_761 + revision).toString(36)}`,
    }),
    unset: "",
    emptyBlocks: "provider_config",
    computed: "config_reference id last_updated_timestamp",
    sensitive: { string_value: true },
  },
  {
    type: "databricks_workspace_file",
    values: (index, revision) => ({
      content_base64: btoa(JSON.stringify(importSpec(index, revision), null, 2)),
      md5: "different",
      path: `/Applications/specs/job-${index}.json`,
    }),
    unset: "source",
    emptyBlocks: "provider_config",
    computed: "id object_id url workspace_path",
  },
];

/** Seven actions against five types, so that every pair occurs. */
const MIXED = [["update"], ["create"], ["update"], ["delete", "create"], ["update"], ["delete"], ["update"]];

function each(names: string, value: Json): JsonObject {
  return Object.fromEntries(names.split(" ").flatMap((name) => (name === "" ? [] : [[name, value]])));
}

/** What `terraform show -json` would print for a plan in which every resource is new, or changes in some way. */
export function largePlan(size: number, kind: "new" | "mixed"): JsonObject {
  const [changes, planned, prior, declared]: [Json[], Json[], Json[], Json[]] = [[], [], [], []];
  for (let index = 0; index < size; index++) {
    const { type, values, unset, emptyBlocks, computed, sensitive } = TEMPLATES[index % TEMPLATES.length] as Template;
    const actions = kind === "new" ? ["create"] : (MIXED[index % MIXED.length] as string[]);
    const action = actions.join();
    const name = `resource_${index}`;
    const resource = {
      address: `${type}.${name}`,
      mode: "managed",
      type,
      name,
      provider_name: "databricks/databricks",
    };
    const blocks = each(emptyBlocks, []);
    const marks = { ...blocks, ...sensitive };
    const state = (revision: number, applied: boolean) => {
      const all = {
        ...each(unset, null),
        ...blocks,
        ...(applied && each(computed, `id-${index}`)),
        ...values(index, revision),
      };
      return Object.fromEntries(Object.entries(all).sort(([a], [b]) => (a < b ? -1 : 1)));
    };
    const before = action === "create" ? null : state(0, true);
    const after = action === "delete" ? null : state(1, action === "update");
    changes.push({
      ...resource,
      change: {
        actions,
        before,
        after,
        after_unknown: actions.includes("create") ? { ...blocks, ...each(computed, true) } : {},
        before_sensitive: before !== null && marks,
        after_sensitive: after !== null && marks,
      },
    });
    if (before !== null) prior.push({ ...resource, schema_version: 0, values: before, sensitive_values: marks });
    if (after === null) continue;
    planned.push({ ...resource, schema_version: 0, values: after, sensitive_values: marks });
    const expressions = Object.entries(values(index, 1)).map(([key, value]) => [key, { constant_value: value }]);
    declared.push({ ...resource, expressions: Object.fromEntries(expressions) });
  }
  return {
    format_version: "1.2",
    planned_values: { root_module: { resources: planned } },
    resource_changes: changes,
    prior_state: { format_version: "1.0", values: { root_module: { resources: prior } } },
    configuration: { root_module: { resources: declared } },
    errored: false,
  };
}
