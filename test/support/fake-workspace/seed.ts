import type { Json } from "./http";
import { DEPLOYER } from "./identity";
import { createSecurable, type SecurableType, UNITY_CATALOG } from "./securables";
import type { FakeWorkspace } from "./server";

type Grants = Record<string, readonly string[]>;

function partsOf(fullName: string) {
  const parts = fullName.split(".");
  return { name: parts.pop(), catalog_name: parts[0], schema_name: parts[1] };
}

/** Makes what existed before the stack. */
export class Seed {
  constructor(private readonly workspace: FakeWorkspace) {}

  user(name: string): void {
    this.workspace.store.principals.set(name, { kind: "user" });
  }

  servicePrincipal(applicationId: string): void {
    this.workspace.store.principals.set(applicationId, { kind: "service_principal" });
  }

  group(name: string, members: readonly string[] = []): void {
    this.workspace.store.principals.set(name, { kind: "group", members });
  }

  grant(type: SecurableType, name: string, grants: Grants): void {
    const changes = Object.entries(grants).map(([principal, add]) => ({ principal, add }));
    this.workspace.call(`PATCH ${UNITY_CATALOG}/permissions/${type}/${encodeURIComponent(name)}`, { changes });
  }

  catalog(name: string, grants: Grants = {}): void {
    this.workspace.call(`POST ${UNITY_CATALOG}/catalogs`, { name });
    this.grant("catalog", name, grants);
  }

  schema(fullName: string): void {
    this.workspace.call(`POST ${UNITY_CATALOG}/schemas`, partsOf(fullName));
  }

  /** With `job`, as "deployment/job", it is marked as one that that job made. */
  table(fullName: string, job?: string): void {
    const marks = job && { properties: { "databricks_neo4j.job": job } };
    createSecurable(this.workspace.store, "table", { ...partsOf(fullName), ...marks }, DEPLOYER);
  }

  volume(fullName: string, files: Record<string, Buffer> = {}): void {
    this.workspace.call(`POST ${UNITY_CATALOG}/volumes`, { ...partsOf(fullName), volume_type: "MANAGED" });
    for (const [name, content] of Object.entries(files)) {
      this.workspace.call(`PUT /api/2.0/fs/files/Volumes/${fullName.replaceAll(".", "/")}/${name}`, content);
    }
  }

  connection(body: Json): void {
    this.workspace.call(`POST ${UNITY_CATALOG}/connections`, { connection_type: "JDBC", ...body });
  }

  scope(
    scope: string,
    secrets: Record<string, string> = {},
    { keyVault = false, readers = [] as string[] } = {},
  ): void {
    this.workspace.call("POST /api/2.0/secrets/scopes/create", { scope });
    for (const [key, string_value] of Object.entries(secrets)) {
      this.workspace.call("POST /api/2.0/secrets/put", { scope, key, string_value });
    }
    for (const principal of readers) {
      this.workspace.call("POST /api/2.0/secrets/acls/put", { scope, principal, permission: "READ" });
    }
    if (!keyVault) return;
    Object.assign(this.workspace.store.scopes.get(scope), {
      backend_type: "AZURE_KEYVAULT",
      keyvault_metadata: { resource_id: `/vaults/${scope}`, dns_name: `https://${scope}.vault.example/` },
    });
  }

  /** Shares a workspace object, named as "jobs/ID", and keeps its other entries. */
  share(object: string, principal: string, permission_level: string): void {
    const { store } = this.workspace;
    const entry = { [`${store.principals.get(principal).kind}_name`]: principal, permission_level };
    const [type, id = ""] = object.split("/");
    const owner = type === "jobs" && !store.acls.has(object) ? store.jobs.get(id).creator_user_name : undefined;
    const access_control_list = [entry, ...(owner ? [{ user_name: owner, permission_level: "IS_OWNER" }] : [])];
    this.workspace.call(`PATCH /api/2.0/permissions/${object}`, { access_control_list });
  }

  directory(path: string): void {
    this.workspace.call("POST /api/2.0/workspace/mkdirs", { path });
  }

  policy(id: string, users: readonly string[] = []): void {
    const { store } = this.workspace;
    store.policies.set(id, {});
    const access_control_list = users.map((name) => ({
      [`${store.principals.get(name).kind}_name`]: name,
      permission_level: "CAN_USE",
    }));
    this.workspace.call(`PUT /api/2.0/permissions/cluster-policies/${encodeURIComponent(id)}`, { access_control_list });
  }

  /** Returns its id. */
  warehouse(name: string): string {
    return this.workspace.call("POST /api/2.0/sql/warehouses", { name, cluster_size: "2X-Small" }).id;
  }

  /** A job that needs nothing in order to run. Returns its id. */
  job(name: string, settings: Json = {}): number {
    return this.workspace.call("POST /api/2.2/jobs/create", { name, tasks: [{ task_key: "main" }], ...settings })
      .job_id;
  }
}
