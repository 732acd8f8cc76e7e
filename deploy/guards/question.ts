import type { Workspace } from "../../clients/databricks/client";
import type { Loss } from "../../review/types";

export interface Answer {
  readonly refusals?: readonly string[];
  readonly losses?: readonly Loss[];
}

/** Something about a plan that only the workspace can tell. */
export interface Question {
  /** Completes "Could not read …". */
  readonly subject: string;
  /** The address of the change whose lost access the answer lists in full. */
  readonly examines?: string;
  ask(workspace: Workspace): Promise<Answer>;
}
