// What a deleted or overwritten object holds that the stack did not put there.

import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import { child, type PlannedResource, textAt } from "../../model/terraform/plan";
import { HOLDERS, isCreated, isDeleted, nameOf } from "./objects";
import type { Question } from "./question";

const UNITY_CATALOG = "/api/2.1/unity-catalog";
const NAMES_SHOWN = 10;
/** The volume of serverless jobs' temporary files. */
const SCRATCH = /files_scratch_volume_[0-9A-F]{8}$/;

interface Contents {
  readonly noun: readonly [one: string, several: string];
  /** The names of all that the object holds. */
  list(workspace: Workspace, name: string): Promise<string[]>;
  /** The name of the item that a resource of the stack is, if it lies in the object. */
  own(resource: PlannedResource, name: string): string | undefined;
}

async function listed(workspace: Workspace, path: string, key: string, query: Record<string, string>, field = "name") {
  const items = await unlessMissing(workspace.list<Record<string, string>>(path, key, query));
  return (items ?? []).map((item) => item[field] ?? "");
}

const secretsIn = (workspace: Workspace, scope: string) =>
  listed(workspace, "/api/2.0/secrets/list", "secrets", { scope }, "key");
const after = (prefix: string, text: string | undefined) =>
  text?.startsWith(prefix) ? text.slice(prefix.length) : undefined;
const ownChild: Contents["own"] = ({ type, change }, name) =>
  type in HOLDERS ? after(`${name}.`, nameOf(type, change.before)) : undefined;

const CONTENTS: Readonly<Record<string, Contents>> = {
  databricks_catalog: {
    noun: ["schema", "schemas"],
    list: async (workspace, catalog_name) =>
      (await listed(workspace, `${UNITY_CATALOG}/schemas`, "schemas", { catalog_name })).filter(
        (name) => name !== "information_schema",
      ),
    own: ownChild,
  },
  databricks_schema: {
    noun: ["table or volume", "tables or volumes"],
    async list(workspace, name) {
      const [catalog_name = "", schema_name = ""] = name.split(".");
      const of = (key: string) => listed(workspace, `${UNITY_CATALOG}/${key}`, key, { catalog_name, schema_name });
      return [...(await of("tables")), ...(await of("volumes"))];
    },
    own: ownChild,
  },
  databricks_volume: {
    noun: ["file or folder", "files or folders"],
    list: (workspace, name) =>
      listed(
        workspace,
        `/api/2.0/fs/directories/Volumes/${name.split(".").map(encodeURIComponent).join("/")}`,
        "contents",
        {},
      ),
    own: ({ type, change }, name) =>
      type === "databricks_file"
        ? after(`/Volumes/${name.replaceAll(".", "/")}/`, textAt(change.before, "path"))
        : undefined,
  },
  databricks_secret_scope: {
    noun: ["secret", "secrets"],
    list: secretsIn,
    own: ({ type, change }, name) =>
      type === "databricks_secret" && textAt(change.before, "scope") === name
        ? textAt(change.before, "key")
        : undefined,
  },
};

/** For each object that the plan deletes: what else is in it? */
export function deletedContents(resources: readonly PlannedResource[]): Question[] {
  return resources.filter(isDeleted).flatMap(({ address, type, change }): Question[] => {
    const [contents, objectType = "", object] = [CONTENTS[type], HOLDERS[type], nameOf(type, change.before)];
    if (!contents || !object || SCRATCH.test(address)) return [];
    const own = new Set(resources.map((resource) => contents.own(resource, object)));
    const ask = async (workspace: Workspace) => {
      const names = (await contents.list(workspace, object)).filter((name) => !own.has(name)).sort();
      if (names.length === 0) return {};
      const more = names.length > NAMES_SHOWN ? `, and ${names.length - NAMES_SHOWN} more` : "";
      const things = `${names.length} ${contents.noun[names.length === 1 ? 0 : 1]}`;
      const what = `${things} that the stack did not make: ${names.slice(0, NAMES_SHOWN).join(", ")}${more}.`;
      if (child(change.before, "force_destroy") === false) {
        const fix = "Move or drop them first, or for a schema deploy once with forceDestroy.";
        return { refusals: [`The ${objectType} ${object} cannot be deleted while it holds ${what} ${fix}`] };
      }
      return {
        losses: [{ address, objectType, object, text: `Deleting the ${objectType} ${object} deletes ${what}` }],
      };
    };
    return [{ subject: `what the ${objectType} ${object} holds`, ask }];
  });
}

/** For each new secret: does its key hold someone else's value? An adoption overwrites its two keys on purpose. */
export function overwrittenSecrets(resources: readonly PlannedResource[]): Question[] {
  const secrets = resources.filter(({ type }) => type === "databricks_secret");
  const idOf = (values: PlannedResource["change"]["after"]) => `${textAt(values, "scope")}/${textAt(values, "key")}`;
  const own = new Set(secrets.map(({ change }) => idOf(change.before)));
  const settled = resources
    .filter(
      (resource) => resource.type === "databricks_secret_scope" && !isCreated(resource) && !resource.change.importing,
    )
    .map(({ change }) => textAt(change.after, "name"));

  return secrets.filter(isCreated).flatMap(({ address, change }): Question[] => {
    const [scope, key = "", object] = [textAt(change.after, "scope"), textAt(change.after, "key"), idOf(change.after)];
    if (!scope || !settled.includes(scope) || own.has(object)) return [];
    const text = `The secret ${object}, which the stack did not make, is overwritten.`;
    const ask = async (workspace: Workspace) =>
      (await secretsIn(workspace, scope)).includes(key)
        ? { losses: [{ address, objectType: "secret", object, text }] }
        : {};
    return [{ subject: `whether the secret ${object} exists already`, ask }];
  });
}
