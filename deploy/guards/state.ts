// What the stored state says, before a plan refreshes it.
import { workspaceOrigin } from "../../model/sign-in";
import { workspaceChanged } from "../../model/terraform/custody";
import { at, child, type Json, listOf, textAt } from "../../model/terraform/plan";
import { HOLDERS } from "./objects";

function blocksOf(state: Json | undefined, mode: "managed" | "data"): Json[] {
  return listOf(child(state, "resources")).filter((block) => child(block, "mode") === mode && !child(block, "module"));
}

function instancesOf(state: Json | undefined, mode: "managed" | "data", type: string, name: string): readonly Json[] {
  const block = blocksOf(state, mode).find((each) => child(each, "type") === type && child(each, "name") === name);
  return listOf(child(block, "instances"));
}

/** The attributes of a resource that has one instance. */
export function storedAttributes(state: Json | undefined, type: string, name: string): Json | undefined {
  return child(instancesOf(state, "managed", type, name)[0], "attributes");
}

/** The resources of a type that have one instance and are not tainted. */
export function storedResources(state: Json | undefined, type: string): { address: string; attributes?: Json }[] {
  return blocksOf(state, "managed")
    .filter((block) => child(block, "type") === type)
    .flatMap((block) =>
      listOf(child(block, "instances"))
        .filter((instance) => child(instance, "index_key") === undefined && child(instance, "status") !== "tainted")
        .map((instance) => ({
          address: `${type}.${textAt(block, "name")}`,
          attributes: child(instance, "attributes"),
        })),
    );
}

/** The refusal, if the state holds objects of another workspace than `host`. */
export function otherWorkspace(state: Json | undefined, host: string | undefined): string | undefined {
  const [deployer] = instancesOf(state, "data", "databricks_current_user", "neo4j-deployer");
  const deployedTo = textAt(deployer, "attributes", "workspace_url");
  const holdsObjects = blocksOf(state, "managed").some(
    (block) => textAt(block, "type")?.startsWith("databricks_") && listOf(child(block, "instances")).length > 0,
  );
  if (!holdsObjects || !deployedTo || !host || workspaceOrigin(deployedTo) === workspaceOrigin(host)) return undefined;
  return workspaceChanged(workspaceOrigin(deployedTo), workspaceOrigin(host));
}

/**
 * The provider gives these an id only once they exist whole, so a taint means that only the read after that failed.
 * Terraform would replace them: that deletes a file just after its new upload, and fails for ever for a volume.
 */
const WHOLE_ONCE_CREATED = [...HOLDERS, "databricks_file", "databricks_directory"];

/** The addresses of the objects that are tainted for no fault of their own. */
export function needlesslyTainted(state: Json | undefined): string[] {
  return blocksOf(state, "managed")
    .filter((block) => WHOLE_ONCE_CREATED.includes(textAt(block, "type") ?? ""))
    .flatMap((block) =>
      listOf(child(block, "instances"))
        .filter((instance) => child(instance, "status") === "tainted" && !child(instance, "deposed"))
        .map((instance) => {
          const key = at(instance, "index_key");
          return `${textAt(block, "type")}.${textAt(block, "name")}${key === undefined ? "" : `[${JSON.stringify(key)}]`}`;
        }),
    );
}
