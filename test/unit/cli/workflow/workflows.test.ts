import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BACKEND_SIGN_IN } from "../../../../cli/workflow/stack-environment";
import { STEPS } from "../../../../cli/workflow/steps";
import { packagePath } from "../../../../model/package-root";
import { parseRisks, RISKS } from "../../../../review/risks";

const files = readdirSync(packagePath(".github", "workflows")).map((name) => packagePath(".github", "workflows", name));
const textOf = (name) => readFileSync(packagePath(".github", "workflows", `${name}.yml`), "utf8");
const workflow = (name) => parse(textOf(name));
const callers = ["plan", "apply", "drift"].flatMap((name) =>
  Object.values(workflow(name).jobs)
    .filter((job) => job.uses)
    .map((job) => [name, job]),
);

test("the workflows are clean under actionlint", ({ skip }) => {
  const { error, status, stdout, stderr } = spawnSync("actionlint", files, { encoding: "utf8" });
  // The job "test" of the Tests workflow installs it, so there its absence is a failure.
  if (error?.code === "ENOENT" && process.env.GITHUB_JOB !== "test") {
    process.stderr.write("SKIPPED: the workflows were not linted, because actionlint is not on the PATH\n");
    skip("actionlint is not on the PATH");
  }
  expect({ error, status, output: stdout + stderr }).toEqual({ error: undefined, status: 0, output: "" });
});

test("the tests run for forks, with every layer required and with no secret or OIDC token", () => {
  const { on, permissions, jobs } = workflow("tests");
  expect(Object.keys(on)).toEqual(["pull_request", "push"]);
  expect(permissions).toEqual({ contents: "read" });
  expect(jobs.test.steps.at(-1)).toEqual({ run: "npm test", env: { REQUIRE_PROVIDER: "1", REQUIRE_JDBC: "1" } });
  expect(textOf("tests")).not.toMatch(/secrets\.|environment:|id-token/);
});

test("a fork gets no plan", () => {
  expect(workflow("plan").jobs.plan.if).toContain(
    "github.event.pull_request.head.repo.full_name == github.repository &&",
  );
});

test("what gets no plan is compared with its base, with no credentials", () => {
  const { compare } = workflow("plan").jobs;
  expect([compare.permissions, compare.environment, compare.secrets]).toEqual([
    { contents: "read" },
    undefined,
    undefined,
  ]);
  expect(compare.steps.at(-1).run).toContain("review --between");
});

test("a label plans again, and every kind of risk needs one", () => {
  const { on, jobs } = workflow("plan");
  expect(on.pull_request.types).toEqual(expect.arrayContaining(["synchronize", "labeled", "unlabeled"]));
  expect(parseRisks(jobs.plan.with["fail-on"])).toEqual(RISKS);
});

test("one check that is no matrix reports on every pull request, and fails with any plan", () => {
  const { plans } = workflow("plan").jobs;
  expect(plans).toMatchObject({ needs: "plan", if: "always() && needs.plan.result != 'skipped'" });
  expect(plans.strategy).toBeUndefined();
  const status = (RESULT) => spawnSync("sh", ["-c", plans.steps[0].run], { env: { RESULT } }).status;
  expect(["success", "failure", "cancelled"].map(status)).toEqual([0, 1, 1]);
});

test("a run that awaits approval holds up no plan or drift check, and a later apply cancels it", () => {
  expect(workflow("stack").jobs.run.concurrency.group).toContain("inputs.step != 'apply' && github.run_id");
  const { prod, supersede } = workflow("apply").jobs;
  expect(supersede).toMatchObject({ needs: prod.needs, if: prod.if });
  expect(supersede.permissions).toEqual({ actions: "write", contents: "read" });
  expect(supersede.environment).toBeUndefined();
});

test("whatever has credentials runs in the stack's environment, and is never cancelled by a later run", () => {
  for (const [name, job] of callers)
    expect(job).toMatchObject({ uses: "./.github/workflows/stack.yml", with: { step: name } });
  expect(Object.values(workflow("stack").jobs)).toMatchObject([
    {
      environment: "${{ inputs.environment || inputs.stack }}",
      concurrency: { group: expect.stringContaining("${{ inputs.stack }}"), "cancel-in-progress": false },
    },
  ]);
});

test("of the jobs with credentials only the plan may write, and only to the pull request", () => {
  for (const [name, { permissions }] of callers) {
    expect(workflow(name).permissions).toEqual({});
    expect(Object.keys(permissions).filter((scope) => permissions[scope] === "write")).toEqual(
      name === "plan" ? ["id-token", "pull-requests"] : ["id-token"],
    );
  }
});

test("nothing is uploaded, and no expression is pasted into a shell", () => {
  for (const file of files)
    expect(readFileSync(file, "utf8")).not.toMatch(/upload-artifact|actions\/cache|pull_request_target/);
  const { steps } = workflow("stack").jobs.run;
  expect(steps.filter(({ run }) => run?.includes("${{"))).toEqual([]);
  expect(steps.find(({ uses }) => uses?.includes("setup-terraform")).with.terraform_wrapper).toBe(false);
});

test("the workflow names only steps and outputs that the command has", () => {
  const text = textOf("stack");
  const outputs = ["backend", ...Object.values(BACKEND_SIGN_IN).flat()].map((name) => name.toLowerCase());
  expect(outputs).toEqual(expect.arrayContaining(text.match(/(?<=prepare\.outputs\.)\w+/g)));
  const named = [
    ...(text + textOf("apply")).match(/(?<=databricks-neo4j workflow )\w+/g),
    ...callers.map(([, job]) => job.with.step),
  ];
  expect(new Set(named)).toEqual(new Set(Object.keys(STEPS)));
});
