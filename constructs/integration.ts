import { TerraformOutput } from "cdktf";
import { Construct } from "constructs";
import type { DriverJars } from "../model/driver-jars";
import type { Neo4jEndpoint } from "../model/endpoint";
import { InputError } from "../model/errors";
import { baseName, managedName } from "../model/names";
import { type INeo4jCluster, Neo4jCluster, type Neo4jClusterOptions } from "./cluster";
import { Neo4jConnection, type Neo4jConnectionOptions } from "./connection";
import { checkDeployment } from "./deploy-checks";
import { DriverVolume, type IDriverVolume } from "./driver-volume";
import type { JobDefaults, Neo4jEnvironment } from "./environment";
import { CredentialsJob } from "./jobs/credentials";
import { DeployGate } from "./jobs/deploy-gate";
import { JobFiles } from "./jobs/files";
import { ValidationJob, type ValidationOptions } from "./jobs/validation";
import { checkedProps } from "./props";
import { handOverSchema, type INeo4jSchema, Neo4jSchema, type Neo4jSchemaProps } from "./schema";
import { handOverScope, type INeo4jSecrets, type Neo4jLogin, Neo4jSecrets, type SecretLocation } from "./secrets";
import { releaseAddedAccess } from "./terraform/added-access";
import { forceDestroyUnder } from "./terraform/contents-guard";
import { allowRemoval, release } from "./terraform/custody";
import { firstDeploy } from "./terraform/name-pin";

/** A login to keep in a scope that the stack makes, or the place of one in an existing scope. */
export type IntegrationCredentials = (Neo4jLogin & Partial<SecretLocation>) | INeo4jSecrets;

export interface IntegrationConnection extends Neo4jConnectionOptions {
  /** Unique in the metastore. @default the integration's `name` */
  readonly connectionName?: string;
}

export interface Neo4jIntegrationProps {
  /** Physical names derive from it. Connections are metastore-wide, so give each stack its own. */
  readonly name: string;
  readonly endpoint: Neo4jEndpoint;
  /** The connection's login, which should only read. Or `Neo4jSecrets.fromExistingScope`. */
  readonly credentials: IntegrationCredentials;
  /** The login of jobs that write, in a scope of its own. @default `credentials`, with a warning */
  readonly writerCredentials?: IntegrationCredentials;
  /** An existing catalog, unless `createCatalog` is set. */
  readonly catalog: string;
  /** From `resolveDriverJars`. It is required unless `connection` is `false`. */
  readonly driver?: DriverJars;
  /** The catalog of a source that is named as `schema.table`. @default `catalog` */
  readonly sourceCatalog?: string;
  /** @default false */
  readonly createCatalog?: Neo4jSchemaProps["createCatalog"];
  /** The name of the schema to make, or `Neo4jSchema.fromExistingSchema`. @default `name` */
  readonly schema?: string | INeo4jSchema;
  /** @default "drivers" */
  readonly volumeName?: string;
  /** With "serverless" the stack makes no cluster, and jobs need no Spark Connector. @default "classic" */
  readonly compute?: "classic" | "serverless";
  /** Or `Neo4jCluster.fromClusterId`. @default a single node for whoever deploys */
  readonly cluster?: Neo4jClusterOptions | INeo4jCluster;
  /** With `false` there is no connection, no JAR and no volume for the driver. @default a connection called `name` */
  readonly connection?: IntegrationConnection | false;
  /** Record every run in the table `neo4j_runs` of the schema. @default false */
  readonly runHistory?: boolean;
  /** @default every check, with no schedule */
  readonly validation?: ValidationOptions;
  /** End each deploy that changed something with a validation run. @default true */
  readonly validateOnDeploy?: boolean;
  /** For every job made on this integration. @default none */
  readonly jobDefaults?: JobDefaults;
  /** The parent of the jobs' workspace folder. @default the home folder of whoever deploys */
  readonly workspaceFolder?: string;
  /** Import the scope, volume and connection, which were made by hand in an existing schema. @default false */
  readonly adopt?: boolean;
  /** Refuse a plan that would delete what holds data. @default true for what is adopted, else false */
  readonly deletionProtection?: boolean;
  /** Let a destroy delete the tables, volumes, files and secrets that the stack does not declare. @default false */
  readonly forceDestroy?: boolean;
  /** For the cluster and the jobs. @default none */
  readonly tags?: Readonly<Record<string, string>>;
}

