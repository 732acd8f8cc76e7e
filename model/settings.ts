import type { DriverJars } from "./driver-jars";
import type { Neo4jEndpoint } from "./endpoint";

/** `STATE_BACKEND`, parsed. Each stack keeps its state under `<prefix>/<stack>`; the prefix may be empty. */
export type StateBackend =
  | { readonly type: "s3"; readonly bucket: string; readonly prefix: string; readonly region?: string }
  | { readonly type: "gcs"; readonly bucket: string; readonly prefix: string }
  | {
      readonly type: "azurerm";
      readonly storageAccount: string;
      readonly container: string;
      readonly prefix: string;
      readonly resourceGroup?: string;
      /** The environment already says how to sign in to the storage account. */
      readonly signedIn?: boolean;
    };

/** One stack's settings. A value that is unset, or was refused, is absent. */
export interface StackSettings {
  readonly stack: string;
  /** `NEO4J_URI` with `NEO4J_DATABASE`. */
  readonly endpoint?: Neo4jEndpoint;
  readonly username?: string;
  readonly password?: string;
  readonly writerUsername?: string;
  readonly writerPassword?: string;
  /** `DATABRICKS_HOST`, as an origin with no trailing slash. */
  readonly databricksHost?: string;
  readonly databricksProfile?: string;
  /** `DATABRICKS_PROVIDER_VERSION`: a Terraform version constraint. */
  readonly providerVersion?: string;
  readonly catalog?: string;
  readonly schema?: string;
  readonly queryGroup?: string;
  readonly runAs?: string;
  readonly notifyEmails?: readonly string[];
  /** `NOTIFY_DESTINATIONS`: ids of the workspace's notification destinations. */
  readonly notifyDestinations?: readonly string[];
  /** `PAUSED`: no schedule, trigger or stream starts a run. */
  readonly paused?: boolean;
  /** `RUN_HISTORY`: record every run in the table `neo4j_runs`. */
  readonly runHistory?: boolean;
  /** `SOURCE_CATALOG`: the catalog of a source that is named as `schema.table`. */
  readonly sourceCatalog?: string;
  /** `JDBC_CONNECTION`: whether there is a connection, and whether a deploy needs it to answer. */
  readonly jdbcConnection?: boolean | "optional";
  /** `JDBC_GUARD`: whether the connection names the guard as its driver. */
  readonly jdbcGuard?: boolean;
  /** `SHARE_LOGIN`: let the group that prod's cluster is dedicated to read the Neo4j login. */
  readonly shareLogin?: boolean;
  readonly stateBackend?: StateBackend;
  readonly compute?: "classic" | "serverless";
  readonly sparkVersion?: string;
  /** `GROUP_FOLDER`: whether the stack manages a folder for prod's query group. Unset, it makes one that is new. */
  readonly groupFolder?: boolean;
  readonly nodeType?: string;
  /** `SPOT_WORKERS`: on AWS, run the workers on spot instances. */
  readonly spotWorkers?: boolean;
  readonly clusterPolicyId?: string;
  readonly validateOnDeploy?: boolean;
  readonly existingSecretScope?: string;
  /** `EXISTING_WRITER_SECRET_SCOPE`. */
  readonly existingWriterSecretScope?: string;
  /** `SECRET_USERNAME_KEY` and `SECRET_PASSWORD_KEY`. */
  readonly secretUsernameKey?: string;
  readonly secretPasswordKey?: string;
  /** `DEPLOYMENT_NAME`: physical names derive from it. */
  readonly deploymentName?: string;
  /** `SECRET_SCOPE`, `UC_VOLUME`, `CONNECTION_NAME`: names in place of the derived ones. */
  readonly secretScope?: string;
  readonly volume?: string;
  readonly connectionName?: string;
  /** `CONNECTION_COMMENT`. */
  readonly connectionComment?: string;
  /** `ADOPT_EXISTING`: import the scope, the volume and the connection. */
  readonly adoptExisting?: boolean;
  /** `WORKSPACE_FOLDER`: the parent of the jobs' folder. */
  readonly workspaceFolder?: string;
  /** `DELETION_PROTECTION`. */
  readonly deletionProtection?: boolean;
  /** `FORCE_DESTROY`: a destroy may also delete what others put in the stack's schema and scopes. */
  readonly forceDestroy?: boolean;
  /** `POLICY_EXCEPTIONS`: `rule: reason`, with a semicolon between two. */
  readonly policyExceptions?: readonly { readonly rule: string; readonly reason: string }[];
  /** Values that were refused, each with its file, line and fix, and never a secret. Any one stops the plan. */
  readonly problems: readonly string[];
}

