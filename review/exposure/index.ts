// Who can newly read what: each side of a plan is traced from sources through jobs to readers, and the two compared.
import type { GraphModel } from "../../model/graph/model";
import { METADATA } from "../../model/jobs/metadata";
import type { JobSpec } from "../../model/jobs/spec";
import type { Plan } from "../../model/terraform/plan";
import type { Side } from "../access/holdings";
import type { AccessObjects } from "../access/objects";
import { unlessMalformed } from "../jobs/spec";
import type { Exposure } from "../types";
import { append, type Background, type Content, Contents, keyOf } from "./contents";
import { type Flow, flowsOf, graphOf, type Place, partsOf } from "./flows";
import { type Gain, gainOf } from "./gain";
import { Readers } from "./readers";

/** The flows of every job on each side of a plan, changed or not. */
export type Traced = Record<Side, readonly { readonly spec: JobSpec; readonly flows: readonly Flow[] }[]>;

/** A spec that is not as the constructs write it has no flows. If it changes, it is listed as not examined. */
export function trace(specs: Record<Side, readonly JobSpec[]>): { traced: Traced; background: Background } {
  const all = [...new Set([...specs.before, ...specs.after])];
  const flows = new Map(all.map((spec) => [spec, unlessMalformed(() => flowsOf(spec, []))]));
  const named = partsOf([...flows.values()].flatMap((list) => list ?? []));
  const parts = [...new Map(named.map((part) => [keyOf(part), part])).values()];
  // A metadata sync copies whatever the other jobs name.
  for (const spec of all) if (spec.kind === METADATA.name && flows.get(spec)) flows.set(spec, flowsOf(spec, parts));
  const side = (list: readonly JobSpec[]) =>
    list.flatMap((spec) => (flows.get(spec) ? { spec, flows: flows.get(spec) as Flow[] } : []));
  const traced = { before: side(specs.before), after: side(specs.after) };

  const formerKeys = new Map<string, string>();
  for (const { spec } of [...traced.before, ...traced.after]) {
    const label = (name: string) => keyOf({ of: "label", name, graph: graphOf(spec) });
    for (const { label: name, formerly = [] } of (spec.settings as { graph?: GraphModel }).graph?.nodes ?? []) {
      for (const former of formerly) formerKeys.set(label(former), label(name));
    }
  }
  const filled = new Map<string, Set<string>>();
  for (const { flows } of [...traced.before, ...traced.after]) {
    for (const { to, columns } of flows) {
      const key = formerKeys.get(keyOf(to)) ?? keyOf(to);
      const names = filled.get(key) ?? new Set();
      for (const { name } of columns) names.add(name);
      filled.set(key, names);
    }
  }
  return { traced, background: { parts, filled, formerKeys } };
}

/** What one job keeps in one place, and for whom. */
interface Shown {
  readonly spec: JobSpec;
  readonly place: Place;
  readonly contents: Content[];
  readonly principals: readonly string[];
}

export type Exposed = Omit<Exposure, "job"> & { readonly spec: JobSpec };

/** Names are not masked yet. */
export function exposuresOf(plan: Plan, objects: AccessObjects, traced: Traced, background: Background): Exposed[] {
  const [before = [], after = []] = (["before", "after"] as const).map((side) => {
    const jobs = traced[side];
    const contents = new Contents(
      jobs.flatMap(({ flows }) => flows),
      background,
    );
    const readers = new Readers(
      plan,
      side,
      objects,
      jobs.filter(({ flows }) => flows.length > 0).map(({ spec }) => spec),
    );
    return jobs.flatMap(({ spec, flows }) => {
      const shown = new Map<string, Shown>();
      for (const flow of flows.filter(({ isExtraLabel }) => !isExtraLabel)) {
        const { to: place } = flow;
        const entry = shown.get(keyOf(place)) ?? { spec, place, contents: [], principals: readers.of(place, spec) };
        entry.contents.push(...contents.through(flow));
        shown.set(keyOf(place), entry);
      }
      return [...shown.values()];
    });
  });

  const readable = new Map<string, Content[]>();
  for (const { place, contents, principals } of before) {
    for (const audience of [undefined, ...principals]) {
      for (const content of contents) append(readable, `${audienceKey(place, audience)}\0${content.origin}`, content);
    }
  }
  return after.flatMap(({ spec, place, contents, principals }) => {
    const groups = new Map<string, Gain & { principals: string[]; othersIn?: string }>();
    for (const principal of [undefined, ...principals]) {
      const audience = audienceKey(place, principal);
      const gain = gainOf(contents, (origin) => readable.get(`${audience}\0${origin}`) ?? []);
      if (gain === undefined) continue;
      const key = JSON.stringify(gain);
      const group = groups.get(key) ?? { ...gain, principals: [] };
      if (principal === undefined) group.othersIn = homeOf(place);
      else group.principals.push(principal);
      groups.set(key, group);
    }
    const objectType = { label: "label", type: "relationship type", table: "table" } as const;
    return [...groups.values()].map((group) => ({
      spec,
      objectType: objectType[place.of],
      object: place.name,
      ...group,
    }));
  });
}

/** The schema or the graph that a place lies in. A plan never shows all who can read there. */
function homeOf({ name, graph }: Place): string {
  return graph ?? name.split(".").slice(0, 2).join(".");
}

/** A copy in a table is news even to someone who could ask the graph, since Unity Catalog then governs it alone. */
function audienceKey(place: Place, principal: string | undefined): string {
  return principal === undefined ? `in ${homeOf(place)}` : `${place.graph ?? "tables"} ${principal.toLowerCase()}`;
}
