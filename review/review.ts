import { actionOf, child, listOf, type Plan } from "../model/terraform/plan";
import { reviewAccess } from "./access";
import { unexaminedAccess } from "./access/attributes";
import { AccessObjects } from "./access/objects";
import { changesOf, identify } from "./changes";
import { Documents } from "./content";
import { Differ } from "./diff";
import { driftOf } from "./drift";
import { fingerprintOf } from "./fingerprint";
import { formsOf } from "./forms";
import { withHandEdits } from "./hand-edits";
import { unexaminedSteps } from "./job-settings";
import { reviewJobs } from "./jobs";
import { Mask } from "./mask";
import { secretsOf } from "./secrets";
import type { AttributeChange, Inspection, Loss, Review, Unexamined } from "./types";
import { count, verdictOf } from "./verdict";
import { workspacesOf } from "./workspace";

/**
 * Explains a plan. `constructPaths` gives each resource's construct path by its address, and `inspection` adds what
 * only the workspace knows. `madeUp` says what a plan lacks that Terraform did not make.
 */
export function reviewPlan(
  given: Plan,
  constructPaths: ReadonlyMap<string, string> = new Map(),
  inspection: Inspection = { losses: [], unchecked: [] },
  madeUp?: { readonly warning: string; readonly unexamined: readonly Unexamined[] },
): Review {
  const whole = withHandEdits(given);
  const documents = new Documents();
  const mask = new Mask(secretsOf(whole, documents));
  const differ = new Differ(mask, documents, typeof whole.timestamp === "string" ? whole.timestamp : undefined);
  const forms = formsOf(whole, differ, mask);
  const plan = { ...whole, resource_changes: forms.resources };

  const objects = new AccessObjects(plan);
  const { jobs, exposures, handovers, unexamined: ofJobs } = reviewJobs(plan, objects, documents, mask);
  const {
    access,
    atRisk,
    notes,
    warnings,
    unexamined: ofGrants,
  } = reviewAccess(plan, objects, jobs.values(), inspection, mask);
  const sources = {
    mask,
    differ,
    constructPaths,
    notes,
    jobs,
    handovers,
    drifted: new Map(plan.resource_drift?.map((one) => [one.address, one.change.before])),
  };
  const changes = changesOf(forms.resources, sources);
  const summary = { create: 0, update: 0, replace: 0, delete: 0 };
  for (const { action } of changes) if (action in summary) summary[action as keyof typeof summary]++;
  const findings = {
    workspaces: workspacesOf(plan, mask),
    summary,
    warnings: [...(madeUp ? [madeUp.warning] : []), ...planWarnings(plan, inspection), ...warnings],
    changes,
    access,
    accessAtRisk: atRisk,
    losses: inspection.losses.map((loss) => maskedLoss(loss, mask)),
    drift: [
      ...driftOf(plan, changes, differ, (resource) => identify(resource, mask)),
      ...(inspection.drift ?? []).map((one) => ({ ...one, name: mask.optional(one.name) })),
    ],
    outputs: outputsOf(plan, differ),
    deferred: changesOf(forms.deferred, sources),
    unexamined: [
      ...forms.unexamined,
      ...(madeUp?.unexamined ?? []),
      ...ofJobs,
      ...unexaminedSteps(forms.resources, mask),
      ...inspection.unchecked.map((sentence) => unread(mask.text(sentence))),
      ...ofGrants,
      ...unexaminedAccess(changes),
    ],
    exposures,
    unplanned: madeUp && (true as const),
    otherAccess: (inspection.otherAccess ?? []).map((held) => ({
      ...held,
      principal: mask.text(held.principal),
      object: mask.text(held.object),
    })),
  };
  return { version: 1, verdict: verdictOf(findings), ...findings, fingerprint: fingerprintOf(findings) };
}

/** Whether applying the plan would do anything, or might. */
export function hasChanges({ changes, outputs, deferred, unexamined }: Review): boolean {
  return changes.length + outputs.length + deferred.length + unexamined.length > 0;
}

/** Whether anything is destroyed, by the apply or by a job after it. This is what `--fail-on destroy` matches. */
export function destroys({ changes, deferred, losses }: Review): boolean {
  return losses.length > 0 || [changes, deferred].some((list) => list.some(({ destructive }) => destructive));
}

function maskedLoss({ address, objectType, object, text, access }: Loss, mask: Mask): Loss {
  return {
    address: mask.text(address),
    objectType,
    object: mask.text(object),
    text: mask.text(text),
    access: access && { principal: mask.text(access.principal), privilege: access.privilege },
  };
}

function unread(sentence: string): Unexamined {
  const reason = "The workspace could not be asked what the apply would take away.";
  return { address: "workspace", type: "workspace", about: "effects", reason, names: [sentence] };
}

function outputsOf(plan: Plan, differ: Differ): AttributeChange[] {
  return Object.entries(plan.output_changes ?? {})
    .filter(([, change]) => actionOf(change) !== "no-op")
    .flatMap(([name, change]) =>
      differ.attributes({
        before: { [name]: change.before ?? null },
        after: { [name]: change.after ?? null },
        after_unknown: { [name]: change.after_unknown },
        before_sensitive: { [name]: change.before_sensitive },
        after_sensitive: { [name]: change.after_sensitive },
      }),
    );
}

function planWarnings(plan: Plan, { unwatched = 0 }: Inspection): string[] {
  const failed = listOf(plan.checks).filter((check) => ["fail", "error"].includes(String(child(check, "status"))));
  return [
    ...(plan.complete === false ? ["This plan is partial, as with -target. More changes may follow its apply."] : []),
    ...(failed.length > 0 ? [`${count(failed.length, "check")} in the Terraform code failed.`] : []),
    ...(unwatched > 0
      ? ["Part of the workspace could not be checked for changes made by hand. The log says why."]
      : []),
  ];
}
