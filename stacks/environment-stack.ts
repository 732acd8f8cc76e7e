import { join } from "node:path";
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { Annotations, TerraformOutput, TerraformVariable } from "cdktf";
import type { Construct } from "constructs";
import type { Neo4jClusterOptions } from "../constructs/cluster";
import { GroupFolder } from "../constructs/cluster/group-folder";
import { requirePrincipals } from "../constructs/deploy-checks";
import { type IntegrationCredentials, Neo4jIntegration, type Neo4jIntegrationProps } from "../constructs/integration";
import { MetadataSyncJob, type MetadataSyncJobProps } from "../constructs/jobs/metadata-sync";
import { Neo4jSecrets } from "../constructs/secrets";
import { knowPassword } from "../constructs/terraform/password";
import { terraformText } from "../constructs/terraform/text";
import { principalKind } from "../model/names";
import {
  deploymentName,
  missingSettings,
  passwordVariableName,
  type StackInputs,
  type StackKind,
  type StackSettings,
  UNSET_PASSWORD,
  variablePrefix,
} from "../model/settings";
import { addBackend } from "./backend";
import { EXAMPLE } from "./examples";
import { RefusableStack } from "./refusable-stack";
import { writeSecretVariables } from "./secret-variables";

/** Terraform's own lock file is in the generated folder and so is never committed: this pin takes its place. */
const TESTED_PROVIDER_VERSION = "1.128.0";

export type EnvironmentStackProps = StackInputs;

/** What sets one environment apart. */
interface Profile
  extends Pick<Neo4jIntegrationProps, "validation" | "jobDefaults" | "workspaceFolder" | "deletionProtection"> {
  readonly kind: StackKind;
  readonly cluster: Neo4jClusterOptions;
  readonly metadata?: Omit<MetadataSyncJobProps, "neo4j">;
}

/** What dev and prod share: the integration, built from settings. */
export abstract class EnvironmentStack extends RefusableStack {
  readonly neo4j: Neo4jIntegration;

  protected constructor(
    scope: Construct,
    { settings, defaults, driver, warnings = [] }: StackInputs,
    profile: Profile,
  ) {
    super(scope, settings.stack);
    const { stack, queryGroup, jdbcConnection = true, notifyDestinations, paused } = settings;
    for (const warning of warnings) Annotations.of(this).addWarning(warning);
    for (const problem of settings.problems) this.refusePlan(problem);
    const missing = missingSettings(settings, profile.kind);
    if (missing.length > 0) {
      this.refusePlan(
        `set ${missing.join(", ")} in .env.${stack}, or as variables that start with ${variablePrefix(stack)}`,
      );
    } else if (jdbcConnection && !driver && settings.problems.length === 0) {
      this.refusePlan("the JDBC driver's JARs are missing; set NEO4J_JDBC_JARS or MAVEN_REPOSITORY_URL");
    }

    addBackend(this, stack, settings.stateBackend);
    new DatabricksProvider(this, "databricks", {
      host: terraformText(settings.databricksHost),
      profile: terraformText(settings.databricksProfile),
    });
    this.addOverride(
      "terraform.required_providers.databricks.version",
      settings.providerVersion ?? TESTED_PROVIDER_VERSION,
    );

    const name = deploymentName(settings);
    const { kind, metadata, ...integration } = profile;
    // `doctor` never loads the app, so it reads these to learn which rules and defaults a stack follows.
    this.addOverride("//.stackKind", kind);
    if (defaults) this.addOverride("//.settingDefaults", defaults);
    this.neo4j = new Neo4jIntegration(this, "neo4j", {
      ...integration,
      name,
      endpoint: settings.endpoint ?? EXAMPLE.endpoint,
      credentials: this.login(settings, "reader", settings.username ?? EXAMPLE.username),
      writerCredentials:
        settings.writerUsername || settings.existingWriterSecretScope
          ? this.login(settings, "writer", settings.writerUsername ?? EXAMPLE.username)
          : undefined,
      catalog: settings.catalog ?? EXAMPLE.catalog,
      sourceCatalog: settings.sourceCatalog,
      schema: settings.schema,
      volumeName: settings.volume,
      driver: driver ?? EXAMPLE.driver,
      compute: settings.compute,
      cluster: this.clusterOptions(settings, profile),
      connection: jdbcConnection && {
        connectionName: settings.connectionName,
        comment: settings.connectionComment,
        guard: settings.jdbcGuard,
        required: jdbcConnection !== "optional",
      },
      jobDefaults: { ...profile.jobDefaults, notifyDestinations, paused },
      runHistory: settings.runHistory,
      validateOnDeploy: settings.validateOnDeploy,
      workspaceFolder: settings.workspaceFolder ?? profile.workspaceFolder,
      adopt: settings.adoptExisting,
      deletionProtection: settings.deletionProtection ?? profile.deletionProtection,
      forceDestroy: settings.forceDestroy,
      tags: { environment: stack, deployment: name, managed_by: "cdktf-databricks-neo4j" },
    });
    const sync = new MetadataSyncJob(this, "metadata", { ...metadata, neo4j: this.neo4j });
    this.neo4j.gate?.runAfter(sync);
    requirePrincipals(this, { QUERY_GROUP: queryGroup, RUN_AS: settings.runAs });
    if (queryGroup) {
      this.neo4j.grantQuery(queryGroup);
      this.neo4j.validation.grantView(queryGroup);
    }
    this.addGroupFolder(settings, profile);
    this.addOutputs();
    this.handOverPasswords(settings);
  }

