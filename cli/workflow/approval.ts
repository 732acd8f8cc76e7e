import type { GitHub } from "../../clients/github/client";
import { InputError } from "../../model/errors";
import { stackEnvironment } from "./stack-environment";
import type { Job } from "./steps";

interface Environment {
  readonly protection_rules?: readonly { readonly type: string }[];
  readonly deployment_branch_policy?: { readonly custom_branch_policies?: boolean } | null;
}

/**
 * Fails if a pull request's code could use a production stack's credentials with nobody's approval. GitHub makes a
 * missing environment on first use, with no protection and without a word.
 */
export async function approval(job: Job): Promise<number> {
  const { stack, runner, github } = job;
  if (!(await isProduction(job))) return 0;
  const name = runner.env.ENVIRONMENT || stack;
  const path = `environments/${encodeURIComponent(name)}`;
  const environment = await github.get<Environment>(path);
  if (environment.protection_rules?.some(({ type }) => type === "required_reviewers")) return 0;

  const danger = `anyone who can open a pull request could use ${stack}'s credentials`;
  const where = `under Settings > Environments > ${name}`;
  if (name === stack) throw new InputError(`${danger}; add required reviewers ${where}`);
  // A scheduled run is always on the default branch, though its event may not name that.
  const branch = runner.event().repository?.default_branch ?? runner.env.GITHUB_REF_NAME;
  if (environment.deployment_branch_policy?.custom_branch_policies && (await allowsOnly(github, path, branch)))
    return 0;
  throw new InputError(`${danger}; ${where}, choose "Selected branches and tags" and allow only the branch ${branch}`);
}

async function isProduction({ stack, cwd, runner, synthesiseStack }: Job): Promise<boolean> {
  if (stack === "prod") return true;
  const found = stackEnvironment(stack, cwd, runner.env);
  return "project" in found && (await synthesiseStack(stack, found.project)).config["//"]?.stackKind === "prod";
}

async function allowsOnly(github: GitHub, environment: string, branch: string | undefined): Promise<boolean> {
  const { branch_policies: policies } = await github.get<{ branch_policies: { name: string; type?: string }[] }>(
    `${environment}/deployment-branch-policies`,
  );
  return policies.every(({ name, type = "branch" }) => name === branch && type === "branch");
}
