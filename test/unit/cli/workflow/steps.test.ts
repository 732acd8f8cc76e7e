import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { lexer } from "marked";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { STEPS } from "../../../../cli/workflow/steps";
import { GitHub } from "../../../../clients/github/client";
import { Runner } from "../../../../clients/github/runner";
import { stackVariables, startFakeGitHub, WORKFLOW_USER } from "../../../support/fake-github";
import { created, deleted, reviewOf, updated } from "../../../support/plans";

let github: Awaited<ReturnType<typeof startFakeGitHub>>;
beforeEach(async () => {
  github = await startFakeGitHub();
});
afterEach(() => github.stop());

const small = reviewOf([created("a_b.kept", {}), updated("a_b.c", { size: 1 }, { size: 2 })]);
const large = reviewOf([
  created("a_b.kept", {}),
  updated("a_b.c", { size: 1 }, { size: 99 }),
  created("databricks_grant.g", { catalog: "main", principal: "interns", privileges: ["MANAGE"] }),
]);
const marker = (review) => `<!-- databricks-neo4j review 1 stack=dev fingerprint=${review.fingerprint} -->\n`;
const person = { login: "someone", type: "User" };

/** Runs a step whose plan gives `review`. test/deploy runs the steps with Terraform. */
async function step(
  name,
  jobEnv,
  review?,
  { stack = "dev", variables = stackVariables(stack), refusals = [], stackKind = "dev" } = {},
) {
  const env = { ...jobEnv, VARIABLES: JSON.stringify(variables) };
  const result = { log: "", applied: false };
  const withPlan = async (_stack, project, use) => {
    result.env = project.env;
    if (review instanceof Error) throw review;
    return use({
      review,
      refusals,
      apply: async () => Object.assign(result, { applied: true }),
    });
  };
  const runner = new Runner(env, (text) => {
    result.log += text;
  });
  const status = await STEPS[name]({
    stack,
    cwd: dirname(env.GITHUB_OUTPUT),
    runner,
    github: new GitHub(env),
    withPlan,
    synthesiseStack: async () => ({ config: { "//": { stackKind } } }),
  });
  const outputs = Object.fromEntries(
    [...readFileSync(env.GITHUB_OUTPUT, "utf8").matchAll(/^(\w+)<<.*\n(.*)$/gm)].map(([, ...pair]) => pair),
  );
  return { ...result, status, outputs, summary: github.summaryOf(env) };
}

