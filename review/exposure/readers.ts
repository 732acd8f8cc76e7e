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
  private readonly byObject = new Map<string, string[]>();
  /** The keys of the connections and secret scopes that lead to each graph. */
  private readonly doors = new Map<string, Set<string>>();

  constructor(plan: Plan, side: Side, objects: AccessObjects, specs: readonly JobSpec[]) {
    const addDoor = (graph: string, noun: string, name: string | undefined) =>
      name && this.doors.set(graph, (this.doors.get(graph) ?? new Set<string>()).add(objectByNoun(noun, name).key));
    for (const spec of specs) {
      addDoor(graphOf(spec), "connection", spec.connection?.name);
      addDoor(graphOf(spec), "secret scope", textAt(spec.neo4j?.auth, "scope"));
    }
    for (const resource of plan.resource_changes ?? []) {
      const { type } = resource;
      const values = resource.change[side];
      if (!values) continue;
      if (type === CONNECTION) {
        const address = /^jdbc:neo4j[^/]*\/\/([^?]*)/.exec(textAt(values, "options", "url") ?? "")?.[1];
        if (address !== undefined) addDoor(address, "connection", textAt(values, "name"));
      } else if (GRANT_TYPES.has(type) && type !== "databricks_permissions") {
        for (const { principal = UNKNOWN, privilege = "" } of grantedBy(type, values)) {
          if (type !== "databricks_secret_acl" && !READS.test(canonicalPrivilege(privilege))) continue;
          append(this.byObject, objects.of(resource, side).key, principal);
        }
      } else if (markerOf(resource) === "addedAccess") {
        const trigger = (name: string) => textAt(values, "triggers", name) ?? UNKNOWN;
        const { key } = objectByNoun(trigger(MARKERS.addedAccess.trigger), trigger("object"));
        if (READS.test(trigger("privilege"))) append(this.byObject, key, trigger("principal"));
      }
    }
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
    const granted = spec.kind === "views" ? (spec.settings as ViewsSettings).readers : [];
    return [...new Set([...keys.flatMap((key) => this.byObject.get(key) ?? []), ...granted])];
  }
}
