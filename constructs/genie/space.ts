import { Directory } from "@cdktf/provider-databricks/lib/directory";
import { Aspects, Lazy, TerraformResource, TerraformStack } from "cdktf";
import { Construct, type IConstruct } from "constructs";
import { at, InputError } from "../../model/errors";
import { type GenieContent, mergeContent } from "../../model/genie/content";
import { contentOfGraph } from "../../model/genie/defaults";
import { contentOfExport } from "../../model/genie/exported";
import { defineSpace, type GenieDefinition } from "../../model/genie/space";
import type { Graph } from "../../model/graph";
import { sourceTableName } from "../../model/jobs/spec";
import { fullTableName } from "../../model/names";
import { grantNeed, homeIn, type Neo4jEnvironment } from "../environment";
import { keepAddresses } from "../jobs/addresses";
import type { ExportJob } from "../jobs/export";
import type { FederatedViews } from "../jobs/federated-views";
import { checkedProps } from "../props";
import { checkedPrincipal } from "../terraform/access";
import { nullResource } from "../terraform/providers";
import { addProvisioner, workspaceEnvironment, workspaceEnvironmentAtDestroy } from "../terraform/provisioner";
import { requireLiteral, terraformText } from "../terraform/text";
import { gateOf, runAfterFeeders } from "./runs";
import { genieWarehouse, type Warehouse, type WarehouseOptions } from "./warehouse";

/** Characters in one environment variable: under Windows' limit, and Linux's in any script. */
const PART_LENGTH = 15_000;

export interface GenieSpaceProps extends GenieContent, WarehouseOptions {
  readonly neo4j: Neo4jEnvironment;
  readonly title: string;
  /** What the space's page says about it. @default none */
  readonly description?: string;
  /** Its source tables join the space, and give default descriptions, joins, instructions and examples. @default none */
  readonly graph?: Graph;
  /** Its tables and views join the space, and a deploy first runs its job and those that feed it. @default none */
  readonly views?: FederatedViews;
  /** Their tables join the space with descriptions and joins, and a deploy runs them as it does `views`. @default none */
  readonly exports?: readonly ExportJob[];
  /** What else must be deployed first, such as the `DeployGate` of a job that makes one of `tables`. @default nothing */
  readonly dependsOn?: readonly IConstruct[];
}

/** A Genie space. An update keeps its id, and so its links and conversations. */
export class GenieSpace extends Construct {
  private readonly neo4j: Neo4jEnvironment;
  /** The marker by which the provisioner knows the space. */
  private readonly name: string;
  private readonly tables: readonly string[];
  private readonly warehouse: Warehouse;
  private readonly askers = new Set<string>();

  constructor(scope: Construct, id: string, props: GenieSpaceProps) {
    props = checkedProps("GenieSpace", scope, id, props);
    super(scope, id);
    keepAddresses(this, props.neo4j.jobFiles);
    const { neo4j, views, exports = [], dependsOn = [] } = props;
    this.neo4j = neo4j;
    this.name = `${neo4j.name}/${id}`;
    at(this.node.path, () => this.checkId(id));
    const definition = at(this.node.path, () => definitionOf(this.name, props));
    const content = requireLiteral(`${this.node.path}: one of the space's texts`, JSON.stringify(definition));
    this.tables = definition.space.data_sources.tables.map(({ identifier }) => identifier);
    this.warehouse = at(this.node.path, () =>
      genieWarehouse(this, props, { name: `${neo4j.name}-${id}`, tags: neo4j.jobDefaults?.tags ?? {} }),
    );

    // A folder of its own tells the space from its clones. Never deleted recursively: it could hold one.
    const folder = `${neo4j.jobFiles.folder}/genie_${id}`;
    const directory = new Directory(this, "folder", { path: folder, dependsOn: [...neo4j.jobFiles.resources] });
    const lifetime = this.deleter(directory, folder, props.title);

    const makers = [...(views ? [views] : []), ...exports];
    const gates = makers.filter((job) => job.totalMinutes !== undefined).map(gateOf);
    for (const gate of gates) gate.runAfter(...dependsOn.filter((each) => each !== gate.job));
    // At synth, since a job that feeds them may be declared after the space.
    Aspects.of(this).add({
      visit: (node) => {
        if (node === this) for (const gate of gates) runAfterFeeders(gate, this);
      },
    });
    const earlier = dependsOn.flatMap((each) => each.node.findAll()).filter(TerraformResource.isTerraformResource);
    const keeper = nullResource(this, "content", {
      triggers: {
        name: this.name,
        folder,
        genie_content: terraformText(content),
        genie_askers: Lazy.stringValue({ produce: () => terraformText(JSON.stringify([...this.askers].sort())) }),
        warehouse_id: this.warehouse.id,
        lifetime_id: lifetime.id,
      },
      dependsOn: [...neo4j.schema.resources, ...gates.flatMap((gate) => gate.resources), ...earlier],
    });
    const parts = Array.from({ length: Math.ceil(content.length / PART_LENGTH) }, (_, part) => [
      `GENIE_CONTENT_${part}`,
      `\${substr(self.triggers.genie_content, ${part * PART_LENGTH}, ${PART_LENGTH})}`,
    ]);
    addProvisioner(keeper, "genie", {
      ...workspaceEnvironment(this),
      GENIE_ACTION: "apply",
      GENIE_SPACE: this.name,
      GENIE_FOLDER: folder,
      GENIE_WAREHOUSE_ID: this.warehouse.id,
      GENIE_ASKERS: "${self.triggers.genie_askers}",
      ...Object.fromEntries(parts),
    });
  }

