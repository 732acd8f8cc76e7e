import { Catalog } from "@cdktf/provider-databricks/lib/catalog";
import { Schema } from "@cdktf/provider-databricks/lib/schema";
import type { Precondition, TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { managedName } from "../model/names";
import { NOT_IN_STATE } from "../model/terraform/custody";
import { checkedProps } from "./props";
import { type Granter, namedGrants, ownGrants, releaseGrant } from "./terraform/access";
import { guardContents } from "./terraform/contents-guard";
import { keepIfProtected, release, useExisting } from "./terraform/custody";
import { dataSource, logicalIdAt } from "./terraform/fragment";
import { firstDeploy, isFirstDeploy, sameName } from "./terraform/name-pin";
import { addressOf, requireDatabricksProvider } from "./terraform/providers";
import { requireLiteral, terraformLiteral, terraformText } from "./terraform/text";

export interface ExistingSchemaProps {
  readonly catalogName: string;
  readonly schemaName: string;
}

export interface Neo4jSchemaProps extends ExistingSchemaProps {
  /**
   * Make the catalog too; give `storageRoot` where the metastore has none. `false` hands over one that was made here.
   * @default an existing catalog
   */
  readonly createCatalog?: boolean | { readonly storageRoot: string };
  /** Refuse a plan that would delete the schema, its volumes or a catalog made here. @default false */
  readonly deletionProtection?: boolean;
  /** Let a destroy delete the tables, volumes and files in the schema that the stack does not declare. @default false */
  readonly forceDestroy?: boolean;
}

/** The Unity Catalog schema that holds the volumes and the jobs' tables. */
export interface INeo4jSchema extends ExistingSchemaProps {
  /** Whether the stack made it, and so may grant on it. */
  readonly owned: boolean;
  readonly deletionProtection: boolean;
  /** Whether a volume that the stack has in it may be deleted with other people's files. */
  readonly forceDestroy?: boolean;
  /** What must exist before it is used. */
  readonly resources: readonly TerraformResource[];
  /** Gives USE CATALOG, USE SCHEMA and these privileges. What the stack does not own goes to `manual_grants`. */
  grant(principal: string, ...privileges: string[]): TerraformResource[];
}

/** A schema, in an existing catalog unless asked otherwise. */
export class Neo4jSchema extends Construct implements INeo4jSchema {
  /** A schema that the stack neither changes nor grants on. One that it made under the same id is handed over. */
  static fromExistingSchema(scope: Construct, id: string, props: ExistingSchemaProps): INeo4jSchema {
    props = checkedProps("Neo4jSchema.fromExistingSchema", scope, id, props);
    const self = new Construct(scope, id);
    const names = checkedNames(self, props);
    const onCatalog = namedGrants(self, "CATALOG", [names.catalogName]);
    const onSchema = namedGrants(self, "SCHEMA", [names.catalogName, names.schemaName]);
    const grant = usage(onCatalog, onSchema);
    return handOverSchema(scope, id, { ...names, owned: false, deletionProtection: false, resources: [], grant });
  }

  readonly catalogName: string;
  readonly schemaName: string;
  readonly owned = true;
  readonly deletionProtection: boolean;
  readonly forceDestroy: boolean;
  readonly resources: readonly TerraformResource[];
  readonly grant: INeo4jSchema["grant"];

  constructor(scope: Construct, id: string, props: Neo4jSchemaProps) {
    props = checkedProps("Neo4jSchema", scope, id, props);
    super(scope, id);
    requireDatabricksProvider(this);
    ({ catalogName: this.catalogName, schemaName: this.schemaName } = checkedNames(this, props));
    this.deletionProtection = props.deletionProtection ?? false;
    this.forceDestroy = props.forceDestroy ?? false;
    const fullName = `${this.catalogName}.${this.schemaName}`;
    const marker = firstDeploy(this, fullName);
    const catalogs = dataSource(this, "catalogs", "databricks_catalogs");
    const lifecycle = (isNew: Precondition) => ({
      preventDestroy: this.deletionProtection,
      precondition: [sameName(marker, "schema", fullName), isNew],
    });

    const catalogScope = new Construct(this, "catalog");
    const catalog = props.createCatalog
      ? new Catalog(catalogScope, "catalog", {
          name: terraformText(this.catalogName),
          storageRoot: props.createCatalog === true ? undefined : terraformText(props.createCatalog.storageRoot),
          lifecycle: lifecycle(notListed(catalogs, "catalog", this.catalogName, marker, [catalogScope, "catalog"])),
        })
      : undefined;
    // Listing the schemas of a catalog that does not exist yet would be an error.
    const schemas = dataSource(this, "schemas", "databricks_schemas", {
      count: `\${${isListed(catalogs, this.catalogName)} ? 1 : 0}`,
      catalog_name: terraformText(this.catalogName),
    });
    const schema = new Schema(this, "schema", {
      catalogName: terraformText(this.catalogName),
      name: terraformText(this.schemaName),
      comment: "Neo4j integration: driver JARs and tables made from the graph",
      forceDestroy: this.forceDestroy,
      dependsOn: catalog && [catalog],
      lifecycle: {
        ...lifecycle(notListed(`${schemas}[0]`, "schema", fullName, marker, [this, "schema"])),
        // Unity Catalog adds some of its own, seconds after the creation.
        ignoreChanges: ["properties"],
      },
    });
    if (catalog) keepIfProtected(catalog, this.catalogName);
    keepIfProtected(schema, fullName);
    guardContents({ kind: "schema", name: fullName, resource: schema, force: this.forceDestroy });
    this.resources = [schema];

    const onCatalog = catalog
      ? ownGrants(catalogScope, { catalog: terraformText(this.catalogName), dependsOn: [catalog] })
      : this.existingCatalog(props.createCatalog === false);
    this.grant = usage(onCatalog, ownGrants(this, { schema: terraformText(fullName), dependsOn: [schema] }));
  }

  private existingCatalog(handOver: boolean): Granter {
    useExisting(this, "databricks_catalog", this.catalogName);
    if (handOver) release(this, "databricks_catalog", "catalog", "catalog");
    const named = namedGrants(this, "CATALOG", [this.catalogName]);
    return (principal, privileges) => {
      if (handOver) releaseGrant(this, principal, "catalog");
      return named(principal, privileges);
    };
  }
}

/**
 * Where `schema` is an existing one, hands over the schema and the catalog that a `Neo4jSchema` with this id managed
 * before, with the grants of each principal that still needs them. `forVolumes` is for the volumes in it.
 */
export function handOverSchema(
  scope: Construct,
  id: string,
  schema: INeo4jSchema,
  forVolumes: Pick<Neo4jSchemaProps, "deletionProtection" | "forceDestroy"> = {},
): INeo4jSchema {
  const { catalogName, schemaName, owned, resources } = schema;
  if (owned) return schema;
  const { deletionProtection = schema.deletionProtection, forceDestroy = schema.forceDestroy } = forVolumes;
  useExisting(scope, "databricks_catalog", catalogName);
  useExisting(scope, "databricks_schema", `${catalogName}.${schemaName}`);
  release(scope, "databricks_catalog", id, "catalog", "catalog");
  release(scope, "databricks_schema", id, "schema");
  const grant: INeo4jSchema["grant"] = (principal, ...privileges) => {
    releaseGrant(scope, principal, id, "catalog");
    releaseGrant(scope, principal, id);
    return schema.grant(principal, ...privileges);
  };
  return { catalogName, schemaName, owned, resources, deletionProtection, forceDestroy, grant };
}

/** An expression that is true when a data source was read and has the name among its ids. */
function isListed(list: string, name: string): string {
  return `try(contains(${list}.ids, ${terraformLiteral(name)}), false)`;
}

/** Without it the apply would fail on this object, but only after it had overwritten another deployment's files. */
function notListed(
  list: string,
  kind: "catalog" | "schema",
  name: string,
  marker: TerraformResource,
  [scope, id]: [Construct, string],
): Precondition {
  const address = `databricks_${kind}.${logicalIdAt(scope, id)}`;
  return {
    condition: `\${!(${isFirstDeploy(marker)} && ${isListed(list, name)})}`,
    errorMessage:
      `The ${kind} ${terraformText(name)} exists, and this state does not hold it. ${NOT_IN_STATE} To use it and not ` +
      "manage it, refer to it as existing or set ADOPT_EXISTING. To make it the stack's own, which a destroy deletes, " +
      `run "terraform apply -target=${addressOf(marker)}" and "terraform import ${address} ${terraformText(name)}".`,
  };
}

function usage(onCatalog: Granter, onSchema: Granter): INeo4jSchema["grant"] {
  return (principal, ...privileges) => [
    ...onCatalog(principal, ["USE_CATALOG"]),
    ...["USE_SCHEMA", ...privileges].flatMap((privilege) => onSchema(principal, [privilege])),
  ];
}

function checkedNames(scope: Construct, props: ExistingSchemaProps): ExistingSchemaProps {
  const checked = (what: string, name: string) => managedName(what, requireLiteral(what, name));
  return {
    catalogName: checked(`${scope.node.path}: the catalog`, props.catalogName),
    schemaName: checked(`${scope.node.path}: the schema`, props.schemaName),
  };
}