/** All that joins one Neo4j database to a workspace: secrets, driver, cluster, connection and validation. */
export class Neo4jIntegration extends Construct implements Neo4jEnvironment {
  readonly name: string;
  readonly endpoint: Neo4jEndpoint;
  readonly secrets: INeo4jSecrets;
  readonly writerSecrets?: INeo4jSecrets;
  readonly schema: INeo4jSchema;
  /** With `connection: false`, reading it is an error. */
  declare readonly volume: IDriverVolume;
  /** On serverless compute it has `serverless` set, and reading its `clusterId` is an error. */
  readonly cluster: INeo4jCluster;
  /** With `connection: false`, reading it is an error. */
  declare readonly connection: Neo4jConnection;
  readonly hasConnection: boolean;
  readonly sourceCatalog?: string;
  readonly runHistory?: boolean;
  readonly jobFiles: JobFiles;
  readonly jobDefaults: JobDefaults;
  readonly validation: ValidationJob;
  /** Absent when `validateOnDeploy` is off. */
  readonly gate?: DeployGate;

  constructor(scope: Construct, id: string, props: Neo4jIntegrationProps) {
    props = checkedProps("Neo4jIntegration", scope, id, props);
    super(scope, id);
    const { endpoint, adopt, deletionProtection, forceDestroy = false, tags } = props;
    const name = baseName(`${this.node.path}: name`, props.name);
    this.name = name;
    this.endpoint = endpoint;
    this.hasConnection = props.connection !== false;
    this.sourceCatalog = props.sourceCatalog && managedName(`${this.node.path}: sourceCatalog`, props.sourceCatalog);
    this.runHistory = props.runHistory;
    this.jobDefaults = { ...props.jobDefaults, tags: { ...tags, ...props.jobDefaults?.tags } };

    this.secrets = this.secretsOf("secrets", props.credentials, name, {
      forceDestroy,
      ...(adopt && { adopt, deletionProtection }),
    });
    this.writerSecrets =
      props.writerCredentials &&
      this.secretsOf("writer-secrets", props.writerCredentials, `${name}_writer`, { forceDestroy });
    const [reader, writer] = [this.secrets, this.writerSecrets].map((secrets) => scopeOf(secrets));
    if (reader !== undefined && reader === writer) {
      throw new InputError(
        `${this.node.path}: both logins are in the scope "${reader}", so readers could write; give the writer its own`,
      );
    }

    this.schema = this.schemaOf(props);
    if (props.connection === false) this.goWithoutConnection(props);
    else this.connect(props, props.connection ?? {});
    this.cluster = this.clusterOf(props);

    this.jobFiles = new JobFiles(this, "files", { name, parentFolder: props.workspaceFolder });
    if (this.hasConnection && !this.secrets.login) new CredentialsJob(this, "credentials", { neo4j: this });
    this.validation = new ValidationJob(this, "validate", { ...props.validation, neo4j: this });
    if (props.validateOnDeploy ?? true) {
      this.gate = new DeployGate(this, "gate", { job: this.validation });
      this.gate.runAfter(this);
      if (props.connection && props.connection.required === false) {
        // Outputs are printed last, and in the order of their names.
        const output = { value: this.gate.connectionWarning(), description: "Set while the connection does not work" };
        new TerraformOutput(this, "warning", output).overrideLogicalId(`warning_${name}`);
      }
    }
    forceDestroyUnder(this, forceDestroy);
    checkDeployment(this);
  }

  /**
   * Lets a user, group or service principal query the connection, if there is one, and import the safe reader.
   * What that needs on objects that the stack does not own is named in the output `manual_grants`.
   */
  grantQuery(principal: string): void {
    if (this.hasConnection) this.connection.grantQuery(principal);
    this.jobFiles.grantRead(principal);
  }

