// Reviews two synthesised stacks with no workspace, by making up the part of a plan that their code settles.
import { isDeepStrictEqual } from "node:util";
import { type Block, literalValue, readStack } from "../inputs/synthesised";
import { GRANT_TYPES, nameOf } from "../model/terraform/names";
import { entriesOf, isList, isObject, type Json, type JsonObject, type PlannedResource } from "../model/terraform/plan";
import { CONNECTION } from "./connection";
import { SPEC_FILE } from "./jobs/pairs";
import { GATE, MARKER, ownStep } from "./own-steps";
import { reviewPlan } from "./review";
import type { Review, Unexamined } from "./types";

const SCOPE =
  "This compares the jobs and grants of two versions of the code. Only a plan shows what a deploy would do.";
const NEEDS_A_PLAN = "These resources differ too, and only a plan can tell what that does.";

/** Terraform's own arguments, which are no attributes of the resource. */
const META = new Set(["//", "depends_on", "lifecycle", "provisioner", "provider"]);
/** Attributes that are maps. Any other object is a block, which a plan writes as a list of one. */
const MAPS = new Set([
  "tags",
  "custom_tags",
  "spark_conf",
  "spark_env_vars",
  "options",
  "triggers",
  "base_parameters",
  "job_parameters",
]);

export function reviewBetween(oldFolder: string, newFolder: string, stack: string): Review {
  const [old, planned] = [readStack(oldFolder, stack), readStack(newFolder, stack)];
  const [before, after] = [resourcesOf(old.config), resourcesOf(planned.config)];
  const moves = new Map<string, string>();
  for (const { from, to } of planned.config.moved ?? []) {
    if (before.has(from) && !before.has(to)) moves.set(to, from);
  }
  const moved = new Set(moves.values());
  const resources: PlannedResource[] = [];
  const others: string[] = [];
  for (const address of new Set([...after.keys(), ...[...before.keys()].filter((one) => !moved.has(one))])) {
    const [was = null, is = null] = [before.get(moves.get(address) ?? address), after.get(address)];
    const type = address.slice(0, address.indexOf("."));
    const action = isDeepStrictEqual(was, is) ? "no-op" : was === null ? "create" : is === null ? "delete" : "update";
    const resource = { address, type, change: { actions: [action], before: was, after: is } };
    const isSpec = type === SPEC_FILE && /\/specs\/[^/]+\.json$/.test(nameOf(type, is ?? was) ?? "");
    if (isSpec || type === "databricks_job" || GRANT_TYPES.has(type)) {
      resources.push({ ...resource, action_reason: is === null ? "delete_because_no_resource_config" : undefined });
    } else if (type === CONNECTION) {
      // It tells which graph its readers reach.
      if (is !== null) resources.push({ ...resource, change: { actions: ["no-op"], before: was, after: is } });
      if (action !== "no-op") others.push(address);
    } else if (action !== "no-op" && !isBookkeeping(resource)) {
      others.push(address);
    }
  }
  const unexamined: Unexamined[] =
    others.length > 0
      ? [{ address: planned.name, type: "stack", about: "effects", reason: NEEDS_A_PLAN, names: others }]
      : [];
  // A new grant may replace one made by hand, but that is for a plan to say.
  const inspection = { losses: [], unchecked: [], examined: resources.map(({ address }) => address) };
  return reviewPlan({ resource_changes: resources }, new Map(), inspection, { warning: SCOPE, unexamined });
}

/** Such a resource only follows a job's change. */
function isBookkeeping(resource: PlannedResource): boolean {
  const noun = ownStep(resource)?.noun;
  return noun === MARKER || (noun === GATE && resource.change.actions[0] === "update");
}

/** Each resource's attributes as a plan would give them, as far as the code settles them, by address. */
function resourcesOf(config: Block): Map<string, JsonObject> {
  const blockAt = (type: string, name: string): JsonObject | undefined => config.resource?.[type]?.[name];
  const resolved = (text: string, depth: number): string => {
    const literal = literalValue(text);
    if (literal !== undefined || depth > 5) return literal ?? text;
    return text.replace(
      /(?<!\$)\$\{(\w+)\.([\w-]+)\.(\w+)\}/g,
      (whole, type: string, name: string, attribute: string) => {
        const block = blockAt(type, name);
        // The provider's id of an object is its name, or else stands for it here.
        const value = /^(id|object_id|full_name)$/.test(attribute) ? nameOf(type, block) : block?.[attribute];
        return typeof value === "string" ? resolved(value, depth + 1) : whole;
      },
    );
  };
  const planned = (value: Json | undefined, key = ""): Json | undefined => {
    if (typeof value === "string") return resolved(value, 0);
    if (isList(value)) return value.map((item) => (isObject(item) ? attributesOf(item) : (planned(item) ?? null)));
    if (!isObject(value)) return value;
    return MAPS.has(key) ? attributesOf(value) : [attributesOf(value)];
  };
  const attributesOf = (block: JsonObject): JsonObject =>
    Object.fromEntries(entriesOf(block).map(([key, value]) => [key, planned(value, key)]));
  return new Map(
    entriesOf(config.resource).flatMap(([type, blocks]) =>
      entriesOf(blocks).map(([name, block]) => {
        const own = Object.fromEntries(entriesOf(block).filter(([key]) => !META.has(key)));
        return [`${type}.${name}`, attributesOf(own)] as const;
      }),
    ),
  );
}
