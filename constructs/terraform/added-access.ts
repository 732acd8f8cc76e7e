import { Lazy, type TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import type { AdoptedKind } from "../../model/terraform/custody";
import { MARKERS } from "../../model/terraform/markers";
import { checkedPrincipal, type Granter } from "./access";
import { release } from "./custody";
import { addressOf, nullResource } from "./providers";
import { addProvisioner, workspaceEnvironment, workspaceEnvironmentAtDestroy } from "./provisioner";
import { terraformText } from "./text";

const PROBE = MARKERS.accessProbe.id;
const ACCESS = MARKERS.addedAccess.id;

export interface AdoptedObject {
  readonly kind: AdoptedKind;
  readonly name: string;
  readonly resource: TerraformResource;
  /** The attribute that changes when the object is made anew, and so has lost its grants. */
  readonly identity?: string;
}

/**
 * Gives privileges on an adopted object. The provider's resources replace all that a principal holds there, so a
 * provisioner adds each privilege alone, and takes it away again only if the principal did not hold it before.
 *
 * A provisioner has no output, so a first one writes what was held to a file, which the second keeps in its triggers.
 * Both use for_each, because a destroy provisioner runs only while its resource's block is still declared.
 */
export function addedAccess(scope: Construct, { kind, name, resource, identity }: AdoptedObject): Granter {
  const wanted: Record<string, { principal: string; privilege: string }> = {};
  const subject = {
    object: terraformText(name),
    principal: "${each.value.principal}",
    privilege: "${each.value.privilege}",
  };
  const environment = {
    ACCESS_KIND: kind,
    ACCESS_OBJECT: "${self.triggers.object}",
    ACCESS_PRINCIPAL: "${self.triggers.principal}",
    ACCESS_PRIVILEGE: "${self.triggers.privilege}",
  };
  const workspace = workspaceEnvironment(scope);

  const probe = nullResource(scope, PROBE, {
    triggers: { access_probe: kind, ...subject },
    dependsOn: [resource],
    lifecycle: identity ? { replaceTriggeredBy: [`${addressOf(resource)}.${identity}`] } : undefined,
  });
  addProvisioner(probe, "access", {
    ...workspace,
    ...environment,
    ACCESS_ACTION: "probe",
    ACCESS_FILE: `${PROBE}/\${self.id}`,
  });

  const probeId = `${addressOf(probe)}[each.key].id`;
  const access = nullResource(scope, ACCESS, {
    triggers: {
      added_access: kind,
      ...subject,
      probe: `\${${probeId}}`,
      // The file is missing if a deploy stopped between the two and went on elsewhere. The privilege then stays.
      held_before: `\${try(file(format("${PROBE}/%s", ${probeId})), "unknown")}`,
      host: workspace.WORKSPACE_HOST,
      profile: workspace.WORKSPACE_PROFILE,
    },
    lifecycle: { ignoreChanges: ["held_before", "host", "profile"].map((key) => `triggers["${key}"]`) },
  });
  addProvisioner(access, "access", { ...workspace, ...environment, ACCESS_ACTION: "add" });
  const removal = { ...environment, ACCESS_ACTION: "remove", ACCESS_HELD_BEFORE: "${self.triggers.held_before}" };
  addProvisioner(access, "access", { ...workspaceEnvironmentAtDestroy(scope), ...removal }, "destroy");
  for (const each of [probe, access]) each.addOverride("for_each", Lazy.anyValue({ produce: () => wanted }));

  return (principal, privileges) => {
    const who = checkedPrincipal(scope, principal).toLowerCase();
    for (const privilege of privileges) {
      wanted[`${encodeURIComponent(who)} ${privilege}`] ??= { principal: terraformText(principal), privilege };
    }
    return [access];
  };
}

/** Leaves in place what `addedAccess` gave at `path`. */
export function releaseAddedAccess(scope: Construct, ...path: string[]): void {
  for (const id of [PROBE, ACCESS]) release(scope, "null_resource", ...path, id);
}