  private connect(props: Neo4jIntegrationProps, options: IntegrationConnection): void {
    const { driver: jars, volumeName, adopt, deletionProtection } = props;
    if (!jars) {
      throw new InputError(
        `${this.node.path}: driver is missing; give the result of await resolveDriverJars(), or set connection: false`,
      );
    }
    const { name, endpoint, secrets, schema } = this;
    const driver = new DriverVolume(this, "driver", { schema, driver: jars, volumeName, adopt, deletionProtection });
    const connection = new Neo4jConnection(this, "connection", {
      ...options,
      connectionName: options.connectionName ?? name,
      endpoint,
      secrets,
      driver,
      ...(adopt && { adopt, deletionProtection }),
    });
    Object.assign(this, { volume: driver, connection });
  }

  private goWithoutConnection({ volumeName = "drivers", adopt = false }: Neo4jIntegrationProps): void {
    // The volume's marker also pins the workspace, so it stays where it would be.
    const { catalogName, schemaName } = this.schema;
    const fullName = `${catalogName}.${schemaName}.${managedName(`${this.node.path}: volumeName`, volumeName)}`;
    firstDeploy(new Construct(this, "driver"), fullName, adopt);
    // It holds only the JARs, or the contents guard refuses to delete it.
    allowRemoval(this, "driver", "volume");
    if (adopt) {
      // These were there before the stack, so they are handed back as they are.
      release(this, "databricks_connection", "connection", "connection");
      release(this, "databricks_volume", "driver", "volume");
      release(this, "databricks_file", "driver", "jars");
      for (const part of ["connection", "driver"]) releaseAddedAccess(this, part);
    }
    for (const part of ["connection", "volume"]) {
      // Not enumerable, so that printing or copying the integration does not throw.
      Object.defineProperty(this, part, {
        get: () => {
          throw new InputError(
            `${this.node.path} has no ${part}, since connection is false (JDBC_CONNECTION); turn it on, or ask hasConnection first`,
          );
        },
      });
    }
  }

  private clusterOf({ compute = "classic", cluster = {}, tags }: Neo4jIntegrationProps): INeo4jCluster {
    if (compute === "serverless") {
      const given = Object.entries(cluster).some(([, value]) => value !== undefined);
      if (!given || (cluster as INeo4jCluster).serverless) return Neo4jCluster.serverless();
      throw new InputError(
        `${this.node.path}: serverless compute has no cluster to configure; remove cluster, or use compute: "classic"`,
      );
    }
    if ("clusterId" in cluster) return cluster;
    const { name: clusterName, endpoint, secrets } = this;
    return new Neo4jCluster(this, "cluster", {
      ...cluster,
      clusterName,
      endpoint,
      secrets,
      driver: this.hasConnection ? this.volume : undefined,
      tags: { ...tags, ...cluster.tags },
    });
  }

  private secretsOf(
    id: string,
    credentials: IntegrationCredentials,
    defaultScope: string,
    custody: Pick<Neo4jIntegrationProps, "adopt" | "deletionProtection" | "forceDestroy">,
  ): INeo4jSecrets {
    if ("auth" in credentials) return handOverScope(this, id, credentials);
    const { username, password, scopeName = defaultScope, ...keys } = credentials;
    return new Neo4jSecrets(this, id, { ...keys, ...custody, scopeName, credentials: { username, password } });
  }

  private schemaOf(props: Neo4jIntegrationProps): INeo4jSchema {
    const { schema = this.name, catalog: catalogName, createCatalog, deletionProtection, forceDestroy } = props;
    const exists = typeof schema !== "string" || props.adopt;
    if (exists && createCatalog) {
      throw new InputError(`${this.node.path}: the schema exists, so its catalog does too; remove createCatalog`);
    }
    if (typeof schema !== "string") {
      if (schema.catalogName === catalogName.toLowerCase())
        return handOverSchema(this, "schema", schema, { deletionProtection, forceDestroy });
      throw new InputError(
        `${this.node.path}: catalog is "${catalogName}" but the schema is in "${schema.catalogName}"; make them the same`,
      );
    }
    const names = { catalogName, schemaName: schema };
    return exists
      ? handOverSchema(this, "schema", Neo4jSchema.fromExistingSchema(this, "schema", names), {
          deletionProtection,
          forceDestroy,
        })
      : new Neo4jSchema(this, "schema", { ...names, createCatalog, deletionProtection, forceDestroy });
  }
}

function scopeOf(secrets: INeo4jSecrets | undefined): string | undefined {
  return secrets && "scope" in secrets.auth ? secrets.auth.scope.toLowerCase() : undefined;
}
