import type { GitHub } from "../../clients/github/client";
import { findComment, wasEditedByAnother } from "../../clients/github/comment";
import type { Runner } from "../../clients/github/runner";
import { InputError } from "../../model/errors";
import { parseFingerprint } from "../../review/risks";

/** The plan that a person has seen, or the reason why there is none. */
export type Reviewed =
  | { readonly fingerprint: string; readonly source: string; readonly markdown?: string }
  | { readonly fingerprint?: undefined; readonly reason: string };

interface PullRequest {
  readonly number: number;
  readonly merged_at: string | null;
  readonly merge_commit_sha: string | null;
}

/** What may be applied: the fingerprint given to a manual run, or the one in the merged pull request's comment. */
export async function reviewedPlan(stack: string, runner: Runner, github: GitHub): Promise<Reviewed> {
  const { env } = runner;
  const event = runner.event();
  const branch = event.repository?.default_branch;
  if (env.GITHUB_REF !== `refs/heads/${branch}`) {
    throw new InputError(`only ${branch} is applied, and this run is on ${env.GITHUB_REF}; run it on ${branch}`);
  }
  if (env.GITHUB_EVENT_NAME === "workflow_dispatch") {
    const fingerprint = parseFingerprint(event.inputs?.fingerprint ?? "");
    if (fingerprint === undefined) {
      throw new InputError("the fingerprint must be the 64 hexadecimal digits at the end of a review; copy them all");
    }
    return { fingerprint, source: "the one given to this run" };
  }

  const pulls = await github.list<PullRequest>(`commits/${env.GITHUB_SHA}/pulls`);
  const pull = pulls.find(({ merged_at, merge_commit_sha }) => merged_at && merge_commit_sha === env.GITHUB_SHA);
  if (pull === undefined) return { reason: "this commit is not the merge of a pull request" };
  const comment = await findComment(github, pull.number, stack);
  const where = `pull request #${pull.number}`;
  if (comment === undefined) return { reason: `${where} has no review of it from the plan workflow` };
  if (comment.fingerprint === undefined)
    return { reason: `its last plan in ${where} failed or was refused, or lacked a label` };
  if (await wasEditedByAnother(github, comment)) return { reason: `its review in ${where} was edited by someone` };
  return { fingerprint: comment.fingerprint, source: `the one reviewed in ${where}`, markdown: comment.markdown };
}