  private clusterOptions(settings: StackSettings, profile: Profile): Neo4jClusterOptions | undefined {
    const { compute, sparkVersion, nodeType, clusterPolicyId: policyId, shareLogin, spotWorkers } = settings;
    if (compute !== "serverless")
      return { ...profile.cluster, sparkVersion, nodeType, policyId, shareLogin, spotWorkers };
    const unused = {
      SPARK_VERSION: sparkVersion,
      NODE_TYPE: nodeType,
      CLUSTER_POLICY_ID: policyId,
      SHARE_LOGIN: shareLogin,
      SPOT_WORKERS: spotWorkers,
    };
    for (const [name, value] of Object.entries(unused)) {
      if (value) Annotations.of(this).addWarning(`${name} has no effect with COMPUTE=serverless; remove one of them`);
    }
    return undefined;
  }

  private addGroupFolder(settings: StackSettings, profile: Profile): void {
    // From the profile and not the cluster, so that the notebooks stay when the stack moves to serverless compute.
    const group = profile.cluster.dedicatedTo;
    if (group === undefined || principalKind(group) !== "group" || settings.groupFolder === false) return;
    const parent = settings.workspaceFolder ?? profile.workspaceFolder ?? "";
    const folder = new GroupFolder(this, "group-folder", {
      group,
      parentFolder: parent,
      name: this.neo4j.name,
      adopt: settings.groupFolder === true,
    });
    new TerraformOutput(this, "group_folder", {
      value: folder.path,
      description: "Where the group keeps the notebooks that it runs on the cluster",
    });
  }

  private handOverPasswords(settings: StackSettings): void {
    const { synthesizer } = this;
    this.synthesizer = {
      synthesize: (session) => {
        synthesizer.synthesize(session);
        writeSecretVariables(join(session.outdir, session.manifest.forStack(this).workingDirectory), settings);
      },
    };
  }

  private login(settings: StackSettings, login: "reader" | "writer", username: string): IntegrationCredentials {
    const keys = { usernameKey: settings.secretUsernameKey, passwordKey: settings.secretPasswordKey };
    const scopeName = login === "reader" ? settings.existingSecretScope : settings.existingWriterSecretScope;
    if (scopeName) return Neo4jSecrets.fromExistingScope(this, `${login}-scope`, { ...keys, scopeName });

    const password = new TerraformVariable(this, passwordVariableName(settings.stack, login), {
      description: `The password of the Neo4j ${login}`,
      type: "string",
      sensitive: true,
      nullable: false,
      default: UNSET_PASSWORD,
    });
    const known = login === "reader" ? settings.password : settings.writerPassword;
    if (known) knowPassword(password, known);
    return {
      ...keys,
      username,
      password: password.stringValue,
      ...(login === "reader" && { scopeName: settings.secretScope }),
    };
  }

  private addOutputs(): void {
    const { cluster, validation, jobFiles, schema } = this.neo4j;
    const outputs: Record<string, [value: string, description: string]> = {
      ...(this.neo4j.hasConnection && {
        connection_name: [terraformText(this.neo4j.connection.connectionName), "The Unity Catalog connection"],
        remote_query_example: [
          terraformText(this.neo4j.connection.remoteQueryExample),
          cluster.serverless ? "SQL to paste into a notebook" : "SQL to paste into a notebook on the cluster",
        ],
        driver_volume: [terraformText(this.neo4j.volume.volumePath), "Where the JDBC driver is"],
      }),
      ...(!cluster.serverless && {
        cluster_id: [cluster.clusterId, "The cluster that has the connector and the sandbox limits"],
      }),
      schema_name: [terraformText(`${schema.catalogName}.${schema.schemaName}`), "Where the jobs put tables"],
      validation_job_url: [validation.jobUrl, "The validation job and its reports"],
      reader_path: [jobFiles.archivePath, "Append it to sys.path in a notebook to import the safe reader"],
    };
    for (const [id, [value, description]] of Object.entries(outputs))
      new TerraformOutput(this, id, { value, description });
  }
}
