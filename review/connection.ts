import { GUARD_DRIVER_CLASS } from "../model/connection-options";
import { UNSET_PASSWORD } from "../model/settings";
import { markerOf } from "../model/terraform/markers";
import {
  at,
  child,
  entriesOf,
  isObject,
  type Json,
  type JsonObject,
  type PlannedResource,
  type PlannedValues,
} from "../model/terraform/plan";

export const CONNECTION = "databricks_connection";
export const ADDRESS_OPTIONS = ["options.url", "options.host", "options.port"];
export const LOGIN_OPTIONS = ["options.user", "options.password"];

/** Options that say where a connection leads and what it allows. Any other option stays hidden. */
const PUBLIC_OPTIONS = new Set([
  "url",
  "host",
  "port",
  "database",
  "driver",
  "httpPath",
  "agent",
  "externalOptionsAllowList",
]);

/**
 * A resource's values with marks that a reviewer can use. The provider marks a connection's options as one secret,
 * which would hide a new address. An address made from a sensitive variable is still masked, by its value.
 */
export function reviewableValues(resource: PlannedResource): PlannedValues {
  const { type, change } = resource;
  if (markerOf(resource) === "putPassword") {
    // A hash of the password, which would let a reader test guesses.
    const marks = { triggers: { fingerprint: true } };
    return { ...change, before_sensitive: marks, after_sensitive: marks };
  }
  if (type !== CONNECTION) return change;
  // A provisioner sets the password, so the options hold only a placeholder.
  const isPut = at(change.after, "options", "password") === UNSET_PASSWORD;
  return {
    ...change,
    ...(isPut && { after: withPassword(change.after, at(change.before, "options", "password")) }),
    before_sensitive: markOptions(change.before, change.before_sensitive),
    after_sensitive: markOptions(change.after, change.after_sensitive),
  };
}

/** Whether a connection names the driver class that keeps its users from writing. */
export function isGuarded(values: Json | undefined): boolean {
  return at(values, "options", "driver") === GUARD_DRIVER_CLASS;
}

function withPassword(values: Json | undefined, password: Json | undefined): Json {
  return { ...(values as JsonObject), options: { ...(child(values, "options") as JsonObject), password } };
}

function markOptions(values: Json | undefined, marks: Json | undefined): Json | undefined {
  if (marks === true || typeof child(values, "options") === "string") return marks;
  const given = child(marks, "options");
  const options: JsonObject = Object.fromEntries(
    entriesOf(child(values, "options")).map(([key]) => [key, !PUBLIC_OPTIONS.has(key) || child(given, key) === true]),
  );
  return { ...(isObject(marks) && marks), options };
}

/** The parameters of a connection's URL that may be secrets: all but switches, small numbers and the database. */
export function privateUrlParameters(url: string): string[] {
  return [...url.matchAll(/[?&;]([^=?&;]+)=([^&;]+)/g)]
    .filter(([, key = "", value = ""]) => !/^(database(name)?|sslmode)$/i.test(key) && !/^\d{1,5}$/.test(value))
    .map(([, , value = ""]) => value);
}
