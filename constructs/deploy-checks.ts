// Checks that Terraform makes while it plans, so that they stop `cdktf deploy` too, and before its first write.
import { type Precondition, TerraformResource, TerraformStack } from "cdktf";
import type { Construct } from "constructs";
import { principalKind } from "../model/names";
import { MAKES_PRINCIPALS, NOT_IN_STATE, workspaceChanged } from "../model/terraform/custody";
import { MARKERS } from "../model/terraform/markers";
import type { Neo4jIntegration } from "./integration";
import { jobsNamed } from "./jobs/deployed";
import { allowRemoval } from "./terraform/custody";
import { Fragment, logicalIdAt } from "./terraform/fragment";
import { addToLifecycle } from "./terraform/lifecycle";
import { isFirstDeploy } from "./terraform/name-pin";
import { addressOf, deployer } from "./terraform/providers";
import { terraformText } from "./terraform/text";

/** Refuses another workspace, a second state for the same integration, and the loss of protected checkpoints. */
export function checkDeployment(neo4j: Neo4jIntegration): void {
  // Every integration has this marker, also one with no connection.
  const marker = neo4j.node.findChild("driver").node.findChild(MARKERS.firstName.id) as TerraformResource;

  const now = `data.databricks_current_user.${deployer(neo4j).friendlyUniqueId}.workspace_url`;
  const first = `lookup(${addressOf(marker)}.triggers, "workspace", ${now})`;
  // A variable's validation stops a destroy too, where a condition would only warn.
  const { friendlyUniqueId: variable }: Fragment = new Fragment(neo4j, "same-workspace", () => {
    const condition = `\${var.${variable} == "" && ${first} == ${now}}`;
    const validation = [{ condition, error_message: workspaceChanged(`\${${first}}`, `\${${now}}`) }];
    return { variable: { [variable]: { type: "string", default: "", validation } } };
  });

  const job = neo4j.validation.node.findChild("job") as TerraformResource;
  addToLifecycle(job, "precondition", [onlyState(neo4j, marker)]);
  // The volume of checkpoints goes with the last streaming job, unless it is protected now.
  allowRemoval(neo4j.jobFiles, "state", "volume");
  if (neo4j.schema.deletionProtection) keepStateVolume(neo4j);
}

function onlyState(neo4j: Neo4jIntegration, marker: TerraformResource): Precondition {
  const { jobName } = neo4j.validation;
  return {
    condition: `\${!(${isFirstDeploy(marker)} && length(${jobsNamed(neo4j, jobName)}) > 0)}`,
    errorMessage: `The job ${jobName} exists, and this state does not hold it. ${NOT_IN_STATE}`,
  };
}

/**
 * `prevent_destroy` holds only while its resource is declared. So when no job needs the volume of checkpoints, it is
 * declared with no instance.
 */
function keepStateVolume({ jobFiles, schema, name }: Neo4jIntegration): void {
  const placeholder = {
    count: 0,
    catalog_name: terraformText(schema.catalogName),
    schema_name: terraformText(schema.schemaName),
    name: `${name}_state`,
    volume_type: "MANAGED",
    lifecycle: { prevent_destroy: true },
  };
  new Fragment(jobFiles, "protected-state", () =>
    jobFiles.node.tryFindChild("state")
      ? {}
      : { resource: { databricks_volume: { [logicalIdAt(jobFiles, "state", "volume")]: placeholder } } },
  );
}

/**
 * Looks up principals, by the setting that names each. One that does not exist then fails the plan. Otherwise the
 * apply would fail, after it had taken the access of the one that was named before.
 */
export function requirePrincipals(scope: Construct, principals: Readonly<Record<string, string | undefined>>): void {
  const me = `data.databricks_current_user.${deployer(scope).friendlyUniqueId}.id`;
  new Fragment(scope, "principals", () => {
    const resources = TerraformStack.of(scope).node.findAll().filter(TerraformResource.isTerraformResource);
    if (resources.some((resource) => MAKES_PRINCIPALS.test(resource.terraformResourceType))) return {};
    const data: Record<string, Record<string, object>> = {};
    const lookUp = (type: string, id: string, config: object) => {
      data[type] = { ...data[type], [id]: config };
    };
    for (const [setting, given] of Object.entries(principals)) {
      // "account users" is in every workspace, and none lists it.
      if (given === undefined || given.toLowerCase() === "account users") continue;
      // The provider puts the name between the quotes of a SCIM filter as it is.
      const [kind, name] = [principalKind(given), terraformText(given.replace(/["\\]/g, "\\$&"))];
      if (kind === "group") lookUp("databricks_group", setting, { display_name: name, recursive: false });
      else if (kind === "user") lookUp("databricks_user", setting, { user_name: name });
      else {
        // Anyone may list groups and users, but service principals may need an admin. Only admins see a group's members.
        lookUp("databricks_group", "neo4j-admins", { display_name: "admins", recursive: false });
        const admins = ["users", "service_principals"].map(
          (list) => `try(contains(data.databricks_group.neo4j-admins.${list}, ${me}), false)`,
        );
        lookUp("databricks_service_principal", setting, {
          count: `\${${admins.join(" || ")} ? 1 : 0}`,
          application_id: name,
        });
      }
    }
    return Object.keys(data).length > 0 ? { data } : {};
  });
}
