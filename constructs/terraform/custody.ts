// Who manages an object: what the stack lets go of, what it only uses, and what it protects.
import { NullProvider } from "@cdktf/provider-null/lib/provider";
import type { TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { EXISTING_OBJECTS, PROTECTION_ALIAS } from "../../model/terraform/custody";
import { OBJECTS } from "../../model/terraform/names";
import { Fragment, logicalIdAt } from "./fragment";
import { nullResource, requireNullProvider } from "./providers";
import { stackSingleton } from "./stack-singleton";
import { terraformText } from "./text";

class Custody extends Fragment {
  readonly released = new Set<string>();
  readonly existing = new Set<string>();

  constructor(scope: Construct, id: string) {
    super(scope, id, () => {
      const removed = [...this.released].sort().map((from) => ({ from, lifecycle: { destroy: false } }));
      return {
        ...(removed.length > 0 && { removed }),
        ...(this.existing.size > 0 && { "//": { [EXISTING_OBJECTS]: [...this.existing].sort() } }),
      };
    });
  }
}

function custodyOf(scope: Construct): Custody {
  return stackSingleton(scope, "neo4j-custody", (stack, id) => new Custody(stack, id));
}

/** If the state holds a resource that was declared at `path` under `scope`, Terraform forgets it and deletes nothing. */
export function release(scope: Construct, type: string, ...path: string[]): void {
  custodyOf(scope).released.add(`${type}.${logicalIdAt(scope, ...path)}`);
  if (OBJECTS.has(type)) allowRemoval(scope, ...path);
}

/** The addresses of all that the stack has released. */
export function releasedIn(scope: Construct): string[] {
  return [...custodyOf(scope).released].sort();
}

/** Notes an object that the stack needs and does not manage, so that `deploy` refuses a plan that deletes it. */
export function useExisting(scope: Construct, type: string, name: string): void {
  // Encoded, since cdktf looks for its tokens in comments too.
  custodyOf(scope).existing.add(`${type} ${encodeURIComponent(name)}`);
}

/**
 * `prevent_destroy` leaves with the code. So a protected resource also gets a marker on a provider of its own, which
 * Terraform cannot delete once that provider has gone. An unprotected one keeps the provider, and so loses the marker.
 */
export function keepIfProtected(resource: TerraformResource, name: string): void {
  const { friendlyUniqueId: logicalId, terraformResourceType: type, node } = resource;
  const provider = protectionProvider(resource, logicalId);
  if (!resource.lifecycle?.preventDestroy || !node.scope) return;
  const triggers = { protected: `${OBJECTS.get(type)?.noun} ${terraformText(name)}` };
  nullResource(node.scope, `${node.id}-protection`, { provider, triggers }).overrideLogicalId(
    `${logicalId}_protection`,
  );
}

/** Lets the resource that was declared at `path` under `scope` go, even if it was protected. */
export function allowRemoval(scope: Construct, ...path: string[]): void {
  protectionProvider(scope, logicalIdAt(scope, ...path));
}

function protectionProvider(scope: Construct, logicalId: string): NullProvider {
  requireNullProvider(scope);
  const custody = custodyOf(scope);
  const existing = custody.node.tryFindChild(logicalId) as NullProvider | undefined;
  return existing ?? new NullProvider(custody, logicalId, { alias: PROTECTION_ALIAS + logicalId });
}
