import { nameOf, OBJECTS, objectByField } from "../../model/terraform/names";
import {
  actionOf,
  at,
  child,
  entriesOf,
  isObject,
  type Json,
  listOf,
  type Plan,
  type PlannedResource,
  textAt,
} from "../../model/terraform/plan";
import { kindOf } from "../../model/terraform/resource-types";
import { UNKNOWN } from "../types";

/** Something that privileges are held on. */
export interface AccessObject {
  /** The same before and after the plan, even if the object is replaced under its name and gets another id. */
  readonly key: string;
  readonly type: string;
  readonly name: string;
}

/** Any other attribute of an access resource names its object, so one that a newer provider adds is understood. */
const NOT_THE_OBJECT = new Set(["id", "principal", "privileges", "permission", "object_type", "provider_config"]);

/** Gives names to the objects that grants mention by id, or by a value that is known only after the apply. */
export class AccessObjects {
  private readonly byAddress = new Map<string, PlannedResource>();
  private readonly byId = new Map<string, PlannedResource>();
  private readonly expressions = new Map<string, Json | undefined>();
  private readonly removedKeys = new Set<string>();
  private readonly createdKeys = new Set<string>();

  constructor(private readonly plan: Plan) {
    for (const resource of plan.resource_changes ?? []) {
      if (resource.deposed) continue;
      const { type, change } = resource;
      const object = OBJECTS.get(type);
      if (object === undefined) continue;
      const id = object.numbered?.id;
      if (id !== undefined) this.byId.set(`${object.field} ${child(change.before, id)}`, resource);
      const action = actionOf(change);
      const keyOn = (side: "before" | "after") =>
        (id ? numberedObject(resource, side) : namedObject(type, nameOf(type, change[side]) ?? "")).key;
      if (action === "replace" || action === "delete") this.removedKeys.add(keyOn("before"));
      if (action === "replace" || action === "create") this.createdKeys.add(keyOn("after"));
    }
  }

  get anyRemoved(): boolean {
    return this.removedKeys.size > 0;
  }

  isRemoved(object: AccessObject): boolean {
    return this.removedKeys.has(object.key);
  }

  isCreated(object: AccessObject): boolean {
    return this.createdKeys.has(object.key);
  }

  /** The object of an access resource, on one side of its change. */
  of(resource: PlannedResource, side: "before" | "after"): AccessObject {
    const values = resource.change[side];
    for (const field in isObject(values) ? values : {}) {
      const value = textAt(values, field);
      if (value === undefined || NOT_THE_OBJECT.has(field)) continue;
      const target = this.byId.get(`${field} ${value}`);
      return target ? numberedObject(target, "before") : this.named(field, value);
    }
    const [field = "object"] =
      entriesOf(resource.change.after_unknown).find(([key, mark]) => mark === true && !NOT_THE_OBJECT.has(key)) ?? [];
    const target = this.referenced(resource, field);
    const object = objectByField(field);
    if (object?.numbered && target?.type === object.type) return numberedObject(target, side);
    const name = target && nameOf(target.type, target.change.after);
    // Two unknown objects may differ, so each gets a key of its own.
    return name === undefined ? { ...this.named(field, UNKNOWN), key: resource.address } : this.named(field, name);
  }

  private named(field: string, name: string): AccessObject {
    const object = objectByField(field.replace(/_path$/, "_id"));
    if (object !== undefined && !object.numbered) return namedObject(object.type, name);
    const noun = object?.noun ?? field.replace(/_(id|path|name)$/, "").replaceAll("_", " ");
    return { key: `${field} ${name}`, type: noun, name };
  }

  /** The resource whose attribute is the whole of a field's expression. */
  private referenced(resource: PlannedResource, field: string): PlannedResource | undefined {
    if (this.byAddress.size === 0) {
      for (const one of this.plan.resource_changes ?? []) if (!one.deposed) this.byAddress.set(one.address, one);
      this.indexModule(child(this.plan.configuration, "root_module"), "");
    }
    const declaration = resource.address.replace(/\[(?:\d+|"(?:[^"\\]|\\.)*")\]/g, "");
    const module = typeof resource.module_address === "string" ? `${resource.module_address}.` : "";
    const references = listOf(at(this.expressions.get(declaration), field, "references"));
    const targets = new Set(references.flatMap((reference) => this.byAddress.get(`${module}${reference}`) ?? []));
    return targets.size === 1 ? [...targets][0] : undefined;
  }

  private indexModule(module: Json | undefined, prefix: string): void {
    for (const resource of listOf(child(module, "resources"))) {
      this.expressions.set(prefix + textAt(resource, "address"), child(resource, "expressions"));
    }
    for (const [name, call] of entriesOf(child(module, "module_calls"))) {
      this.indexModule(child(call, "module"), `${prefix}module.${name}.`);
    }
  }
}

export function namedObject(type: string, name: string): AccessObject {
  return { key: `${type} ${name.toLowerCase()}`, type: kindOf(type).noun, name };
}

/** For an object that is described in words, such as "secret scope". */
export function objectByNoun(noun: string, name: string): AccessObject {
  const wanted = noun === "view" ? "table" : noun;
  const [type] = [...OBJECTS].find(([, object]) => !object.numbered && object.noun === wanted) ?? [];
  return { key: `${type ?? noun} ${name.toLowerCase()}`, type: noun, name };
}

/** Whether people give access to this type of object by hand. A file takes its folder's. */
export function canBeShared(type: string): boolean {
  return OBJECTS.has(type) && type !== "databricks_workspace_file";
}

/** A replacement under another name, such as a folder at another path, is another object. */
function numberedObject({ address, type, change }: PlannedResource, side: "before" | "after"): AccessObject {
  const isReplaced = actionOf(change) === "replace";
  const values = isReplaced ? change[side] : (change.after ?? change.before);
  const name = nameOf(type, values) ?? address;
  return { key: isReplaced ? `${address} ${name}` : address, type: kindOf(type).noun, name };
}
