import { Volume } from "@cdktf/provider-databricks/lib/volume";
import type { Precondition, TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { managedName } from "../model/names";
import type { INeo4jSchema } from "./schema";
import { type Granter, namedGrants, ownGrants, releaseGrant } from "./terraform/access";
import { addedAccess, releaseAddedAccess } from "./terraform/added-access";
import { guardContents } from "./terraform/contents-guard";
import { keepIfProtected, release, useExisting } from "./terraform/custody";
import { firstDeploy, sameName } from "./terraform/name-pin";
import { addressOf } from "./terraform/providers";
import { requireLiteral, terraformText } from "./terraform/text";

export interface VolumeOptions {
  readonly schema: INeo4jSchema;
  readonly volumeName: string;
  readonly comment: string;
  readonly origin: "created" | "adopted" | "existing";
  readonly deletionProtection: boolean;
}

export interface DeclaredVolume {
  /** Under `/Volumes`, as plain text. */
  readonly path: string;
  readonly resources: readonly TerraformResource[];
  /** The path of a folder at the volume's top. What it holds counts as the stack's own in a destroy. */
  folder(name: string): string;
  /** Gives these privileges on the volume, and the use of its schema. */
  grant(principal: string, privileges: readonly string[]): TerraformResource[];
}

/** Declares a managed volume in `scope`, or refers to one that exists. */
export function declareVolume(scope: Construct, options: VolumeOptions): DeclaredVolume {
  const { schema, origin } = options;
  const what = `${scope.node.path}: the volume`;
  const name = managedName(what, requireLiteral(what, options.volumeName));
  const parts = [schema.catalogName, schema.schemaName, name];
  const fullName = parts.join(".");

  const path = `/Volumes/${parts.join("/")}`;
  const folders = new Set<string>();
  const declared = (resources: readonly TerraformResource[], onVolume: Granter): DeclaredVolume => ({
    path,
    resources,
    folder: (folder) => {
      folders.add(`${path}/${folder}`);
      return `${path}/${folder}`;
    },
    grant: (principal, privileges) => {
      if (origin !== "created") releaseGrant(scope, principal);
      return [...schema.grant(principal), ...onVolume(principal, privileges)];
    },
  });

  if (origin === "existing") {
    useExisting(scope, "databricks_volume", fullName);
    release(scope, "databricks_volume", "volume");
    releaseAddedAccess(scope);
    return declared(schema.resources, namedGrants(scope, "VOLUME", parts));
  }

  const adopted = origin === "adopted";
  const marker = firstDeploy(scope, fullName, adopted);
  const volume = new Volume(scope, "volume", {
    catalogName: terraformText(schema.catalogName),
    schemaName: terraformText(schema.schemaName),
    name: terraformText(name),
    volumeType: "MANAGED",
    comment: options.comment,
    dependsOn: [...schema.resources],
    lifecycle: {
      preventDestroy: options.deletionProtection,
      precondition: [sameName(marker, "volume", fullName), ...(adopted ? [] : [neverAdopted(marker, fullName)])],
      // A difference in either of the first two would replace a volume that was made by hand.
      ignoreChanges: ["volume_type", "storage_location", ...(adopted ? ["comment"] : [])],
    },
  });
  keepIfProtected(volume, fullName);
  guardContents({ kind: "volume", name: fullName, resource: volume, force: schema.forceDestroy ?? false, folders });
  if (!adopted) return declared([volume], ownGrants(scope, { volume: terraformText(fullName), dependsOn: [volume] }));

  volume.importFrom(terraformText(fullName));
  return declared([volume], addedAccess(scope, { kind: "volume", name: fullName, resource: volume }));
}

function neverAdopted(marker: TerraformResource, fullName: string): Precondition {
  return {
    condition: `\${!can(${addressOf(marker)}.triggers.adopted)}`,
    errorMessage:
      `The volume ${terraformText(fullName)} was adopted. As the stack's own it would lose its protection, and the ` +
      "stack's grants would replace those that were there before. Set adopt (ADOPT_EXISTING) again. To make it the " +
      `stack's own all the same, run "terraform apply -target=${addressOf(marker)} -replace=${addressOf(marker)}".`,
  };
}
