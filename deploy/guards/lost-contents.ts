// Tells before an apply what its deletions would take along, and which of them Terraform's own guard would refuse.
import type { Workspace } from "../../clients/databricks/client";
import { type Block, literalValue } from "../../inputs/synthesised";
import { CONTENTS_GUARD, type ContentsRules, type Holder, isForced } from "../../model/terraform/contents";
import { canonicalName, nameOf, OBJECTS } from "../../model/terraform/names";
import { child, type PlannedResource } from "../../model/terraform/plan";
import { contentsOf, describeItems, refusalFor } from "./contents";
import { isDeleted } from "./objects";
import type { Question } from "./question";
import { secretsPutBy } from "./secrets";

const KINDS: readonly (string | undefined)[] = [
  "catalog",
  "schema",
  "volume",
  "secret scope",
] satisfies Holder["kind"][];

function guardIn(config: Block): Block | undefined {
  return config.resource?.[CONTENTS_GUARD.type]?.[CONTENTS_GUARD.last];
}

function rulesIn(config: Block): ContentsRules {
  const text = literalValue(guardIn(config)?.provisioner[0]["local-exec"].environment.GUARD_RULES);
  return text ? JSON.parse(text) : { force: {}, released: [] };
}

/** For each object that the plan deletes: what else is in it? */
export function deletedContents(resources: readonly PlannedResource[], config: Block): Question[] {
  const rules = rulesIn(config);
  const declared = [
    ...resources.flatMap(({ type, change }) => nameOf(type, change.before) ?? []),
    ...secretsPutBy(resources),
  ];
  const guards = resources
    .filter(({ address }) => address.startsWith(`${CONTENTS_GUARD.type}.${CONTENTS_GUARD.last}[`))
    .flatMap(({ change }) => (child(change.before, "input") as Holder | undefined) ?? []);

  return resources.filter(isDeleted).flatMap(({ address, type, change }): Question[] => {
    const [noun, name] = [OBJECTS.get(type)?.noun, canonicalName(type, change.before)];
    if (!name || !KINDS.includes(noun)) return [];
    const kind = noun as Holder["kind"];
    // A state from before 0.3.0 has no guard yet, and a resource of the user's own never has one.
    const guard: Holder | undefined =
      guards.find((each) => each.address === address) ?? guardIn(config)?.for_each[`${kind} ${name}`];
    const holder = { kind, name, declared, folders: guard?.folders ?? [] };
    const mayLose = guard ? isForced(guard, rules) : child(change.before, "force_destroy") !== false;

    const ask = async (workspace: Workspace) => {
      const items = await contentsOf(workspace, holder, guard && rules.jobTablesOf);
      const refusal = mayLose ? undefined : refusalFor(holder, items);
      if (refusal) return { refusals: [refusal] };
      const groups = [
        [items.filter(({ own }) => !own), "that the stack did not make"],
        [items.filter(({ own }) => own), "that the stack's jobs made"],
      ] as const;
      const losses = groups
        .filter(([group]) => group.length > 0)
        .map(([group, clause]) => `Deleting the ${kind} ${name} deletes ${describeItems(kind, group, clause)}`)
        .map((text) => ({ address, objectType: kind, object: name, text }));
      return { losses };
    };
    return [{ subject: `what the ${kind} ${name} holds`, ask }];
  });
}
