import { Connection } from "@cdktf/provider-databricks/lib/connection";
import { Annotations, type TerraformResource, type TerraformResourceLifecycle } from "cdktf";
import { Construct } from "constructs";
import { allowedOptions, GUARD_DRIVER_CLASS, JDBC_DRIVER_CLASS, untestedDriver } from "../model/connection-options";
import type { Neo4jEndpoint } from "../model/endpoint";
import { at, InputError } from "../model/errors";
import type { ConnectionSpec } from "../model/jobs/spec";
import { managedName, principalKind } from "../model/names";
import { UNSET_PASSWORD } from "../model/settings";
import { sqlString } from "../model/sql";
import { MARKERS } from "../model/terraform/markers";
import type { IDriverVolume } from "./driver-volume";
import { checkedProps } from "./props";
import type { INeo4jSecrets, Neo4jLogin } from "./secrets";
import { checkedPrincipal, type Granter, ownGrants, releaseGrant } from "./terraform/access";
import { addedAccess } from "./terraform/added-access";
import { keepIfProtected, release } from "./terraform/custody";
import { sameName } from "./terraform/name-pin";
import { addressOf, nullResource, requireDatabricksProvider } from "./terraform/providers";
import { addProvisioner, workspaceEnvironment } from "./terraform/provisioner";
import { requireLiteral, terraformText } from "./terraform/text";

export interface Neo4jConnectionOptions {
  /** A change replaces the connection; the stack's grants are made again. @default the comment that it has */
  readonly comment?: string;
  /** More options that a reader may set on a query. @default only the ones for reading and partitioning */
  readonly allowOptions?: readonly string[];
  /** With `false` it names the vendor's driver class, which can write and gives some wrong answers. @default true */
  readonly guard?: boolean;
  /** With `false`, validation only warns if the connection cannot answer. A wrong answer still fails. @default true */
  readonly required?: boolean;
}

export interface Neo4jConnectionProps extends Neo4jConnectionOptions {
  /** Unique in the metastore. */
  readonly connectionName: string;
  readonly endpoint: Neo4jEndpoint;
  /** A user and password. With an existing scope, a `CredentialsJob` has to set them. */
  readonly secrets: INeo4jSecrets;
  readonly driver: IDriverVolume;
  /** Import a connection that was made by hand. It keeps its comment. @default false */
  readonly adopt?: boolean;
  /** Refuse a plan that would delete or replace the connection. @default the value of `adopt` */
  readonly deletionProtection?: boolean;
}

/** The connection of an environment. Reading `connection` itself is an error on an integration that has none. */
export function connectionOf(neo4j: { readonly connection?: Neo4jConnection }): Neo4jConnection | undefined {
  return "hasConnection" in neo4j && !neo4j.hasConnection ? undefined : neo4j.connection;
}

/** A Unity Catalog connection of type JDBC. */
export class Neo4jConnection extends Construct {
  readonly connectionName: string;
  /** SQL to paste into a notebook on the cluster. */
  readonly remoteQueryExample: string;
  /** What must exist before it is used. */
  readonly resources: readonly TerraformResource[];
  /** @internal */
  readonly spec: { -readonly [Field in keyof ConnectionSpec]: ConnectionSpec[Field] };
  /** @internal Every option but the login. */
  readonly options: Readonly<Record<string, string>>;
  /** @internal */
  readonly grant: Granter;
  /** @internal */
  awaitsCredentials: boolean;
  private readonly driver: IDriverVolume;

  constructor(scope: Construct, id: string, props: Neo4jConnectionProps) {
    props = checkedProps("Neo4jConnection", scope, id, props);
    super(scope, id);
    requireDatabricksProvider(this);
    const { endpoint, secrets, driver, guard = true, adopt = false, deletionProtection = adopt } = props;
    const path = this.node.path;
    if (secrets.auth.type !== "basic") {
      throw new InputError(
        `${path}: a connection cannot use "${secrets.auth.type}" credentials; give a user and password`,
      );
    }
    const what = `${path}: connectionName`;
    const name = managedName(what, requireLiteral(what, props.connectionName));
    const allowed = at(path, () => allowedOptions(props.allowOptions));
    this.driver = driver;
    this.connectionName = name;
    this.remoteQueryExample = `SELECT * FROM remote_query(${sqlString(name)}, query => 'SELECT 1 AS test')`;
    const driverClass = guard ? GUARD_DRIVER_CLASS : JDBC_DRIVER_CLASS;
    const doubt = guard && untestedDriver(driver.driverVersion);
    if (doubt) Annotations.of(this).addWarning(doubt);
    this.options = {
      url: endpoint.jdbcUrl,
      driver: driverClass,
      // The driver gets some of the filters wrong that Spark would hand to it.
      pushDownPredicate: "false",
      externalOptionsAllowList: allowed.join(","),
    };
    this.spec = {
      name,
      jdbcUrl: endpoint.jdbcUrl,
      allowedOptions: allowed,
      driver: driverClass,
      jars: driver.jarPaths,
      driverVersion: driver.driverVersion,
      required: props.required === false ? false : undefined,
    };

    const onRename = this.renameRule(name, deletionProtection);
    const { login } = secrets;
    const connection = new Connection(this, "connection", {
      name: terraformText(name),
      connectionType: "JDBC",
      comment: terraformText(props.comment),
      // Databricks may not make a connection that has no login, so it gets a placeholder.
      options: { ...this.options, user: terraformText(login?.username) ?? UNSET_PASSWORD, password: UNSET_PASSWORD },
      dependsOn: [...driver.resources, ...secrets.resources],
      lifecycle: {
        ...onRename,
        preventDestroy: deletionProtection,
        // A difference in any of these would replace a connection that was made by hand.
        ignoreChanges: [...(adopt || props.comment === undefined ? ["comment"] : []), "properties", "read_only"],
      },
    });
    // The bindings predate this block, and drop it silently as a prop.
    connection.addOverride("environment_settings", {
      java_dependencies: driver.jarPaths.map((jar) => terraformText(jar)),
    });
    // The provider's id is "metastore|name", and it finds the connection by the name alone.
    if (adopt) connection.importFrom(terraformText(`current|${name}`));
    this.resources = [connection, ...(login ? [this.putLogin(connection, login, secrets)] : [])];
    // Releases before 0.3.0 declared this marker.
    release(this, "null_resource", MARKERS.loginRevision.id);

    keepIfProtected(connection, name);
    this.grant = this.granter(connection, adopt);

    this.awaitsCredentials = !login;
    this.node.addValidation({
      validate: () =>
        this.awaitsCredentials ? ["the login is in an existing scope, so nothing sets it; add a CredentialsJob"] : [],
    });
  }

