// What the stored state says, before a plan refreshes it.
import { PROTECTION_RECORD, workspaceChanged } from "../../model/terraform/custody";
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

/** The addresses that were protected at the last apply. */
export function protectedIn(state: Json | undefined): Set<string> {
  const instances = instancesOf(state, "data", PROTECTION_RECORD.type, PROTECTION_RECORD.name);
  return new Set(instances.flatMap((instance) => textAt(instance, "index_key") ?? []));
}

/** The refusal, if the state holds objects of another workspace than `host`. */
export function otherWorkspace(state: Json | undefined, host: string | undefined): string | undefined {
  const [deployer] = instancesOf(state, "data", "databricks_current_user", "neo4j-deployer");
  const deployedTo = textAt(deployer, "attributes", "workspace_url");
  const holdsObjects = blocksOf(state, "managed").some(
    (block) => textAt(block, "type")?.startsWith("databricks_") && listOf(child(block, "instances")).length > 0,
  );
  if (!holdsObjects || !deployedTo || !host || originOf(deployedTo) === originOf(host)) return undefined;
  return workspaceChanged(originOf(deployedTo), originOf(host));
}

function originOf(host: string): string {
  const address = host.includes("://") ? host : `https://${host}`;
  return URL.canParse(address) ? new URL(address).origin : host;
}

/**
 * The provider gives these an id only once they exist whole, so a taint means that only the read after that failed.
 * Terraform would replace them: that deletes a file just after its new upload, and fails for ever for a volume.
 */
const WHOLE_ONCE_CREATED = [...Object.keys(HOLDERS), "databricks_file", "databricks_directory"];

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
