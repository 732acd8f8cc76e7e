// Refusals of a plan that would write over job files which this state does not hold at that address.
import { unlessMissing } from "../../clients/databricks/privileges";
import { NOT_IN_STATE } from "../../model/terraform/custody";
import { type PlannedResource, textAt } from "../../model/terraform/plan";
import { isCreated, isDeleted, quoted } from "./objects";
import type { Question } from "./question";

const pathOf = ({ change }: PlannedResource, side: "before" | "after") => textAt(change[side], "path");

/**
 * For each folder of job files that the plan makes: does it hold code already? The provider would write over it.
 * Terraform sees another stack's jobs by their names, but not those that are hidden from whoever deploys.
 */
export function occupiedFolders(resources: readonly PlannedResource[]): Question[] {
  const folders = resources.filter(({ type }) => type === "databricks_directory");
  const held = new Set(folders.map((folder) => pathOf(folder, "before")));
  return folders.flatMap((folder): Question[] => {
    const path = pathOf(folder, "after");
    if (!path?.endsWith("_jobs") || !isCreated(folder) || held.has(path)) return [];
    const refusal =
      `The folder ${path} holds the code of Neo4j jobs, and this state does not hold it. ${NOT_IN_STATE} ` +
      "If no stack uses the folder, delete it.";
    return [
      {
        subject: `whether the folder ${path} is in use`,
        async ask(workspace) {
          const entry = await unlessMissing(workspace.get("/api/2.0/workspace/get-status", { path: `${path}/run.py` }));
          return entry === undefined ? {} : { refusals: [refusal] };
        },
      },
    ];
  });
}

/**
 * Terraform may delete a spec after it has uploaded the same path under another address. `moved` blocks prevent that,
 * but they cannot know every place where a release before 0.3.0 had a job.
 */
export function unfollowedMoves(resources: readonly PlannedResource[]): string[] {
  const files = resources.filter(({ type }) => type === "databricks_workspace_file");
  return files.filter(isCreated).flatMap((made) => {
    const path = pathOf(made, "after") ?? "";
    const job = /_jobs\/specs\/([\w-]+)\.json$/.exec(path)?.[1];
    const old = files.find((file) => file !== made && isDeleted(file) && pathOf(file, "before") === path);
    return job && old
      ? `The job ${job} has moved from ${quoted(old.address)}, where Terraform cannot follow it, so the plan would ` +
          "delete it. Deploy once with the job and its integration where they were, and then move the job."
      : [];
  });
}
