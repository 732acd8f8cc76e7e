// Who manages an object: what the stack lets go of, what it only uses, and what it protects.
import { type TerraformResource, TerraformStack } from "cdktf";
import type { Construct } from "constructs";
import { EXISTING_OBJECTS, PROTECTION_RECORD } from "../../model/terraform/custody";
import { Fragment, logicalIdAt } from "./fragment";
import { addressOf } from "./providers";
import { stackSingleton } from "./stack-singleton";

class Custody extends Fragment {
  readonly released = new Set<string>();
  readonly existing = new Set<string>();
  readonly protected = new Set<string>();

  constructor(scope: Construct, id: string) {
    super(scope, id, () => {
      const removed = [...this.released].sort().map((from) => ({ from, lifecycle: { destroy: false } }));
      const for_each = Object.fromEntries([...this.protected].map((address) => [address, true]));
      return {
        ...(removed.length > 0 && { removed }),
        ...(this.existing.size > 0 && { "//": { [EXISTING_OBJECTS]: [...this.existing].sort() } }),
        ...(this.protected.size > 0 && {
          data: { [PROTECTION_RECORD.type]: { [PROTECTION_RECORD.name]: { for_each } } },
        }),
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
  const stack = TerraformStack.of(scope);
  const required = Reflect.get(stack, "rawOverrides").terraform?.required_version;
  // The `removed` block came with 1.7.
  if (required === undefined || required === ">= 1.6") stack.addOverride("terraform.required_version", ">= 1.7");
}

/** Notes an object that the stack needs and does not manage, so that `deploy` refuses a plan that deletes it. */
export function useExisting(scope: Construct, type: string, name: string): void {
  // Encoded, since cdktf looks for its tokens in comments too.
  custodyOf(scope).existing.add(`${type} ${encodeURIComponent(name)}`);
}

/** Records in the state whether the resource is protected, so that `deploy` knows it after the code has gone. */
export function recordProtection(resource: TerraformResource): void {
  if (resource.lifecycle?.preventDestroy) custodyOf(resource).protected.add(addressOf(resource));
}
