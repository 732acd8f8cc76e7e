// Makes Terraform itself refuse to delete what other people put in the stack's schemas, volumes and scopes.
import { Lazy, TerraformResource, TerraformStack } from "cdktf";
import { Construct } from "constructs";
import { CONTENTS_GUARD, type ContentsRules, type Holder } from "../../model/terraform/contents";
import { MARKERS } from "../../model/terraform/markers";
import { releasedIn } from "./custody";
import { addressOf } from "./providers";
import { addProvisioner, workspaceEnvironment, workspaceEnvironmentAtDestroy } from "./provisioner";
import { stackSingleton } from "./stack-singleton";
import { terraformLiteral, terraformText } from "./text";

export interface GuardedObject extends Pick<Holder, "kind" | "name" | "force"> {
  readonly resource: TerraformResource;
  /** The full names of what the stack puts there by a provisioner, and the resources that do so. */
  readonly put?: { readonly names: readonly string[]; readonly by: readonly TerraformResource[] };
  /** Read at synth. */
  readonly folders?: ReadonlySet<string>;
}

const IN_SCHEMA = 'lower("${r.catalog_name}.${r.schema_name}.${r.name}")';

/** For each kind of holder: the types of resource that lie in one, each with the full name of its instance `r`. */
const DECLARABLE: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  schema: { databricks_volume: IN_SCHEMA, databricks_sql_table: IN_SCHEMA },
  volume: { databricks_file: "r.path" },
  "secret scope": { databricks_secret: '"${r.scope}/${r.key}"' },
};

/**
 * A destroy provisioner runs only while its block is declared, so the blocks are the stack's and each holder is an
 * instance. They are `terraform_data`, whose input changes in place: a replacement would run the provisioner.
 */
class ContentsGuard extends Construct {
  readonly objects: GuardedObject[] = [];
  readonly force: Record<string, boolean> = {};
  jobTablesOf?: string;

  constructor(stack: TerraformStack, id: string) {
    super(stack, id);
    const schemas = () => this.objects.filter(({ kind }) => kind === "schema");
    const clear = this.block(CONTENTS_GUARD.clear, "clear", () => schemas().map(({ resource }) => resource));
    const last = this.block(CONTENTS_GUARD.last, "check", () => [
      clear,
      ...this.objects.flatMap(({ resource, put }) => [resource, ...(put?.by ?? [])]),
    ]);
    const first: TerraformResource = this.block(CONTENTS_GUARD.first, "check", () =>
      this.resources().filter((resource) => resource !== first && !isGate(resource)),
    );
    // Plain names, since a reference would make it depend on the volumes.
    const volumes = () => this.objects.filter(({ kind }) => kind === "volume").map(({ name }) => terraformText(name));
    clear.addOverride("for_each", Lazy.anyValue({ produce: () => this.instances(schemas(), volumes) }));
    const all = Lazy.anyValue({ produce: () => this.instances(this.objects, (object) => this.declaredIn(object)) });
    for (const block of [first, last]) block.addOverride("for_each", all);
  }

  private block(id: string, action: string, after: () => TerraformResource[]): TerraformResource {
    // Not cdktf's DataResource, which runs Terraform at synth to ask for its version.
    const block = new TerraformResource(this, id, { terraformResourceType: CONTENTS_GUARD.type });
    block.overrideLogicalId(id);
    block.addOverride("input", "${each.value}");
    block.addOverride("depends_on", Lazy.anyValue({ produce: () => after().map(addressOf) }));
    const environment = {
      ...workspaceEnvironmentAtDestroy(this, "input"),
      GUARD_ACTION: action,
      GUARD_HOLDER: "${jsonencode(self.input)}",
      GUARD_RULES: Lazy.stringValue({ produce: () => terraformText(JSON.stringify(this.rules())) }),
    };
    addProvisioner(block, "guard", environment, "destroy");
    return block;
  }

  private rules(): ContentsRules {
    const released = releasedIn(this).filter((address) => /^databricks_(schema|volume|secret_scope)\./.test(address));
    return { force: this.force, released, jobTablesOf: this.jobTablesOf };
  }

  private resources(): TerraformResource[] {
    return TerraformStack.of(this).node.findAll().filter(TerraformResource.isTerraformResource);
  }

  /** An expression for the full names of all that the stack declares in holders of this kind. */
  private declaredIn({ kind, put }: GuardedObject): string {
    const lists = this.resources().flatMap((each) => {
      const fullName = DECLARABLE[kind]?.[each.terraformResourceType];
      return fullName ? `[for r in ${instancesOf(each)} : ${fullName}]` : [];
    });
    return `\${flatten([${[...lists, ...(put?.names ?? []).map(terraformLiteral)].join(", ")}])}`;
  }

  private instances(objects: readonly GuardedObject[], declared: (object: GuardedObject) => string | string[]): object {
    const { WORKSPACE_HOST: host, WORKSPACE_PROFILE: profile } = workspaceEnvironment(this);
    const instances = objects.map((object) => {
      const { kind, name, force, resource, folders = [] } = object;
      const holder = {
        kind,
        name: terraformText(name),
        address: addressOf(resource),
        path: terraformText(resource.node.path),
        force,
        declared: declared(object),
        folders: [...folders].sort().map((folder) => terraformText(folder)),
      };
      return [terraformText(`${kind} ${name}`), { ...holder, host, profile }];
    });
    return Object.fromEntries(instances);
  }
}

/** A gate may wait for the whole stack, and its failure must not leave the stack unguarded. */
function isGate(resource: TerraformResource): boolean {
  const ids: string[] = [MARKERS.gate.id, MARKERS.gateWarning.id];
  return resource.terraformResourceType === "null_resource" && ids.includes(resource.node.id);
}

function instancesOf(resource: TerraformResource): string {
  const isMap = resource.forEach !== undefined || "for_each" in Reflect.get(resource, "rawOverrides");
  return isMap ? addressOf(resource) : `${addressOf(resource)}[*]`;
}

function guardOf(scope: Construct): ContentsGuard {
  return stackSingleton(scope, "neo4j-guard", (stack, id) => new ContentsGuard(stack, id));
}

/** Refuses the deletion of this object while it holds something that the stack did not put there, unless `force`. */
export function guardContents(object: GuardedObject): void {
  guardOf(object.resource).objects.push(object);
  forceDestroyUnder(object.resource, object.force);
}

/** Says whether others' things may go with the holders under `scope`, those that have just left the code included. */
export function forceDestroyUnder(scope: Construct, force: boolean): void {
  guardOf(scope).force[scope.node.path] = force;
}

/** Lets the tables that this deployment's jobs made go with their schema. */
export function destroyJobTables(scope: Construct, deployment: string): void {
  guardOf(scope).jobTablesOf = deployment;
}
