import { Neo4jEndpoint } from "../../model/endpoint";
import { baseName, managedName, secretName } from "../../model/names";
import type { StackSettings } from "../../model/settings";
import { type DriverOptions, parseDriverVersion, parseRepository } from "../driver/source";
import {
  matching,
  parseCompute,
  parseConnectionMode,
  parseDestinations,
  parseEmails,
  parsePaths,
  parsePolicyExceptions,
  parseRunAs,
  parseSparkVersion,
  parseStateBackend,
  parseSwitch,
  parseWorkspaceFolder,
  parseWorkspaceHost,
} from "./values";

export interface Setting<Value = unknown> {
  readonly name: string;
  /** Accepted in the name's place. */
  readonly alias?: string;
  /** `secret` is taken as typed and never shown; `prose` can hold anything too, but may be shown. */
  readonly text?: "secret" | "prose";
  /** Other tools use this name too, so a value that is not ours is passed over where it may be theirs. */
  readonly commonName?: true;
  /** Throws InputError with the end of a sentence that starts with the name. */
  readonly parse: (value: string) => Value;
}

type Table<Values> = { readonly [Field in keyof Values]-?: Setting<NonNullable<Values[Field]>> };
export type StackValues = Omit<StackSettings, "stack" | "problems"> & { readonly database?: string };
export type DriverValues = Pick<DriverOptions, "version" | "jars" | "repositoryUrl">;

const asTyped = (value: string) => value;
// Catalog Explorer and SQL put backticks around a name with a hyphen.
const unquoted = (value: string) => value.replace(/^`(.+)`$/, "$1");
const catalogObject = (value: string) => managedName("", unquoted(value));
const secretObject = (value: string) => secretName("", value);
const identifier = (example: string) => matching(/^[\w.-]+$/, `is no id; write it like ${example}`);
const VERSION = String.raw`\s*(?:[<>!]?=|[<>]|~>)?\s*\d+(?:\.\d+){0,2}\s*`;

/** Every setting of a stack, by the field that it fills. docs/settings.md and .env.example are checked against it. */
export const STACK_SETTINGS: Table<StackValues> = {
  endpoint: { name: "NEO4J_URI", alias: "NEO4J_HOST", parse: (value) => Neo4jEndpoint.parse(value) },
  database: {
    name: "NEO4J_DATABASE",
    parse: matching(/^[a-z0-9][a-z0-9._-]{0,62}$/i, "is no database name, which has letters, digits, dots and dashes"),
  },
  username: { name: "NEO4J_USERNAME", alias: "NEO4J_USER", parse: asTyped },
  password: { name: "NEO4J_PASSWORD", text: "secret", parse: asTyped },
  writerUsername: { name: "NEO4J_WRITER_USERNAME", alias: "NEO4J_WRITER_USER", parse: asTyped },
  writerPassword: { name: "NEO4J_WRITER_PASSWORD", text: "secret", parse: asTyped },
  databricksHost: { name: "DATABRICKS_HOST", parse: parseWorkspaceHost },
  databricksProfile: { name: "DATABRICKS_CONFIG_PROFILE", parse: asTyped },
  providerVersion: {
    name: "DATABRICKS_PROVIDER_VERSION",
    parse: matching(
      new RegExp(`^${VERSION}(?:,${VERSION})*$`),
      'is no version constraint; write 1.128.0 or "~> 1.128"',
    ),
  },
  catalog: { name: "UC_CATALOG", parse: catalogObject },
  schema: { name: "UC_SCHEMA", parse: catalogObject },
  queryGroup: { name: "QUERY_GROUP", parse: unquoted },
  runAs: { name: "RUN_AS", parse: parseRunAs },
  notifyEmails: { name: "NOTIFY_EMAILS", parse: parseEmails },
  notifyDestinations: { name: "NOTIFY_DESTINATIONS", parse: parseDestinations },
  paused: { name: "PAUSED", parse: parseSwitch },
  runHistory: { name: "RUN_HISTORY", parse: parseSwitch },
  sourceCatalog: { name: "SOURCE_CATALOG", parse: catalogObject },
  jdbcConnection: { name: "JDBC_CONNECTION", parse: parseConnectionMode },
  jdbcGuard: { name: "JDBC_GUARD", parse: parseSwitch },
  shareLogin: { name: "SHARE_LOGIN", parse: parseSwitch },
  stateBackend: { name: "STATE_BACKEND", parse: parseStateBackend },
  compute: { name: "COMPUTE", commonName: true, parse: parseCompute },
  sparkVersion: { name: "SPARK_VERSION", commonName: true, parse: parseSparkVersion },
  groupFolder: { name: "GROUP_FOLDER", commonName: true, parse: parseSwitch },
  nodeType: { name: "NODE_TYPE", parse: identifier("i3.xlarge") },
  spotWorkers: { name: "SPOT_WORKERS", parse: parseSwitch },
  clusterPolicyId: { name: "CLUSTER_POLICY_ID", parse: identifier("D06216CAA1000123, from the policy's page") },
  validateOnDeploy: { name: "VALIDATE_ON_DEPLOY", parse: parseSwitch },
  existingSecretScope: { name: "EXISTING_SECRET_SCOPE", parse: secretObject },
  existingWriterSecretScope: { name: "EXISTING_WRITER_SECRET_SCOPE", parse: secretObject },
  secretUsernameKey: { name: "SECRET_USERNAME_KEY", parse: secretObject },
  secretPasswordKey: { name: "SECRET_PASSWORD_KEY", parse: secretObject },
  deploymentName: { name: "DEPLOYMENT_NAME", parse: (value) => baseName("", value) },
  secretScope: { name: "SECRET_SCOPE", parse: secretObject },
  volume: { name: "UC_VOLUME", parse: catalogObject },
  connectionName: { name: "CONNECTION_NAME", parse: catalogObject },
  connectionComment: { name: "CONNECTION_COMMENT", text: "prose", parse: asTyped },
  adoptExisting: { name: "ADOPT_EXISTING", parse: parseSwitch },
  workspaceFolder: { name: "WORKSPACE_FOLDER", parse: parseWorkspaceFolder },
  deletionProtection: { name: "DELETION_PROTECTION", parse: parseSwitch },
  forceDestroy: { name: "FORCE_DESTROY", parse: parseSwitch },
  policyExceptions: { name: "POLICY_EXCEPTIONS", text: "prose", parse: parsePolicyExceptions },
};

/** These serve every stack, also from a plain variable or `.env`. */
export const DRIVER_SETTINGS: Table<DriverValues> = {
  version: { name: "NEO4J_JDBC_VERSION", parse: parseDriverVersion },
  jars: { name: "NEO4J_JDBC_JARS", parse: parsePaths },
  repositoryUrl: {
    name: "MAVEN_REPOSITORY_URL",
    parse: (value) => {
      parseRepository(value);
      return value;
    },
  },
};

export const ALL_SETTINGS: readonly Setting[] = [...Object.values(STACK_SETTINGS), ...Object.values(DRIVER_SETTINGS)];

export function namesOf(setting: Setting): string[] {
  return setting.alias ? [setting.name, setting.alias] : [setting.name];
}

export function settingNamed(name: string): Setting | undefined {
  return ALL_SETTINGS.find((setting) => setting.name === name || setting.alias === name);
}