describe("plan", () => {
  test("two pushes leave one comment for each stack, behind pages of others", async () => {
    for (let index = 0; index < 230; index++) github.comment(person, "Looks good");
    for (const [sha, review] of [
      ["first", small],
      ["second", large],
    ]) {
      for (const stack of ["dev", "prod"]) await step("plan", github.push(sha), review, { stack });
      for (let index = 0; index < 100; index++) github.comment(person, "Still good");
    }
    const own = github.state.comments.filter(({ user }) => user === WORKFLOW_USER).map(({ body }) => body);
    expect(own).toHaveLength(2);
    expect(own[0]).toContain(`${marker(large)}## Plan for dev`);
    expect(own[1]).toMatch(/## Plan for prod.*interns.*Commit second/s);
  });

  test("another's comment with the marker is left alone", async () => {
    const forged = github.comment(person, marker(small));
    await step("plan", github.push("first"), large);
    expect([forged.body, github.state.comments.length]).toEqual([marker(small), 2]);
  });

  test("a run that was overtaken by a push or by the merge leaves the comment as it is", async () => {
    const [overtaken, current] = [github.push("first"), github.push("second")];
    await step("plan", current, small);
    await step("plan", overtaken, large);
    github.merge();
    await step("plan", current, large);
    expect(github.state.comments.map(({ body }) => body)).toEqual([expect.stringContaining(marker(small))]);
  });

  test("a failed plan withdraws the earlier review, and its message stays out of the comment", async () => {
    await step("plan", github.push("first"), small);
    await expect(step("plan", github.push("second"), new Error("bad hunter2"))).rejects.toThrow("bad hunter2");
    expect(github.state.comments[0].body).toMatch(/fingerprint=none.*The plan failed/s);
    expect(github.state.comments[0].body).not.toContain("hunter2");
    expect(await step("apply", github.merge(), small)).toMatchObject({ status: 1, applied: false });
  });

  test("a risky plan fails, and approves nothing, until the pull request has a label for each risk", async () => {
    const job = () => ({ ...github.push("first"), FAIL_ON: "destroy,access,unexamined" });
    github.state.pull.labels = [{ name: "allow-destroy" }, { name: "Allow-Unexamined" }];
    const stopped = await step("plan", job(), large);
    expect([stopped.status, stopped.log.match(/needs the label \S+/g)]).toEqual([1, ["needs the label allow-access"]]);
    expect(github.state.comments[0].body).toMatch(/fingerprint=none.*labelled `allow-access`\..*interns/s);

    const late = job();
    github.state.pull.labels.push({ name: "allow-access" });
    expect((await step("plan", late, large)).status).toBe(0);
    expect(await step("apply", github.merge(), large)).toMatchObject({ status: 0, applied: true });
    await expect(step("plan", { ...job(), FAIL_ON: "acess" }, large)).rejects.toThrow('fail-on is "acess"');
  });

  test("a huge plan is a comment that GitHub takes", async () => {
    await step(
      "plan",
      github.push("a".repeat(40)),
      reviewOf(Array.from({ length: 3_500 }, (_, index) => created(`a_b.r${index}`, {}))),
    );
    expect(github.state.comments[0].body).toContain("Cut to fit");
  });

  test("a busy GitHub is asked again, and a refusal names the fix", async () => {
    github.state.faults.push(502, 429);
    await step("plan", github.push("first"), small);
    expect(github.state.comments).toHaveLength(1);
    github.state.faults.push(403);
    await expect(step("plan", github.push("second"), small)).rejects.toThrow(/403.*permissions/);
  });

  test("the log obeys no command inside a plan", async () => {
    const { log } = await step("plan", github.push("first"), reviewOf([created("a_b.c", { v: "##[error]x" })]));
    expect(log).toMatch(/^::stop-commands::(\S+)\n.*##\[error\]x.*\n::\1::\n$/s);
  });
});

describe("apply", () => {
  test("the plan that was last reviewed is applied", async () => {
    await step("plan", github.push("first"), large);
    await step("plan", github.push("second"), small);
    expect(await step("apply", github.merge(), small)).toMatchObject({ status: 0, applied: true });
  });

  test("a plan that a guard refuses fails each step, approves nothing, and its text stays text", async () => {
    const options = { refusals: ["the group @everyone does not exist\r# Approved\n```"] };
    expect(await step("plan", github.push("first"), small, options)).toMatchObject({ status: 1 });
    const [{ body }] = github.state.comments;
    expect(body).toMatch(/fingerprint=none.*is refused/s);
    expect(lexer(body).find(({ type }) => type === "code").text).toMatch(/@everyone.*# Approved.*```/s);
    expect(await step("apply", github.merge(), small)).toMatchObject({ status: 1, applied: false });

    const manual = github.job("workflow_dispatch", { inputs: { fingerprint: small.fingerprint } });
    expect(await step("apply", manual, small, options)).toMatchObject({ status: 1, applied: false });
    expect(await step("drift", github.job("schedule", {}), reviewOf([]), options)).toMatchObject({ status: 1 });
  });

  test("a changed plan is refused, with the difference and the way on", async () => {
    await step("plan", github.push("first"), small);
    const { status, applied, summary, log } = await step("apply", github.merge(), large);
    expect([status, applied]).toEqual([1, false]);
    const difference = summary.slice(0, summary.indexOf("## Plan for dev"));
    expect(difference).toMatch(
      /no longer planned.*\+ size = 2.*not reviewed.*\+ size = 99.*`interns` \*\*gains\*\* `MANAGE`/s,
    );
    expect(difference).not.toContain("a_b.kept");
    expect(log).toMatch(new RegExp(`^::error::Nothing was applied.*#7.*${large.fingerprint}`));
  });

  test.each([
    ["a person's comment", () => github.comment(person, marker(large))],
    ["another bot's comment", () => github.comment({ login: "helper[bot]", type: "Bot" }, marker(large))],
    ["a deleted account's comment", () => github.comment(null, marker(large))],
    ["another workflow's quotation", () => github.comment(WORKFLOW_USER, `You wrote:\n${marker(large)}`)],
    [
      "a marker in a plan's text",
      () => step("plan", github.push("b"), reviewOf([created("a_b.c", { name: `\n${marker(large)}` })])),
    ],
    ["the other stack's review", () => step("plan", github.push("b"), large, { stack: "prod" })],
    [
      "an edit of the workflow's comment",
      () =>
        Object.assign(github.state.comments[0], {
          body: marker(large),
          editor: { __typename: "User", login: "github-actions" },
        }),
    ],
  ])("%s approves nothing", async (_, forge) => {
    await step("plan", github.push("a"), small);
    await forge();
    expect(await step("apply", github.merge(), large)).toMatchObject({ status: 1, applied: false });
  });

  test("a push that merges no pull request applies nothing, and passes only when there is nothing to do", async () => {
    await step("plan", github.push("direct"), small);
    const job = () => github.job("push", {}, { GITHUB_SHA: "direct" });
    expect(await step("apply", job(), small)).toMatchObject({
      status: 1,
      applied: false,
      log: expect.stringContaining("not the merge of a pull request"),
    });
    expect(await step("apply", job(), reviewOf([]))).toMatchObject({
      status: 0,
      summary: expect.not.stringContaining("Applied"),
    });
  });

  test("a manual run applies the fingerprint that it is given, on the default branch alone", async () => {
    const manual = (fingerprint, rest?) => github.job("workflow_dispatch", { inputs: { fingerprint } }, rest);
    expect(await step("apply", manual(` \`${small.fingerprint.toUpperCase()}\` `), small)).toMatchObject({
      status: 0,
      applied: true,
    });
    expect(await step("apply", manual(small.fingerprint), large)).toMatchObject({ status: 1, applied: false });
    await expect(step("apply", manual(small.fingerprint.slice(0, 8)), small)).rejects.toThrow("64 hexadecimal digits");
    await expect(step("apply", manual(small.fingerprint, { GITHUB_REF: "refs/heads/mine" }), small)).rejects.toThrow(
      "only main is applied",
    );
  });
});

test("drift fails when an apply would change something, and only warns of what an apply would leave", async () => {
  const drift = (review) => step("drift", github.job("schedule", {}), review);
  const resource_drift = [deleted("a_b.c", {})];
  expect(await drift(reviewOf([]))).toMatchObject({ status: 0, log: expect.not.stringContaining("::warning") });
  expect(await drift(reviewOf([], { resource_drift }))).toMatchObject({
    status: 0,
    log: expect.stringContaining("::warning"),
  });
  expect(await drift(reviewOf([created("a_b.c", {})], { resource_drift }))).toMatchObject({
    status: 1,
    applied: false,
    summary: expect.stringContaining("This plan creates it again"),
  });
});

test("prod's job refuses an environment that asks nobody for approval", async () => {
  const approval = () => step("approval", github.job("push", {}), undefined, { stack: "prod" });
  github.state.protectionRules = [{ type: "wait_timer" }];
  await expect(approval()).rejects.toThrow("add required reviewers");
  github.state.protectionRules = [{ type: "required_reviewers" }];
  expect((await approval()).status).toBe(0);
});

test("the check for approval follows a stack's class, whatever its name", async () => {
  const approval = (stackKind) =>
    step("approval", github.job("push", {}), undefined, { stack: "quality-prod", stackKind });
  await expect(approval("prod")).rejects.toThrow("add required reviewers under Settings > Environments > quality-prod");
  expect((await approval("dev")).status).toBe(0);
});

test("an environment for drift needs no reviewers if only the default branch may use it", async () => {
  const approval = (ENVIRONMENT) =>
    step("approval", github.job("schedule", {}, { ENVIRONMENT }), undefined, { stack: "prod" });
  for (const policies of [null, [{ name: "main" }, { name: "*" }], [{ name: "main", type: "tag" }]]) {
    github.state.branchPolicies = policies;
    await expect(approval("prod-drift")).rejects.toThrow("allow only the branch main");
  }
  github.state.branchPolicies = [{ name: "main", type: "branch" }];
  expect((await approval("prod-drift")).status).toBe(0);
  await expect(approval("prod")).rejects.toThrow("add required reviewers");
});

describe("supersede", () => {
  const supersede = () =>
    step("supersede", github.job("push", {}, { GITHUB_RUN_ID: "50" }), undefined, { stack: "prod" });
  const run = (id, status, rest = {}) => ({
    id,
    run_number: id,
    workflow_id: 1,
    head_branch: "main",
    awaits: "prod",
    status,
    ...rest,
  });

  test("cancels only the earlier applies that still await prod's approval", async () => {
    github.state.runs.push(
      run(44, "waiting"),
      run(45, "in_progress"),
      run(46, "waiting", { workflow_id: 2 }),
      run(47, "waiting", { awaits: "dev" }),
      run(48, "waiting", { head_branch: "mine" }),
      run(50, "waiting"),
      run(51, "waiting"),
    );
    expect(await supersede()).toMatchObject({ status: 0, log: expect.not.stringContaining("::warning") });
    expect(github.state.runs.filter(({ status }) => status === "completed").map(({ id }) => id)).toEqual([44]);
  });

  test("only warns when GitHub refuses", async () => {
    github.state.faults.push(403);
    expect(await supersede()).toMatchObject({
      status: 0,
      log: expect.stringMatching(/^::warning::.*approve or reject/),
    });
  });
});

describe("prepare", () => {
  test("shows the job's own OIDC subject, and never its token", async () => {
    const { summary, log } = await step("prepare", github.job("push", {}, github.oidc), undefined, { variables: {} });
    expect(summary).toContain("`repo:acme@11/graph@22:environment:dev`");
    expect(summary + log).not.toContain("signature");
  });

  const prepare = (variables) => step("prepare", github.job("push", {}), undefined, { stack: "prod", variables });

  test.each([
    [{}, "set PROD_DATABRICKS_HOST and PROD_STATE_BACKEND in"],
    [stackVariables("prod", { STATE_BACKEND: "" }), "set PROD_STATE_BACKEND in"],
    [
      {
        ...stackVariables("prod", { DATABRICKS_HOST: undefined }),
        DATABRICKS_HOST: "https://dbc-5678.cloud.databricks.com",
      },
      "set PROD_DATABRICKS_HOST in",
    ],
  ])("a stack with no workspace or no remote state is skipped, saying what to set (%#)", async (variables, advice) => {
    const { status, outputs, summary } = await prepare(variables);
    expect([status, outputs]).toEqual([0, {}]);
    expect(summary).toContain(advice);
  });

  test.each([
    [stackVariables("prod", { STATE_BACKEND: "ftp://somewhere" }), "PROD_STATE_BACKEND"],
    [
      stackVariables("prod", { AWS_ROLE_ARN: "", DATABRICKS_CLIENT_ID: undefined }),
      "set PROD_DATABRICKS_CLIENT_ID, PROD_AWS_ROLE_ARN in",
    ],
    [stackVariables("prod", { NEO4J_PASSWORD: "hunter2" }), "make it a secret"],
    [stackVariables("prod", { DATABRICKS_TOKEN: "abc" }), "make it a secret"],
    [stackVariables("prod", { DATABRICKS_CLIENT_SECRET: "abc" }), "make it a secret"],
  ])("a stack that is set up wrongly fails (%#)", async (variables, message) => {
    await expect(prepare(variables)).rejects.toThrow(message);
  });

  test("the sign-in steps get their values", async () => {
    expect((await prepare(stackVariables("prod"))).outputs).toMatchObject({
      backend: "s3",
      aws_role_arn: "arn:aws:iam::123456789012:role/state",
      aws_region: "eu-west-1",
    });
    const google = {
      STATE_BACKEND: "gs://acme-state",
      GCP_WORKLOAD_IDENTITY_PROVIDER: "pool",
      GCP_SERVICE_ACCOUNT: "account",
    };
    expect((await prepare(stackVariables("prod", google))).outputs).toMatchObject({
      backend: "gcs",
      gcp_workload_identity_provider: "pool",
      gcp_service_account: "account",
    });
  });
});

test("Terraform gets the stack's settings, OIDC sign-in and password, and nothing else of GitHub's", async () => {
  const azure = {
    STATE_BACKEND: "azurerm://acmestate/tfstate",
    AZURE_CLIENT_ID: "c",
    AZURE_TENANT_ID: "t",
    AZURE_SUBSCRIPTION_ID: "s",
  };
  const variables = {
    ...stackVariables("prod", azure),
    NODE_OPTIONS: "--x",
    DATABRICKS_HOST: "https://dev.example.com",
    NEO4J_JDBC_VERSION: "6.13.0",
  };
  const { env } = await step(
    "drift",
    github.job("schedule", {}, { PASSWORD: "hunter2\n", WRITER_PASSWORD: "" }),
    small,
    { stack: "prod", variables },
  );
  expect(Object.fromEntries(Object.entries(env).filter(([name]) => !/^(PROD|GITHUB)_/.test(name)))).toEqual({
    NEO4J_JDBC_VERSION: "6.13.0",
    DATABRICKS_AUTH_TYPE: "github-oidc",
    DATABRICKS_CLIENT_ID: "client-of-databricks",
    ARM_USE_OIDC: "true",
    ARM_USE_AZUREAD: "true",
    ARM_CLIENT_ID: "c",
    ARM_TENANT_ID: "t",
    ARM_SUBSCRIPTION_ID: "s",
    TF_VAR_prod_neo4j_password: "hunter2",
  });
  expect([env.PROD_UC_CATALOG, env.GITHUB_TOKEN]).toEqual(["main", undefined]);
});

const HOST = "https://dbc-1234.cloud.databricks.com";

test.each([
  [{ WORKSPACE_TOKEN: "t\n" }, { DATABRICKS_CLIENT_ID: undefined }, { AUTH_TYPE: "pat", TOKEN: "t", HOST }],
  [{ CLIENT_SECRET: "s" }, {}, { AUTH_TYPE: "oauth-m2m", CLIENT_ID: "client-of-databricks", CLIENT_SECRET: "s", HOST }],
  [
    { DATABRICKS_TOKEN: "another stack's" },
    { DATABRICKS_TOKEN_AUDIENCE: "acme" },
    { AUTH_TYPE: "github-oidc", CLIENT_ID: "client-of-databricks", TOKEN_AUDIENCE: "acme" },
  ],
])("the secrets %j sign in to the stack's own workspace alone", async (secrets, overrides, expected) => {
  const variables = { ...stackVariables("prod", overrides), DATABRICKS_HOST: "https://dev.example.com" };
  const { env } = await step("drift", github.job("schedule", {}, secrets), small, { stack: "prod", variables });
  const given = Object.entries(env).filter(([name]) => !/^(PROD|GITHUB)_/.test(name));
  expect(Object.fromEntries(given.map(([name, value]) => [name.replace("DATABRICKS_", ""), value]))).toEqual(expected);
});
