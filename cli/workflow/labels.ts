import { InputError } from "../../model/errors";
import { risksIn } from "../../review/gate";
import { parseRisks, RISKS } from "../../review/risks";
import type { Review } from "../../review/types";
import type { Job } from "./steps";

/** The labels that a plan needs and its pull request lacks. `FAIL_ON` lists the kinds of change that need one. */
export async function missingLabels(review: Review, pull: number, { runner, github }: Job) {
  const { FAIL_ON } = runner.env;
  const gated = FAIL_ON?.trim() ? parseRisks(FAIL_ON) : [];
  if (gated === undefined) {
    throw new InputError(
      `fail-on is ${JSON.stringify(FAIL_ON)}; in plan.yml, list any of ${RISKS.join(", ")} with commas`,
    );
  }
  const needed = risksIn(review, gated).map(([risk, why]) => ({ label: `allow-${risk}`, why }));
  if (needed.length === 0) return [];
  // Not the event's own list: a run that waited for approval, or was started again, has an old one.
  const { labels = [] } = await github.get<{ labels?: { name: string }[] }>(`pulls/${pull}`);
  return needed.filter(({ label }) => !labels.some(({ name }) => name.toLowerCase() === label));
}
