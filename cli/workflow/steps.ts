import type { GitHub } from "../../clients/github/client";
import { upsertComment } from "../../clients/github/comment";
import { oidcSubject } from "../../clients/github/oidc";
import type { Runner } from "../../clients/github/runner";
import type { Project } from "../../clients/terraform/project";
import { PATIENT, type Planner, type PlanRequest, type SavedPlan } from "../../deploy/plan";
import type { SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { codeSpan, renderMarkdown } from "../../review/render/markdown";
import { renderText } from "../../review/render/text";
import { hasChanges } from "../../review/review";
import { approval } from "./approval";
import { differenceOf } from "./difference";
import { missingLabels } from "./labels";
import { reviewedPlan } from "./reviewed";
import { stackEnvironment } from "./stack-environment";
import { supersede } from "./supersede";

export interface Job {
  readonly stack: string;
  readonly cwd: string;
  readonly runner: Runner;
  readonly github: GitHub;
  readonly withPlan: Planner;
  readonly synthesiseStack: (name: string, project: Project) => Promise<SynthesisedStack>;
}

/** A run's summary holds 1 MiB, and a character can take three bytes. */
const SUMMARY_LIMIT = 250_000;

/** A comment holds 65,536 characters, which the review and the guards' refusals share. */
const COMMENT_LIMIT = 64_000;
const REFUSALS_LIMIT = 8000;

type Step = (job: Job) => Promise<number>;

/** The steps of the workflows in .github/workflows. Each returns its exit status. */
export const STEPS = { prepare, approval, plan, apply, drift, supersede } satisfies Record<string, Step>;

/** Tells the later steps whether the stack is set up, and how to sign in to its state. */
async function prepare({ stack, cwd, runner }: Job): Promise<number> {
  // First, since it is needed to set up the sign-in that the next lines may find missing.
  const subject = await oidcSubject(runner.env);
  if (subject) runner.summary(`This job signs in with the OIDC subject ${codeSpan(subject)}.\n`);
  const found = stackEnvironment(stack, cwd, runner.env);
  if ("unset" in found) {
    const message = `Skipped ${stack}: set ${found.unset.join(" and ")} in the GitHub environment "${runner.env.ENVIRONMENT || stack}".`;
    runner.annotate("notice", message);
    runner.summary(`${message} The page docs/pull-requests.md of cdktf-databricks-neo4j lists the other variables.`);
    return 0;
  }
  runner.output("backend", found.backend);
  for (const [name, value] of Object.entries(found.signIn)) runner.output(name.toLowerCase(), value);
  return 0;
}

async function plan(job: Job): Promise<number> {
  const { stack, runner, github } = job;
  const pull = runner.event().pull_request;
  if (pull === undefined) throw new Error("the plan step runs on pull_request events only");
  const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, GITHUB_RUN_ID } = runner.env;
  const run = `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID}`;

  const publish = async (text: string, fingerprint?: string): Promise<void> => {
    // A run that waited for approval must not cover a newer review, nor add one that nobody saw before the merge.
    const now = await github.get<{ state: string; head: { sha: string } }>(`pulls/${pull.number}`);
    if (now.state !== "open" || now.head.sha !== pull.head.sha) {
      runner.annotate("notice", "The pull request has moved on since this run began, so its comment is left as it is.");
      return;
    }
    const markdown = `## Plan for ${stack}\n\n${text}\n<sub>Commit ${pull.head.sha} · [log](${run})</sub>\n`;
    await upsertComment(github, pull.number, stack, { markdown, fingerprint });
  };

  let planned: Planned;
  try {
    planned = await planOnly(job);
  } catch (error) {
    // Not Terraform's message: nothing has masked it.
    await publish("❌ **The plan failed, so a merge applies nothing.** The log says why.\n");
    throw error;
  }
  show(job, planned);
  const missing = await missingLabels(planned.review, pull.number, job);
  for (const { label, why } of missing)
    runner.annotate("error", `${stack} needs the label ${label} on the pull request: ${why}`);
  const labels = missing.map(({ label }) => codeSpan(label)).join(" and ");
  const head = labels && `❌ **This plan is applied only if the pull request is labelled ${labels}.**\n\n`;
  const isStopped = planned.refusals.length + missing.length > 0;
  await publish(
    head + markdownOf(planned, COMMENT_LIMIT - head.length),
    isStopped ? undefined : planned.review.fingerprint,
  );
  return Number(isStopped);
}

