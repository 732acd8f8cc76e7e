import { markerOf } from "../model/terraform/markers";
import { listOf, type PlannedResource } from "../model/terraform/plan";

const UNDECLARED = "the code no longer declares it";

/** Terraform's `action_reason`, in plain words. */
const CAUSES = new Map<unknown, string>([
  ["replace_because_cannot_update", "an attribute cannot change in place"],
  ["replace_because_tainted", "its last apply failed, or it was marked as tainted"],
  ["replace_by_request", "the plan was made with -replace"],
  ["replace_by_triggers", "a change to another resource triggers it"],
  ["delete_because_no_resource_config", UNDECLARED],
  ["delete_because_no_module", "the code no longer declares its module"],
  ["delete_because_wrong_repetition", "it switches between count, for_each and neither"],
  ["delete_because_count_index", "its count is now lower"],
  ["delete_because_each_key", "the code's for_each no longer lists it"],
  ["delete_because_no_move_target", "it was moved to an address that the code does not declare"],
]);

/** Why a resource is replaced or deleted. `terraform plan -destroy` gives no reasons, but deletes everything. */
export function causeOf(resource: PlannedResource, destroysAll: boolean): string {
  if (resource.deposed) return "it is left over from an earlier replacement";
  const forced = listOf(resource.change.replace_paths).length > 0;
  const reason = resource.action_reason ?? (forced ? "replace_because_cannot_update" : undefined);
  const followsItsInputs = reason === "replace_by_triggers" && markerOf(resource) === "gate";
  if (followsItsInputs) return "something that its job depends on changes";
  return CAUSES.get(reason) ?? (destroysAll && !reason ? "the plan destroys everything" : "not stated by Terraform");
}
