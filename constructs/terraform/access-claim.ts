// A new grant, ACL or permissions resource replaces what was shared by hand, and no plan shows that.
import { Lazy, type TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { MARKERS } from "../../model/terraform/markers";
import { firstDeploy, isFirstDeploy } from "./name-pin";
import { addressOf, deployer, nullResource } from "./providers";
import { addProvisioner, workspaceEnvironment } from "./provisioner";
import { stackSingleton } from "./stack-singleton";
import { terraformText } from "./text";

export interface ClaimedAccess {
  /** A noun of `OBJECTS`. */
  readonly kind: string;
  /** Its name or, for a workspace object, its id, as Terraform text. */
  readonly object: string;
  /** The one principal whose access is replaced. @default everyone's */
  readonly principal?: string;
  /** What the stack gives. It is read at synth. */
  given(): { principal: string; privilege: string }[];
}

/** Makes the apply stop before it first creates `resource`, if that would take access that the stack did not give. */
export function claimAccess(scope: Construct, resource: TerraformResource, access: ClaimedAccess): void {
  const { kind, object, principal = "" } = access;
  const { id, trigger } = MARKERS.accessClaim;
  const claim = nullResource(scope, `${resource.node.id}-${id}`, { triggers: { [trigger]: kind } });
  if (resource.dependsOn) claim.dependsOn = [...resource.dependsOn];
  resource.dependsOn = [...(resource.dependsOn ?? []), addressOf(claim)];
  const environment = {
    ...workspaceEnvironment(scope),
    GUARD_ACTION: "access",
    GUARD_KIND: kind,
    GUARD_OBJECT: object,
    GUARD_PRINCIPAL: terraformText(principal),
    GUARD_CALLER: deployer(scope).userName,
    GUARD_GIVEN: Lazy.stringValue({ produce: () => terraformText(JSON.stringify(access.given())) }),
  };
  // In a first deploy every object is new, and nobody has shared it yet.
  addProvisioner(claim, "guard", environment, "create", isFirstDeploy(firstPlan(scope)));
}

/** The marker of the stack's first deploy. Declare it with each object that may get a grant later. */
export function firstPlan(scope: Construct): TerraformResource {
  const holder = stackSingleton(scope, "neo4j-access", (stack, id) => new Construct(stack, id));
  return (holder.node.children[0] as TerraformResource | undefined) ?? firstDeploy(holder, "access");
}
