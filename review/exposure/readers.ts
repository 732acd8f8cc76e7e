import type { JobSpec } from "../../model/jobs/spec";
import type { ViewsSettings } from "../../model/jobs/views";
import { MARKERS, markerOf } from "../../model/terraform/markers";
import { canonicalPrivilege, GRANT_TYPES, grantedBy } from "../../model/terraform/names";
import { type Plan, textAt } from "../../model/terraform/plan";
import type { Side } from "../access/holdings";
import { type AccessObjects, objectByNoun } from "../access/objects";
import { CONNECTION } from "../connection";
import { UNKNOWN } from "../types";
import { append } from "./contents";
import { graphOf, type Place } from "./flows";

/** Each level on a secret scope includes READ, and so the Neo4j login in it. */
const READS = /^(SELECT|ALL_PRIVILEGES|USE_CONNECTION|READ)$/;

/** Whom one side of a plan lets read a table, or a graph through its connection or its login. */
export class Readers {
  /** The keys of the connections and secret scopes that lead to each graph. */
  private readonly doors = new Map<string, Set<string>>();
  private byObject?: Map<string, string[]>;

  constructor(
    private readonly plan: Plan,
    private readonly side: Side,
    private readonly objects: AccessObjects,
    specs: readonly JobSpec[],
  ) {
    const addDoor = (graph: string, noun: string, name: string) =>
      this.doors.set(graph, (this.doors.get(graph) ?? new Set<string>()).add(objectByNoun(noun, name).key));
    for (const spec of specs) {
      const scope = textAt(spec.neo4j?.auth, "scope");
      if (scope !== undefined) addDoor(graphOf(spec), "secret scope", scope);
      if (spec.connection) addDoor(graphOf(spec), "connection", spec.connection.name);
    }
    for (const { type, change } of plan.resource_changes ?? []) {
      if (type !== CONNECTION) continue;
      const address = /^jdbc:neo4j[^/]*\/\/([^?]*)/.exec(textAt(change[side], "options", "url") ?? "")?.[1];
      if (address !== undefined) addDoor(address, "connection", textAt(change[side], "name") ?? "");
    }
  }

  /** The principals who may read each object, by its key. */
  private grants(): Map<string, string[]> {
    const byObject = new Map<string, string[]>();
    for (const resource of this.plan.resource_changes ?? []) {
      const { type } = resource;
      const values = resource.change[this.side];
      if (!values) continue;
      if (GRANT_TYPES.has(type) && type !== "databricks_permissions") {
        for (const { principal = UNKNOWN, privilege = "" } of grantedBy(type, values)) {
          if (type !== "databricks_secret_acl" && !READS.test(canonicalPrivilege(privilege))) continue;
          append(byObject, this.objects.of(resource, this.side).key, principal);
        }
      } else if (markerOf(resource) === "addedAccess") {
        const trigger = (name: string) => textAt(values, "triggers", name) ?? UNKNOWN;
        const { key } = objectByNoun(trigger(MARKERS.addedAccess.trigger), trigger("object"));
        if (READS.test(trigger("privilege"))) append(byObject, key, trigger("principal"));
      }
    }
    return byObject;
  }

  /** `spec` is that of the job that fills the place. */
  of({ of, name, graph = "" }: Place, spec: JobSpec): string[] {
    const [catalog = "", schema] = name.split(".");
    const keys =
      of === "table"
        ? [
            objectByNoun("catalog", catalog),
            objectByNoun("schema", `${catalog}.${schema}`),
            objectByNoun("table", name),
          ].map(({ key }) => key)
        : [...(this.doors.get(graph) ?? [])];
    if (keys.length === 0) return [];
    this.byObject ??= this.grants();
    const granted = spec.kind === "views" ? (spec.settings as ViewsSettings).readers : [];
    return [...new Set([...keys.flatMap((key) => this.byObject?.get(key) ?? []), ...granted])];
  }
}