  /** Gives what querying needs on the stack's own objects, and names the rest in the output `manual_grants`. */
  grantQuery(principal: string): TerraformResource[] {
    return [...this.grant(principal, ["USE_CONNECTION"]), ...this.driver.grantRead(principal)];
  }

  /** @internal Makes an optional connection required, since a job cannot work without it. */
  require(): void {
    this.spec.required = undefined;
  }

  /**
   * Gives a user or service principal MANAGE, which dedicated compute may ask of whoever queries.
   * Its holder can alter or drop the connection, so a group is refused.
   */
  grantManage(principal: string): TerraformResource[] {
    if (principalKind(checkedPrincipal(this, principal)) === "group") {
      throw new InputError(
        `${this.node.path}: MANAGE would let all of the group ${principal} alter or drop the connection; give it to ` +
          "one service principal, and let the group query on serverless compute or through views",
      );
    }
    return this.grant(principal, ["MANAGE"]);
  }

  /** A new connection has no grants, though their names and so their plan are unchanged. So they follow its id. */
  private granter(connection: Connection, adopted: boolean): Granter {
    const name = this.connectionName;
    if (!adopted) {
      return ownGrants(this, {
        foreignConnection: terraformText(name),
        dependsOn: [connection],
        lifecycle: { replaceTriggeredBy: [`${addressOf(connection)}.connection_id`] },
      });
    }
    const add = addedAccess(this, { kind: "connection", name, resource: connection, identity: "connection_id" });
    return (principal, privileges) => {
      releaseGrant(this, principal);
      return add(principal, privileges);
    };
  }

  /**
   * The provider cannot rename a connection: it revokes the grants and then fails. So a new name replaces it, or
   * stops the plan if it is protected. A protected one has no trigger, since OpenTofu fires that on an import too.
   */
  private renameRule(name: string, isProtected: boolean): TerraformResourceLifecycle {
    const marker = nullResource(this, MARKERS.connectionName.id, {
      triggers: { name: terraformText(name) },
      lifecycle: isProtected ? { ignoreChanges: ["triggers"] } : undefined,
    });
    if (!isProtected) return { replaceTriggeredBy: [addressOf(marker)] };
    const advice =
      "A new name replaces it, and grants that were made by hand are lost. Set the old name again, or set " +
      "deletionProtection (DELETION_PROTECTION) to false for this deploy.";
    return { precondition: [sameName(marker, "connection", name, advice)] };
  }

  /** The provider would keep the password in the state. So a provisioner sets it, after each update has wiped it. */
  private putLogin(connection: Connection, login: Neo4jLogin, secrets: INeo4jSecrets): TerraformResource {
    const address = addressOf(connection);
    const put = nullResource(this, MARKERS.putLogin.id, {
      triggers: {
        login_of: terraformText(this.connectionName),
        username: terraformText(login.username),
        connection: `\${${address}.connection_id}`,
        login: secrets.revision ?? "${timestamp()}",
      },
      lifecycle: { replaceTriggeredBy: [address] },
    });
    addProvisioner(put, "secret", {
      ...workspaceEnvironment(this),
      LOGIN_ACTION: "connect",
      LOGIN_CONNECTION: terraformText(this.connectionName),
      LOGIN_OPTIONS: `\${jsonencode(${address}.options)}`,
      LOGIN_JARS: `\${jsonencode(${address}.environment_settings[0].java_dependencies)}`,
      NEO4J_SECRET: login.password,
    });
    return put;
  }
}
