import { holds } from "./grants";
import type { Json } from "./http";
import { identitiesOf } from "./identity";
import { runAsOf } from "./jobs";
import { levelsOn } from "./permissions";
import { canReadScope, secretValue } from "./secrets";
import type { SecurableType } from "./securables";
import type { Store } from "./store";
import { volumeOf } from "./volume-files";
import { aclKeyOf, pathsUpFrom, workspaceFile, workspacePath } from "./workspace-files";

const KINDS_THAT_MAKE_TABLES = ["graph_export", "metadata", "views"];

/** The workspace files that a task reads: its program, and each parameter that is a path. */
export function filesOf(task: Json): string[] {
  const { python_file, parameters = [] } = task.spark_python_task ?? {};
  return [python_file, ...parameters].filter((path) => path?.startsWith("/"));
}

export function specOf(store: Store, task: Json): Json {
  const path = filesOf(task).find((file) => file.endsWith(".json"));
  const content = path && workspaceFile(store, path);
  return content ? JSON.parse(content.toString("utf8")) : undefined;
}

/** Collects what one principal lacks. */
class Needs {
  readonly unmet: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly principal: string,
  ) {}

  check(isMet: boolean, what: string): void {
    if (!isMet) this.unmet.push(`${this.principal} lacks ${what}`);
  }

  exists(isThere: boolean, what: string): boolean {
    if (!isThere) this.unmet.push(`${what} does not exist`);
    return isThere;
  }

  privilege(privilege: string, type: SecurableType, name: string): void {
    if (!this.exists(this.store.table(`${type}s`).has(name), `${type} ${name}`)) return;
    this.check(holds(this.store, this.principal, privilege, type, name), `${privilege} on ${type} ${name}`);
    const parent = name.split(".").slice(0, -1).join(".");
    if (type === "schema") this.privilege("USE_CATALOG", "catalog", parent);
    else if (parent) this.privilege("USE_SCHEMA", "schema", parent);
  }

  secret(scope: string, key: string): void {
    this.exists(secretValue(this.store, scope, key) !== undefined, `secret ${scope}/${key}`);
    this.check(canReadScope(this.store, this.principal, scope), `READ on secret scope ${scope}`);
  }

  jar(path: string): void {
    this.exists(this.store.volumeFiles.has(path), path);
    this.privilege("READ_VOLUME", "volume", volumeOf(path));
  }

  file(path: string): void {
    // A cluster sees workspace files only under /Workspace.
    if (!this.exists(path.startsWith("/Workspace/") && workspaceFile(this.store, path) !== undefined, path)) return;
    const isReadable = pathsUpFrom(workspacePath(path)).some(
      (above) =>
        ["/Shared", `/Users/${this.principal}`].includes(above) ||
        levelsOn(this.store, this.principal, aclKeyOf(this.store.objects.get(above))).length > 0,
    );
    this.check(isReadable, `CAN_READ on ${path}`);
  }

  /** What it takes to start a cluster with these settings. */
  cluster({ policy_id, spark_conf, spark_env_vars }: Json): void {
    if (policy_id) {
      const levels = levelsOn(this.store, this.principal, `cluster-policies/${policy_id}`);
      this.check(levels.length > 0, `CAN_USE on cluster policy ${policy_id}`);
    }
    for (const value of Object.values<string>({ ...spark_conf, ...spark_env_vars })) {
      const [, scope, key] = /^\{\{secrets\/([^/]+)\/([^/]+)\}\}$/.exec(value) ?? [];
      if (scope && key) this.secret(scope, key);
    }
  }

  spec({ kind, neo4j: { auth }, connection, schema, scratch, runHistory }: Json): void {
    for (const privilege of scratch ? ["READ_VOLUME", "WRITE_VOLUME"] : []) {
      this.privilege(privilege, "volume", volumeOf(`${scratch}/run`));
    }
    for (const key of [auth.usernameKey, auth.passwordKey, auth.key]) if (key) this.secret(auth.scope, key);
    if (connection && kind === "credentials") this.privilege("MANAGE", "connection", connection.name);
    else if (connection) {
      this.privilege("USE_CONNECTION", "connection", connection.name);
      for (const jar of connection.jars) this.jar(jar);
    }
    if (schema && (runHistory || KINDS_THAT_MAKE_TABLES.includes(kind))) {
      for (const privilege of ["USE_SCHEMA", "CREATE_TABLE"]) {
        this.privilege(privilege, "schema", `${schema.catalog}.${schema.name}`);
      }
    }
  }
}

function unmetByTask(store: Store, job: Json, task: Json): string[] {
  const runAs = runAsOf(job);
  const shared = store.clusters.get(task.existing_cluster_id);
  const dedicatedTo = shared?.settings.single_user_name ?? runAs;
  const starter = new Needs(store, runAs);
  // On a cluster dedicated to a group, a member has the group's privileges in place of their own.
  const worker = new Needs(store, dedicatedTo);
  const owner = new Needs(store, shared?.creator_user_name ?? runAs);

  if (task.existing_cluster_id && starter.exists(Boolean(shared), `cluster ${task.existing_cluster_id}`)) {
    const name = `cluster ${shared.settings.cluster_name}`;
    const levels = levelsOn(store, runAs, `clusters/${shared.cluster_id}`);
    const mayStart = levels.some((level) => level !== "CAN_ATTACH_TO");
    starter.check(mayStart, `CAN_RESTART on ${name}`);
    starter.check(identitiesOf(store, runAs).includes(dedicatedTo), `the use of ${name}, dedicated to ${dedicatedTo}`);
  }
  const declared = job.settings.job_clusters?.find((cluster: Json) => cluster.job_cluster_key === task.job_cluster_key);
  owner.cluster(shared?.settings ?? task.new_cluster ?? declared?.new_cluster ?? {});

  for (const { jar } of task.libraries ?? []) if (jar) worker.jar(jar);
  for (const path of filesOf(task)) worker.file(path);
  const told = task.notebook_task?.base_parameters;
  if (told?.neo4j_password_key) worker.secret(told.neo4j_secret_scope, told.neo4j_password_key);
  const spec = specOf(store, task);
  if (spec) worker.spec(spec);
  if (spec && (spec.compute === "serverless") !== Boolean(task.environment_key)) {
    worker.unmet.push(`the spec of ${task.task_key} is for another kind of compute`);
  }
  return [...starter.unmet, ...owner.unmet, ...worker.unmet];
}

/** Why a run of the job would fail before its code had a say: a missing privilege, file or secret. */
export function unmetNeeds(store: Store, job: Json): string[] {
  const unmet = (job.settings.tasks ?? []).flatMap((task: Json) => unmetByTask(store, job, task));
  return [...new Set<string>(unmet)].map((need) => `job ${job.settings.name}: ${need}`);
}
