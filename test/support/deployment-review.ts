import { expect } from "vitest";
import { packagePath } from "../../model/package-root";
import { constructPathsIn, parsePlan } from "../../review/read-plan";
import { renderMarkdown } from "../../review/render/markdown";
import { reviewPlan } from "../../review/review";
import { type Deployment, PASSWORD, type Plan } from "./deployment";

/** Reviews a real plan, and compares the Markdown with test/deploy/reviews/NAME.md. */
export async function expectReview(deployment: Deployment, plan: Plan, name: string) {
  const review = reviewPlan(parsePlan(JSON.stringify(plan.json), name), constructPathsIn(deployment.stackFolder));
  const markdown = renderMarkdown(review);
  expect(markdown + JSON.stringify(review)).not.toContain(PASSWORD);
  // The port, the time, hashes of the jobs' code and random ids differ from run to run.
  const stable = markdown
    .replaceAll(new URL(deployment.workspace.url).host, "127.0.0.1:PORT")
    .replace(/\b[0-9a-f]{32,64}\b/gi, "HASH")
    .replace(/\d{4}-\d\d-\d\dT[\d:]+Z/g, "TIME")
    .replace(/\(content \w{16}\)/g, "(content HASH)")
    .replace(/\b\d{13,19}\b/g, "ID");
  await expect(stable).toMatchFileSnapshot(packagePath("test", "deploy", "reviews", `${name}.md`));
  return review;
}
