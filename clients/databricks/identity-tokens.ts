// Where a CI job gets the identity token that a federation policy exchanges for a workspace's token.
import { readFile } from "node:fs/promises";
import { refusePlainHttp, type WorkspaceConfig } from "./config";
import { type HttpOptions, requestJson } from "./http";

export type IdentitySource = (config: WorkspaceConfig, http: HttpOptions, audience: string) => Promise<unknown>;

/** Azure DevOps sets all of these in a pipeline, but the last only where the step asks for it. */
export const DEVOPS_VARIABLES = [
  "SYSTEM_TEAMFOUNDATIONCOLLECTIONURI",
  "SYSTEM_TEAMPROJECTID",
  "SYSTEM_HOSTTYPE",
  "SYSTEM_PLANID",
  "SYSTEM_JOBID",
  "SYSTEM_ACCESSTOKEN",
];

export const githubIdentity: IdentitySource = async ({ values }, http, audience) => {
  const { actions_id_token_request_url: address = "", actions_id_token_request_token: token } = values;
  refusePlainHttp(address);
  const url = new URL(address);
  url.searchParams.set("audience", audience);
  const headers = { authorization: `Bearer ${token}` };
  return (await requestJson<{ value?: string }>(url.href, { headers }, http)).value;
};

export const devOpsIdentity: IdentitySource = async ({ env }, http) => {
  const [collection = "", project, hub, plan, job, token] = DEVOPS_VARIABLES.map((name) => env[name]);
  refusePlainHttp(collection);
  http.redactor.add(token);
  const path = `${project}/_apis/distributedtask/hubs/${hub}/plans/${plan}/jobs/${job}/oidctoken`;
  const url = `${collection.replace(/\/+$/, "")}/${path}?api-version=7.2-preview.1`;
  const request = { method: "POST", headers: { authorization: `Bearer ${token}` } };
  return (await requestJson<{ oidcToken?: string }>(url, request, http)).oidcToken;
};

export function identityInVariable({ values, env }: WorkspaceConfig): string | undefined {
  return env[values.oidc_token_env ?? "DATABRICKS_OIDC_TOKEN"];
}

/** The file is read for each renewal, since the platform that writes it replaces the token. */
export const identityInFile: IdentitySource = ({ values }) =>
  readFile(values.databricks_id_token_filepath ?? "", "utf8");