async function apply(job: Job): Promise<number> {
  const { stack, runner } = job;
  const reviewed = await reviewedPlan(stack, runner, job.github);
  return job.withPlan(stack, projectOf(job), async (saved) => {
    const { review } = saved;
    if (saved.refusals.length > 0) {
      show(job, saved);
      return 1;
    }
    // An empty plan changes no resource, so it needs no review. Its apply saves what the plan has read.
    if (!hasChanges(review) || reviewed.fingerprint === review.fingerprint) {
      show(job, saved);
      await saved.apply();
      if (hasChanges(review)) runner.summary(`Applied to ${stack}.`);
      return 0;
    }

    const reason = reviewed.fingerprint === undefined ? reviewed.reason : `its plan is not ${reviewed.source}`;
    const message =
      `Nothing was applied to ${stack}: ${reason}. If the plan in this run's summary is right, ` +
      `run the Apply workflow by hand with the fingerprint ${review.fingerprint}`;
    runner.annotate("error", message);
    runner.summary(`## ❌ Not applied\n\n${message}\n`);
    if (reviewed.fingerprint !== undefined && reviewed.markdown !== undefined) {
      const difference = differenceOf(reviewed.markdown, renderMarkdown(review));
      runner.log(difference);
      runner.summary(difference);
    }
    show(job, saved);
    return 1;
  });
}

/** Fails when an apply would change something. Drift that no apply would touch could never be cleared, so it warns. */
async function drift(job: Job): Promise<number> {
  const planned = await planOnly(job);
  const { review } = planned;
  show(job, planned);
  if (planned.refusals.length > 0) return 1;
  if (hasChanges(review)) {
    job.runner.annotate("error", `${job.stack} is not as the code says. An apply would do this: ${review.verdict}`);
    return 1;
  }
  if (review.drift.length + review.otherAccess.length > 0)
    job.runner.annotate("warning", `${job.stack}: ${review.verdict}`);
  for (const warning of review.warnings) job.runner.annotate("warning", `${job.stack}: ${warning}`);
  return 0;
}

type Planned = Pick<SavedPlan, "review" | "refusals">;

function planOnly(job: Job): Promise<Planned> {
  return job.withPlan(job.stack, projectOf(job), async (saved) => saved);
}

function projectOf({ stack, cwd, runner }: Job): PlanRequest {
  const found = stackEnvironment(stack, cwd, runner.env);
  if ("unset" in found) throw new InputError(`${stack} is not set up; set ${found.unset.join(" and ")}`);
  return { ...found.project, lockTimeout: PATIENT };
}

function show({ stack, runner }: Job, planned: Planned): void {
  runner.log(renderText(planned.review));
  for (const refusal of planned.refusals) runner.annotate("error", refusal);
  runner.summary(`## Plan for ${stack}\n\n${markdownOf(planned, SUMMARY_LIMIT)}`);
}

/** The review, below any refusals. They are indented as code, where no name in them counts as Markdown. */
function markdownOf({ review, refusals }: Planned, limit: number): string {
  if (refusals.length === 0) return renderMarkdown(review, limit);
  const code = refusals.join("\n\n").replace(/^/gm, "    ");
  const cut = code.length > REFUSALS_LIMIT ? `${code.slice(0, REFUSALS_LIMIT)}… (the log has the rest)` : code;
  const head = `❌ **This plan is refused, so it will not be applied.**\n\n${cut}\n\n`;
  return head + renderMarkdown(review, limit - head.length);
}
