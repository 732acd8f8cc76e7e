import { randomUUID } from "node:crypto";
import type { Area } from "./areas";
import { publicRoute, Reply } from "./http";
import { SERVICE_PRINCIPAL } from "./identity";
import type { FakeWorkspace } from "./server";

/** The service principal's OAuth secret, with characters that must be encoded. */
export const CLIENT_SECRET = "dose+fake/client:secret";
export const AZURE_TENANT = "11111111-2222-3333-4444-555555555555";
const RUNNER_TOKEN = "fake-github-runner-token";
/** A CI system's token that the service principal's federation policy accepts. */
export const IDENTITY_TOKEN = "fake.identity.token";
const AZURE_RESOURCES = ["2ff814a6-3304-4ab8-85cb-cd0e6f879c1d", "https://management.core.windows.net/"];

/** What Azure DevOps gives a step that asks for its access token. */
export function devOpsRunnerEnv(workspace: FakeWorkspace) {
  return {
    SYSTEM_TEAMFOUNDATIONCOLLECTIONURI: `${workspace.url}/devops/`,
    SYSTEM_TEAMPROJECTID: "project",
    SYSTEM_HOSTTYPE: "build",
    SYSTEM_PLANID: "plan",
    SYSTEM_JOBID: "job",
    SYSTEM_ACCESSTOKEN: RUNNER_TOKEN,
  };
}

/** What GitHub gives a job that has `id-token: write`. The fake stands in for its token service too. */
export function githubRunnerEnv(workspace: FakeWorkspace) {
  return {
    ACTIONS_ID_TOKEN_REQUEST_URL: `${workspace.url}/github/id-token?api-version=2.0`,
    ACTIONS_ID_TOKEN_REQUEST_TOKEN: RUNNER_TOKEN,
  };
}

export const authRoutes: Area = (workspace) => {
  const endpoint = `${workspace.url}/oidc/v1/token`;
  const identityFor = (audience: string) => `github-identity-for-${btoa(audience)}`;
  const refuse = (error: string, error_description: string) => new Reply(401, { error, error_description });

  return [
    publicRoute("GET /oidc/.well-known/oauth-authorization-server", () => ({
      authorization_endpoint: `${workspace.url}/oidc/v1/authorize`,
      token_endpoint: endpoint,
    })),
    publicRoute("POST /oidc/v1/token", ({ body, headers }) => {
      if (body.scope !== "all-apis") return refuse("invalid_scope", `The scope ${body.scope} is not assigned.`);
      if (body.grant_type === "client_credentials") {
        const basic = atob(headers.authorization?.replace(/^Basic /, "") ?? "");
        const [id, secret] = basic.split(":").map(decodeURIComponent);
        if (id !== SERVICE_PRINCIPAL || secret !== CLIENT_SECRET) {
          return refuse("invalid_client", "Client authentication failed");
        }
      } else if (
        body.grant_type !== "urn:ietf:params:oauth:grant-type:token-exchange" ||
        body.subject_token_type !== "urn:ietf:params:oauth:token-type:jwt" ||
        ![identityFor(endpoint), IDENTITY_TOKEN].includes(body.subject_token) ||
        body.client_id !== SERVICE_PRINCIPAL
      ) {
        // The real endpoint quotes parts of what it was sent.
        return refuse("invalid_grant", `No federation policy matches the token ${body.subject_token}`);
      }
      const access_token = `oauth-${randomUUID()}`;
      workspace.tokens.set(access_token, SERVICE_PRINCIPAL);
      return { access_token, token_type: "Bearer", expires_in: 3600 };
    }),
    publicRoute("GET /github/id-token", ({ query, headers }) =>
      headers.authorization === `Bearer ${RUNNER_TOKEN}` && query["api-version"]
        ? { value: identityFor(query.audience) }
        : new Reply(401, { message: "Bad credentials" }),
    ),
    publicRoute(
      "POST /devops/project/_apis/distributedtask/hubs/build/plans/plan/jobs/job/oidctoken",
      ({ query, headers }) =>
        headers.authorization === `Bearer ${RUNNER_TOKEN}` && query["api-version"] === "7.2-preview.1"
          ? { oidcToken: IDENTITY_TOKEN }
          : new Reply(401, { message: "Bad credentials" }),
    ),
    publicRoute(`POST /${AZURE_TENANT}/oauth2/token`, ({ body }) => {
      if (body.client_id !== SERVICE_PRINCIPAL || body.client_secret !== CLIENT_SECRET) {
        return refuse("invalid_client", `AADSTS7000215: Invalid client secret ${body.client_secret}`);
      }
      if (!AZURE_RESOURCES.includes(body.resource)) return refuse("invalid_resource", "AADSTS500011");
      const access_token = `entra-${randomUUID()}`;
      if (body.resource === AZURE_RESOURCES[0]) workspace.tokens.set(access_token, SERVICE_PRINCIPAL);
      // This endpoint gives its numbers as text.
      return { access_token, token_type: "Bearer", expires_in: "3599" };
    }),
    publicRoute(
      "GET /aad/auth",
      () => new Reply(302, undefined, { location: `${workspace.url}/${AZURE_TENANT}/oauth2/authorize` }),
    ),
  ];
};
