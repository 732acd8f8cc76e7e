export type Json = null | boolean | number | string | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** The planned change of one value. Each mark has the value's shape, with `true` where it applies. */
export interface PlannedValues {
  readonly actions: readonly string[];
  readonly before?: Json;
  readonly after?: Json;
  readonly after_unknown?: Json;
  readonly before_sensitive?: Json;
  readonly after_sensitive?: Json;
  readonly replace_paths?: Json;
  readonly importing?: Json;
}

export interface PlannedResource {
  readonly address: string;
  readonly type: string;
  readonly mode?: Json;
  readonly module_address?: Json;
  readonly previous_address?: Json;
  readonly deposed?: Json;
  readonly action_reason?: Json;
  readonly change: PlannedValues;
}

/** The output of `terraform show -json` for a saved plan. What is typed as Json has not been checked. */
export interface Plan {
  readonly resource_changes?: readonly PlannedResource[];
  readonly resource_drift?: readonly PlannedResource[];
  readonly output_changes?: Readonly<Record<string, PlannedValues>>;
  readonly deferred_changes?: readonly { readonly resource_change: PlannedResource }[];
  readonly action_invocations?: Json;
  readonly deferred_action_invocations?: Json;
  readonly variables?: Json;
  readonly planned_values?: Json;
  readonly prior_state?: Json;
  readonly configuration?: Json;
  readonly checks?: Json;
  readonly complete?: Json;
  readonly timestamp?: Json;
}

export type PlannedAction = "create" | "update" | "replace" | "delete" | "forget" | "read" | "no-op";

const ACTIONS = new Map<string, PlannedAction>([
  ["no-op", "no-op"],
  ["read", "read"],
  ["create", "create"],
  ["update", "update"],
  ["delete", "delete"],
  ["forget", "forget"],
  // OpenTofu opens an ephemeral resource, which is kept nowhere.
  ["open", "read"],
]);

/** Undefined for any other list of actions. `formsOf` deals with those. */
export function actionOf({ actions }: PlannedValues): PlannedAction | undefined {
  if (actions.length === 1) return ACTIONS.get(actions[0] as string);
  const isReplacement = actions.length === 2 && actions.includes("delete") && actions.includes("create");
  return isReplacement ? "replace" : undefined;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is readonly Json[] {
  return Array.isArray(value);
}

/** An own property or an element, so that a key such as "constructor" is only a key. */
export function child(value: Json | undefined, key: string | number): Json | undefined {
  return typeof value === "object" && value !== null && Object.hasOwn(value, key)
    ? (value as JsonObject)[key]
    : undefined;
}

export function at(value: Json | undefined, ...path: (string | number)[]): Json | undefined {
  return path.reduce(child, value);
}

/** The string under one key or two, unless it is empty. */
export function textAt(value: Json | undefined, key: string, innerKey?: string): string | undefined {
  const found = innerKey === undefined ? child(value, key) : child(child(value, key), innerKey);
  return typeof found === "string" && found !== "" ? found : undefined;
}

export function listOf(value: Json | undefined): readonly Json[] {
  return isList(value) ? value : [];
}

export function entriesOf(value: Json | undefined): [string, Json | undefined][] {
  return isObject(value) ? Object.entries(value) : [];
}

/** Providers swap null, "", [] and {} for one another freely, so all count as no value. */
export function isEmpty(value: Json | undefined): boolean {
  if (value === undefined || value === null || value === "") return true;
  return typeof value === "object" && Object.values(value).every(isEmpty);
}

export function hasMark(marks: Json | undefined): boolean {
  if (typeof marks !== "object" || marks === null) return marks === true;
  return isList(marks) ? marks.some(hasMark) : Object.values(marks).some(hasMark);
}

/** No value at all. Unlike `isEmpty`, it does not look inside. */
export function isNothing(value: Json | undefined): boolean {
  return value === undefined || value === null || value === "" || (isList(value) && value.length === 0);
}
