import { DefaultTokenResolver, StringConcat, TerraformElement, TerraformStack, Tokenization } from "cdktf";
import type { Construct, Node } from "constructs";

/** Terraform JSON that cdktf has no class for. It is produced at synth, when every construct exists. */
export class Fragment extends TerraformElement {
  constructor(
    scope: Construct,
    id: string,
    private readonly produce: () => object,
  ) {
    super(scope, id);
  }

  override toTerraform(): object {
    return this.produce();
  }
}

/** The logical id that an element at `path` under `scope` has, or would have. */
export function logicalIdAt(scope: Construct, ...path: string[]): string {
  const scopes = [...scope.node.scopes, ...path.map((id) => ({ node: { id } }))];
  const node = { scopes, id: path.at(-1), path: [scope.node.path, ...path].join("/") };
  return TerraformStack.of(scope).getLogicalId(node as Node);
}

/** Declares a data source without loading its bindings, and returns its address. */
export function dataSource(scope: Construct, id: string, type: string, config: object = {}): string {
  const { friendlyUniqueId: name }: Fragment = new Fragment(scope, id, () => ({
    data: { [type]: { [name]: config } },
  }));
  return `data.${type}.${name}`;
}

/** A value with its tokens replaced by the Terraform text that they stand for. */
export function resolved<Value>(scope: Construct, value: Value): Value {
  return Tokenization.resolve(value, { scope, resolver: new DefaultTokenResolver(new StringConcat()) });
}
