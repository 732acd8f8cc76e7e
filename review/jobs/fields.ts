import type { JobSpec } from "../../model/jobs/spec";
import { isList, isObject, type Json } from "../../model/terraform/plan";

type KeysOf<Value> = Value extends unknown ? keyof Value : never;
type ValueAt<Value, Key> = Value extends unknown ? (Key extends keyof Value ? NonNullable<Value[Key]> : never) : never;

/**
 * Every field of a type, so that a new one fails to compile until it is listed. List it only once its examiner reads
 * it, or it is known to lose and expose nothing. `true` stands for a scalar, a list of scalars or a map of the user's
 * own names. A field that a spec has and the list lacks makes its job "not examined".
 */
export type Classified<Value> = [Value] extends [readonly (infer Item)[]]
  ? Classified<Item>
  : [Value] extends [object]
    ? string extends KeysOf<Value>
      ? true
      : {
          readonly [Key in KeysOf<Value> as [ValueAt<Value, Key>] extends [never] ? never : Key]-?: Classified<
            ValueAt<Value, Key>
          >;
        }
    : true;

export interface Fields {
  readonly [name: string]: true | Fields;
}

/** Classifies several plain fields at once. */
export function known<Name extends string>(...names: Name[]): Record<Name, true> {
  return Object.fromEntries(names.map((name) => [name, true])) as Record<Name, true>;
}

export const ENVELOPE: Classified<Omit<JobSpec, "settings">> = {
  ...known("version", "job", "formerly", "kind", "deployment", "compute", "scratch", "sourceCatalog", "runHistory"),
  neo4j: { ...known("uri", "database"), auth: known("type", "scope", "usernameKey", "passwordKey", "key") },
  connection: known("name", "jdbcUrl", "allowedOptions", "jars", "driverVersion", "driver", "required"),
  schema: known("catalog", "name"),
};

/** The paths of what `fields` does not list. */
export function unknownFields(value: Json | undefined, fields: Fields, path = ""): string[] {
  if (value === undefined || value === null) return [];
  if (isList(value)) return value.flatMap((element) => unknownFields(element, fields, path));
  if (!isObject(value)) return [path];
  const found: string[] = [];
  for (const name in value) {
    const inner = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (inner === true) continue;
    const innerPath = path === "" ? name : `${path}.${name}`;
    found.push(...(inner === undefined ? [innerPath] : unknownFields(value[name], inner, innerPath)));
  }
  return found;
}