  /**
   * Lets a principal ask questions: CAN RUN on the space, CAN USE on the warehouse and SELECT on the tables.
   * In the stack's own schema SELECT is given on the whole schema. What the stack does not own goes to `manual_grants`.
   */
  grantAsk(principal: string): void {
    this.askers.add(checkedPrincipal(this, principal));
    this.warehouse.grantUse(principal);
    for (const table of this.tables) {
      grantNeed(this, this.neo4j.schema, principal, { privileges: ["SELECT"], type: "TABLE", name: table.split(".") });
    }
  }

  /** A destroy provisioner also runs on replace, so only a new marker or folder may replace this resource. */
  private deleter(directory: Directory, folder: string, title: string) {
    const { WORKSPACE_HOST: host, WORKSPACE_PROFILE: profile } = workspaceEnvironment(this);
    const lifetime = nullResource(this, "lifetime", {
      triggers: { genie_space: this.name, folder, host, profile },
      lifecycle: { ignoreChanges: ['triggers["host"]', 'triggers["profile"]'] },
      dependsOn: [directory],
    });
    const environment = {
      ...workspaceEnvironmentAtDestroy(this),
      GENIE_ACTION: "delete",
      GENIE_SPACE: "${self.triggers.genie_space}",
      GENIE_FOLDER: "${self.triggers.folder}",
      GENIE_TITLE: terraformText(title),
    };
    addProvisioner(lifetime, "genie", environment, "destroy");
    return lifetime;
  }

  private checkId(id: string): void {
    if (!/^[A-Za-z0-9][\w-]{0,62}$/.test(id)) {
      throw new InputError("a space's id names its folder; use up to 63 letters, digits, _ or -");
    }
    const twin = TerraformStack.of(this)
      .node.findAll()
      .find((other) => other !== this && other instanceof GenieSpace && other.name === this.name);
    if (twin) throw new InputError(`${twin.node.path} has the same id and integration; give this space another id`);
  }
}

function definitionOf(name: string, props: GenieSpaceProps): GenieDefinition {
  const { neo4j, graph, views, exports = [] } = props;
  const ownName = (table: string, { schema } = neo4j) => fullTableName("the table", table, schema).join(".");
  const sourceName = (table: string) => sourceTableName("the table", table, homeIn(neo4j)).join(".");
  const ofViews = Object.fromEntries(views?.tables.map((table) => [table.name, { description: table.comment }]) ?? []);
  const made = [...Object.keys(ofViews).map((table) => ownName(table)), ...exports.flatMap((job) => job.tables)];
  const layers = [
    graph ? contentOfGraph(graph, sourceName) : {},
    ...exports.map((job) => contentOfExport(job.settings, (table) => ownName(table, job.declared.neo4j))),
    { tables: ofViews },
    props,
  ];
  // What the stack's jobs make is not in the source catalog.
  const fullName = (table: string) => (made.includes(ownName(table)) ? ownName(table) : sourceName(table));
  return defineSpace(name, props.title, props.description, mergeContent(layers, fullName));
}
