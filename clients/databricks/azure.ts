import { refusePlainHttp, type WorkspaceConfig } from "./config";
import type { HttpOptions } from "./http";
import { type AccessToken, requestToken } from "./oauth";

/** Azure Databricks' application id in Microsoft Entra, the same in every Azure cloud. */
export const AZURE_DATABRICKS = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d";

const PUBLIC_CLOUD = { login: "https://login.microsoftonline.com", management: "https://management.core.windows.net/" };
const OTHER_CLOUDS = [
  {
    ending: ".azure.us",
    login: "https://login.microsoftonline.us",
    management: "https://management.core.usgovcloudapi.net/",
  },
  {
    ending: ".azure.cn",
    login: "https://login.chinacloudapi.cn",
    management: "https://management.core.chinacloudapi.cn/",
  },
];

/** An Entra service principal's token. A second token lets in a principal that the workspace has not seen yet. */
export async function azureClientToken(
  { host, values, env }: WorkspaceConfig,
  http: HttpOptions,
): Promise<AccessToken> {
  const { azure_client_id = "", azure_client_secret = "", azure_tenant_id = "", azure_workspace_resource_id } = values;
  const cloud = OTHER_CLOUDS.find(({ ending }) => new URL(host).hostname.endsWith(ending)) ?? PUBLIC_CLOUD;
  const authority = (env.AZURE_AUTHORITY_HOST || cloud.login).replace(/\/+$/, "");
  const endpoint = `${authority}/${encodeURIComponent(azure_tenant_id)}/oauth2/token`;
  refusePlainHttp(endpoint);
  http.redactor.add(azure_client_secret);
  const login = { grant_type: "client_credentials", client_id: azure_client_id, client_secret: azure_client_secret };
  const tokenFor = (resource: string) =>
    requestToken(endpoint, { body: new URLSearchParams({ ...login, resource }) }, http);
  const workspace = await tokenFor(AZURE_DATABRICKS);
  const management = await tokenFor(cloud.management);
  http.redactor.add(management.value);
  return {
    value: workspace.value,
    expires: Math.min(workspace.expires, management.expires),
    headers: {
      "x-databricks-azure-sp-management-token": management.value,
      ...(azure_workspace_resource_id && { "x-databricks-azure-workspace-resource-id": azure_workspace_resource_id }),
    },
  };
}
