// The provider takes over a folder that exists without a word, and the stack's permissions would replace its sharing.
import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import type { Block } from "../../inputs/synthesised";
import { markerOf } from "../../model/terraform/markers";
import { type PlannedResource, textAt } from "../../model/terraform/plan";
import { isCreated } from "./objects";
import type { Question } from "./question";

/** The refusal, if the folder that the stack would make for a group exists. */
export async function takenFolder(workspace: Workspace, path: string): Promise<string | undefined> {
  if (!(await unlessMissing(workspace.get("/api/2.0/workspace/get-status", { path })))) return undefined;
  return (
    `The folder ${path} exists, and the stack would replace its sharing. Set GROUP_FOLDER=false to leave it alone, ` +
    "or GROUP_FOLDER=true to let the stack manage it."
  );
}

/** Asks before the apply what the claim's provisioner would ask during it. */
export function takenFolders(resources: readonly PlannedResource[], config: Block): Question[] {
  return resources.flatMap((resource): Question[] => {
    const path = markerOf(resource) === "folderClaim" && textAt(resource.change.after, "triggers", "claimed_folder");
    const block: Block | undefined = config.resource?.null_resource?.[resource.address.split(".")[1] ?? ""];
    if (!path || !isCreated(resource) || !block?.provisioner) return [];
    const ask = async (workspace: Workspace) => ({ refusals: [(await takenFolder(workspace, path)) ?? []].flat() });
    return [{ subject: `whether the folder ${path} exists already`, ask }];
  });
}