/** What a project's code chooses for all its stacks, so that CI and colleagues get the same. A setting wins over it. */
export interface SettingDefaults {
  /** Each stack's deployment is called `<project>_<stack>`. @default "neo4j" */
  readonly project?: string;
  /** As `RUN_HISTORY`. @default false */
  readonly runHistory?: boolean;
  /** As `JDBC_CONNECTION=optional`, for a stack with `COMPUTE=serverless`. @default false */
  readonly optionalConnectionOnServerless?: boolean;
}

/** Fills in the settings that are unset. */
export function withDefaults(settings: StackSettings, defaults: SettingDefaults = {}): StackSettings {
  const { project, runHistory, optionalConnectionOnServerless } = defaults;
  const optional = optionalConnectionOnServerless && settings.compute === "serverless";
  return {
    ...settings,
    deploymentName: settings.deploymentName ?? (project && `${project}_${settings.stack}`),
    runHistory: settings.runHistory ?? runHistory,
    jdbcConnection: settings.jdbcConnection ?? (optional ? "optional" : undefined),
  };
}

/** All that a dev or prod stack is built from. `readStackInputs` makes one. */
export interface StackInputs {
  readonly settings: StackSettings;
  /** Those of the project's code, which are in `settings` already. */
  readonly defaults?: SettingDefaults;
  /** Absent with no connection, or when the JARs could not be had; the settings' problems then say why. */
  readonly driver?: DriverJars;
  /** What is allowed in the settings but probably not meant. Each synth prints these. */
  readonly warnings?: readonly string[];
}

/** Which class built a stack. A stack of any name, such as staging, can be of either kind. */
export type StackKind = "dev" | "prod";

/** The kind to assume of a stack where only its name is known. */
export function kindByName(stack: string): StackKind {
  return stack === "prod" ? "prod" : "dev";
}

/** What the names of a stack's own environment variables start with. */
export function variablePrefix(stack: string): string {
  return `${stack.toUpperCase().replace(/\W/g, "_")}_`;
}

/** The settings that a stack cannot be planned without and does not have. */
export function missingSettings(settings: StackSettings, kind: StackKind = kindByName(settings.stack)): string[] {
  const required: Record<string, unknown> = {
    NEO4J_URI: settings.endpoint,
    // Not the password: it may reach Terraform as a TF_VAR, which the app cannot see.
    NEO4J_USERNAME: settings.username ?? settings.existingSecretScope,
    DATABRICKS_HOST: settings.databricksHost ?? settings.databricksProfile,
    UC_CATALOG: settings.catalog,
    ...(kind === "prod" && {
      RUN_AS: settings.runAs,
      NOTIFY_EMAILS: settings.notifyEmails?.[0] ?? settings.notifyDestinations?.[0],
    }),
  };
  return Object.keys(required).filter((name) => required[name] === undefined);
}

/** The name that a stack's physical names derive from. */
export function deploymentName(settings: StackSettings): string {
  return settings.deploymentName ?? `neo4j_${settings.stack}`;
}

/** The Terraform variable that carries one of a stack's passwords. */
export function passwordVariableName(stack: string, login: "reader" | "writer"): string {
  return login === "reader" ? `${stack}_neo4j_password` : `${stack}_neo4j_writer_password`;
}

/** A password variable's default. With none, Terraform would wait for input; a precondition refuses this one. */
export const UNSET_PASSWORD = "__unset__";

/** Where local state lives, from the project's folder. It is outside cdktf.out, which people delete. */
export const STATE_FOLDER = ".state";
