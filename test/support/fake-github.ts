import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

export const WORKFLOW_USER = { login: "github-actions[bot]", type: "Bot" };
const TOKEN = "token-of-the-job";
const REPOSITORY = "/repos/acme/graph/";

/** GitHub on loopback, with one pull request, number 7. It pages, and refuses what GitHub refuses. */
export async function startFakeGitHub() {
  const folder = mkdtempSync(join(tmpdir(), "github-"));
  const state = {
    pull: { number: 7, state: "open", head: { sha: "" }, merged_at: null, merge_commit_sha: null, labels: [] },
    comments: [],
    protectionRules: [],
    /** The branches that may use an environment, or null for all. */
    branchPolicies: null,
    /** Workflow runs. `awaits` is the environment whose approval a waiting one needs. */
    runs: [],
    /** Statuses to answer with, one for each of the next requests. */
    faults: [],
    requests: [],
  };
  const comment = (user, body) => {
    const id = state.comments.length + 1;
    state.comments.push({ id, node_id: `IC_${id}`, user, body });
    return state.comments.at(-1);
  };

  function route(method, url, body) {
    const path = url.pathname.replace(REPOSITORY, "");
    const page = (items) => {
      const size = Math.min(Number(url.searchParams.get("per_page") ?? 30), 100);
      const number = Number(url.searchParams.get("page") ?? 1);
      const next = `<${origin}${url.pathname}?per_page=${size}&page=${number + 1}>; rel="next"`;
      return [200, items.slice((number - 1) * size, number * size), number * size < items.length ? { link: next } : {}];
    };
    if ((body?.body?.length ?? 0) > 65_536) return [422, { message: "Body is too long (maximum is 65536 characters)" }];
    const call = `${method} ${path}`;
    if (call === "GET pulls/7") return [200, state.pull];
    if (call === "GET issues/7/comments") return page(state.comments);
    if (call === "POST issues/7/comments") return [201, comment(WORKFLOW_USER, body.body)];
    if (/^GET environments\/[^/]+$/.test(call)) {
      const policy = state.branchPolicies && { protected_branches: false, custom_branch_policies: true };
      return [200, { protection_rules: state.protectionRules, deployment_branch_policy: policy }];
    }
    if (/^GET environments\/[^/]+\/deployment-branch-policies$/.test(call) && state.branchPolicies) {
      return [200, { total_count: state.branchPolicies.length, branch_policies: state.branchPolicies }];
    }
    const commit = /^GET commits\/(\w+)\/pulls$/.exec(call)?.[1];
    if (commit) return page([state.pull.merge_commit_sha, state.pull.head.sha].includes(commit) ? [state.pull] : []);
    const edited = state.comments.find(({ id }) => call === `PATCH issues/comments/${id}`);
    if (edited)
      return [200, Object.assign(edited, { body: body.body, editor: { __typename: "Bot", login: "github-actions" } })];
    const workflow = /^GET actions\/workflows\/(\d+)\/runs$/.exec(call)?.[1];
    if (workflow) {
      const wanted = url.searchParams.get("status");
      const runs = state.runs.filter(
        (run) => String(run.workflow_id) === workflow && (!wanted || run.status === wanted),
      );
      return [200, { total_count: runs.length, workflow_runs: runs }];
    }
    for (const run of state.runs) {
      if (call === `GET actions/runs/${run.id}`) return [200, run];
      if (call === `GET actions/runs/${run.id}/pending_deployments`) {
        return [200, run.status === "waiting" ? [{ environment: { name: run.awaits } }] : []];
      }
      if (call === `POST actions/runs/${run.id}/cancel`) {
        run.status = "completed";
        return [202, undefined];
      }
    }
    if (call === "GET /oidc") {
      const claims = Buffer.from(JSON.stringify({ sub: "repo:acme@11/graph@22:environment:dev" }));
      return [200, { value: `e30.${claims.toString("base64url")}.signature` }];
    }
    if (call === "POST /graphql") {
      const { editor = null } = state.comments.find(({ node_id }) => node_id === body.variables.id);
      return [200, { data: { node: { lastEditedAt: editor && "2026-01-01T00:00:00Z", editor } } }];
    }
    return [404, { message: "Not Found" }];
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    state.requests.push(`${request.method} ${request.url}`);
    const fault = state.faults.shift();
    let [status, reply, headers] = [401, { message: "Bad credentials" }, {}];
    if (fault) [status, reply, headers] = [fault, { message: "Fault" }, fault === 403 ? {} : { "retry-after": "0" }];
    else if (request.headers.authorization === `Bearer ${TOKEN}`) {
      [status, reply, headers] = route(request.method, new URL(request.url, origin), body && JSON.parse(body));
    }
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(reply));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const origin = `http://127.0.0.1:${server.address().port}`;

  /** The environment of a new job, with empty files for its outputs and its summary. */
  function job(eventName, event, rest = {}) {
    const files = mkdtempSync(join(folder, "job-"));
    const file = (name, content = "") => {
      writeFileSync(join(files, name), content);
      return join(files, name);
    };
    return {
      GITHUB_API_URL: origin,
      GITHUB_GRAPHQL_URL: `${origin}/graphql`,
      GITHUB_SERVER_URL: origin,
      GITHUB_REPOSITORY: "acme/graph",
      GITHUB_RUN_ID: "1",
      GITHUB_TOKEN: TOKEN,
      GITHUB_REF: "refs/heads/main",
      GITHUB_EVENT_NAME: eventName,
      GITHUB_EVENT_PATH: file("event.json", JSON.stringify({ repository: { default_branch: "main" }, ...event })),
      GITHUB_OUTPUT: file("output"),
      GITHUB_STEP_SUMMARY: file("summary"),
      ...rest,
    };
  }

  return {
    state,
    comment,
    job,
    /** What a job with `id-token: write` has besides. */
    oidc: { ACTIONS_ID_TOKEN_REQUEST_URL: `${origin}/oidc?api-version=2.0`, ACTIONS_ID_TOKEN_REQUEST_TOKEN: TOKEN },
    /** A push to the pull request, and the environment of a job that it starts. */
    push(sha) {
      state.pull.head = { sha };
      return job("pull_request", { pull_request: state.pull }, { GITHUB_REF: "refs/pull/7/merge" });
    },
    merge() {
      Object.assign(state.pull, { state: "closed", merged_at: "2026-01-01T00:00:00Z", merge_commit_sha: "merged" });
      return job("push", {}, { GITHUB_SHA: "merged" });
    },
    summaryOf: (env) => readFileSync(env.GITHUB_STEP_SUMMARY, "utf8"),
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
      rmSync(folder, { recursive: true });
    },
  };
}

/** GitHub's variables for a stack that is set up. Nothing is ever sent to these addresses. */
export function stackVariables(stack, overrides = {}) {
  const variables = {
    NEO4J_URI: "bolt://127.0.0.1:7687",
    NEO4J_USERNAME: "neo4j",
    DATABRICKS_HOST: "https://dbc-1234.cloud.databricks.com",
    UC_CATALOG: "main",
    STATE_BACKEND: "s3://acme-state/graph",
    DATABRICKS_CLIENT_ID: "client-of-databricks",
    AWS_ROLE_ARN: "arn:aws:iam::123456789012:role/state",
    AWS_REGION: "eu-west-1",
    ...overrides,
  };
  return Object.fromEntries(
    Object.entries(variables).map(([name, value]) => [`${stack.toUpperCase().replaceAll("-", "_")}_${name}`, value]),
  );
}
