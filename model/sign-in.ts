// Which Databricks credentials may go where. The constructs and the client both follow this.

/** The provider's `auth_type`s that the provisioners and the commands can follow. */
export const SUPPORTED_SIGN_INS: readonly string[] = [
  "pat",
  "oauth-m2m",
  "databricks-cli",
  "github-oidc",
  "azure-devops-oidc",
  "env-oidc",
  "file-oidc",
  "azure-client-secret",
  "azure-cli",
];

/** What belongs to the workspace that DATABRICKS_HOST names, each with the variable that is useless without it. */
const PER_WORKSPACE: Readonly<Record<string, readonly string[]>> = {
  DATABRICKS_TOKEN: [],
  DATABRICKS_PASSWORD: ["DATABRICKS_USERNAME"],
  DATABRICKS_CLIENT_SECRET: ["DATABRICKS_CLIENT_ID"],
  DATABRICKS_WORKSPACE_ID: [],
  DATABRICKS_DISCOVERY_URL: [],
};

/** The Terraform variable that stops a plan while another workspace's credentials are set. Empty, it lets one through. */
export const FOREIGN_CREDENTIALS = "neo4j_foreign_credentials";

/** A workspace's address as an origin. Text that is no address stays as it is. */
export function workspaceOrigin(host: string): string {
  const address = host.includes("://") ? host.trim() : `https://${host.trim()}`;
  return URL.canParse(address) ? new URL(address).origin : host;
}

/** The variables that were set for another workspace than `host`, and so must not be sent there. */
export function foreignVariables(host: string, env: Readonly<Record<string, string | undefined>>): string[] {
  if (!env.DATABRICKS_HOST || workspaceOrigin(env.DATABRICKS_HOST) === workspaceOrigin(host)) return [];
  const isSet = (name: string) => Boolean(env[name]?.trim());
  return Object.entries(PER_WORKSPACE).flatMap(([name, companions]) =>
    isSet(name) ? [name, ...companions.filter(isSet)] : [],
  );
}
