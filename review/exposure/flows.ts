// How each kind of job moves data, read from its settings.
import type { AlgorithmSettings } from "../../model/algorithms";
import { allNodes, type GraphModel, type GraphRows } from "../../model/graph/model";
import { sourceTables } from "../../model/graph/sources";
import { dataOf, type KindName, type SettingsOf } from "../../model/jobs";
import { derivedBy } from "../../model/jobs/enrich";
import { filterOf, pairsOf } from "../../model/jobs/export";
import type { GraphPart } from "../../model/jobs/kind";
import { homeOf, type JobSpec, sourceTableName } from "../../model/jobs/spec";
import { tableIn } from "../jobs/spec";
import { conditionsOf } from "./queries";

/** Somewhere that holds data. */
export interface Place {
  readonly of: GraphPart["of"] | "table";
  readonly name: string;
  /** The address of the database that has a label or a type. */
  readonly graph?: string;
}

/** The user's own query, or an algorithm. Only its words tell what it reads. */
export interface Query {
  readonly text: string;
  readonly language: "sql" | "cypher" | "algorithm";
  readonly tables?: readonly string[];
  /** An algorithm whose text names all the labels and types that it runs on. */
  readonly isScoped?: boolean;
  /** Whether it may pass on what it does not name, where the spec says so. */
  readonly takesAll?: boolean;
  readonly graph?: string;
}

export interface Column {
  readonly name: string;
  readonly source: string;
  /** It is a key or a relationship's end, which every copy of the graph keeps. */
  readonly identifies?: boolean;
}

/** The columns of some rows that are copied or held. */
export interface Selection {
  readonly columns: readonly Column[];
  /** Present where all other columns are taken too, under their own names. It lists the exceptions. */
  readonly allBut?: readonly string[];
  /** Conditions that every row meets. */
  readonly filters: readonly string[];
}

export interface Flow extends Selection {
  readonly from: Place | Query;
  readonly to: Place;
  /** `to` is a second label of nodes that another flow fills. */
  readonly isExtraLabel?: boolean;
}

/** Stands for all the labels or types that no job names. */
export const ANY_OTHER = "*";

const EVERYTHING: Selection = { columns: [], allBut: [], filters: [] };

/** `parts` holds each label and type that some job names, before or after the plan. */
type Tracer<Settings> = (spec: JobSpec<Settings>, parts: readonly Place[]) => Flow[];

/** A kind that is not listed is traced from its `reads` and `writes` alone. */
const TRACERS: { readonly [Name in KindName]?: Tracer<SettingsOf<Name>> } = {
  graph_import: (spec) => {
    const { graph, quarantineTable } = spec.settings;
    const copies = copiesOf(spec, graph);
    const good = copies.map((flow) => ({ ...flow, filters: [...flow.filters, "the row is good"] }));
    if (quarantineTable === undefined) return good;
    const to = table(tableIn(spec, quarantineTable));
    const bad = copies.filter(({ isExtraLabel }) => !isExtraLabel);
    return [...good, ...bad.map((flow) => ({ ...flow, to, filters: [...flow.filters, "the row is bad"] }))];
  },

  graph_export: (spec) => {
    const { settings } = spec;
    const { tables, graph: model } = settings;
    const graph = graphOf(spec);
    const filtersOn = (labels: readonly string[]) =>
      settings.filters ? labels.flatMap((label) => on(label, conditionsOf(filterOf(settings, label)))) : [];
    return tables.map((exported): Flow => {
      const { label, type, cypher, where, properties, algorithm } = exported;
      const to = table(tableIn(spec, exported.table));
      if (cypher !== undefined) return { ...EVERYTHING, to, from: { text: cypher, language: "cypher", graph } };
      if (algorithm !== undefined) {
        // Before 0.3.0 it was a name, with its scope beside it.
        const scope = (
          typeof algorithm === "string" ? { ...exported, name: algorithm } : algorithm
        ) as AlgorithmSettings;
        const text = scope.name;
        const limits = [scope.projection, scope.graphName, scope.labels, scope.types].filter(Boolean);
        const labels = model ? allNodes(model).map((node) => node.label) : [];
        const ofTables = settings.filters
          ? tables.flatMap((one) => (one.type ? [[one.type, one.where] as const] : []))
          : [];
        const onTypes = [...Object.entries(settings.typeFilters ?? {}), ...ofTables].flatMap(([name, filter]) =>
          on(name, conditionsOf(filter)),
        );
        const filters = [...filtersOn(labels), ...onTypes, ...limits.map((limit) => JSON.stringify(limit))];
        return { ...EVERYTHING, to, from: { text, language: "algorithm", graph }, filters };
      }
      const elements = [
        ...(model?.nodes.filter((node) => node.label === label) ?? []),
        ...(model?.existingNodes?.flatMap((node) => (node.label === label && node.set) || []) ?? []),
        ...(model?.relationships.filter((one) => one.type === type) ?? []),
      ];
      return {
        from: { of: label === undefined ? "type" : "label", name: label ?? type ?? "", graph },
        to,
        ...named(
          properties,
          elements.flatMap(({ exclude = [] }) => exclude),
        ),
        filters: [...conditionsOf(where), ...filtersOn(pairsOf(type, model).flat())],
      };
    });
  },

  graph_enrich: (spec) => {
    const graph = graphOf(spec);
    return spec.settings.steps.flatMap((step) => {
      const { cypher, parameters = {}, algorithm } = step;
      const { name, labels, types, nodeProperties, weight } = algorithm ?? {};
      const from: Query =
        cypher === undefined
          ? {
              text: JSON.stringify([name, labels, types, nodeProperties, weight]),
              language: "algorithm",
              graph,
              isScoped: Boolean(labels && types),
            }
          : {
              text: `${cypher}\n${JSON.stringify(parameters)}`,
              language: "cypher",
              graph,
              takesAll: step.anyProperty === true,
            };
      // A relationship has every column that its query returns.
      const columns = step.kind === "relationship" ? EVERYTHING : { ...named(step.properties ?? []), filters: [] };
      return derivedBy(step).map((part) => ({ ...columns, from, to: { of: part.of, name: part.name, graph } }));
    });
  },

  views: (spec) => {
    const { schema, tables, views, reads = [] } = spec.settings;
    const graph = graphOf(spec);
    const fullName = (name: string) => [...schema, name].join(".").toLowerCase();
    const others = reads.map((parts) => parts.join("."));
    const ofTables = tables.flatMap(({ name, label, properties, sparkSql, sql, cypher }): Flow[] => {
      const to = table(fullName(name));
      if (label !== undefined)
        return [{ from: { of: "label", name: label, graph }, to, ...named(properties), filters: [] }];
      const queries: Query[] = [];
      if (sparkSql !== undefined) queries.push({ text: sparkSql, language: "sql", graph, tables: others });
      if (sql !== undefined) queries.push({ text: sql, language: "sql", graph });
      if (cypher !== undefined) queries.push({ text: cypher, language: "cypher", graph });
      return queries.map((from) => ({ ...EVERYTHING, from, to }));
    });
    const ofViews = views.map(({ name, sql, remoteQuery = "", after }): Flow => {
      const from: Query =
        sql === undefined
          ? { text: remoteQuery, language: "sql", graph }
          : { text: sql, language: "sql", tables: [...after.map(fullName), ...others] };
      return { ...EVERYTHING, from, to: table(fullName(name)) };
    });
    return [...ofTables, ...ofViews];
  },

  metadata: (spec, parts) => {
    const { tables, labels, relationshipTypes, exclude = [] } = spec.settings;
    if (!tables?.includeRows) return [];
    const graph = graphOf(spec);
    const to = table(`${tables.catalog}.${tables.schema}.${spec.job.replaceAll("-", "_")}_*`.toLowerCase());
    const isHidden = (name: string) => exclude.some((one) => one.toLowerCase() === name.toLowerCase());
    const hidden = parts.filter(({ of, name }) => of === "label" && isHidden(name));
    const filters = hidden.map(({ name }) => `NOT ${name}`);
    const shown = (of: GraphPart["of"], only: readonly string[] | undefined) =>
      (only ?? [...parts.filter((part) => part.of === of && part.graph === graph).map(({ name }) => name), ANY_OTHER])
        .filter((name) => !isHidden(name))
        .map((name): Flow => ({ from: { of, name, graph }, to, columns: [], allBut: exclude, filters }));
    return [...shown("label", labels), ...shown("type", relationshipTypes)];
  },
};

export function flowsOf(spec: JobSpec, parts: readonly Place[]): Flow[] {
  const tracer = Object.hasOwn(TRACERS, spec.kind) ? (TRACERS[spec.kind as KindName] as Tracer<unknown>) : fromData;
  return tracer(spec, parts);
}

/** Takes the job's settings for one query, so that any change to them may show more. */
function fromData(spec: JobSpec): Flow[] {
  const { reads, writes } = dataOf(spec);
  const graph = graphOf(spec);
  const tables = reads.tables.map((parts) => parts.join("."));
  const from: Query = { text: JSON.stringify(spec.settings), language: "cypher", graph, tables };
  const parts = writes.graph === "any" ? [] : writes.graph;
  return [
    ...writes.tables.map((name) => ({ ...EVERYTHING, from, to: table(name.join(".")) })),
    ...parts.map(({ of, name, properties }) => ({
      from,
      to: { of, name, graph },
      ...named(properties === "all" ? undefined : properties),
      filters: [],
    })),
  ];
}

/** The labels and types that these flows name. */
export function partsOf(flows: readonly Flow[]): Place[] {
  const places = flows.flatMap(({ from, to }) => ("text" in from ? [to] : [from, to]));
  return places.filter(({ of, name }) => of !== "table" && name !== ANY_OTHER);
}

/** The scheme is left out, since it says only how the server is reached. */
export function graphOf({ neo4j }: JobSpec): string {
  return `${neo4j?.uri.replace(/^.*:\/\//, "")}/${neo4j?.database}`;
}

/** A flow into the graph for each element of a model. */
function copiesOf(spec: JobSpec, model: GraphModel): Flow[] {
  const [graph, home] = [graphOf(spec), homeOf(spec)];
  const copy = (rows: GraphRows, of: GraphPart["of"], name: string, ends: readonly string[] = []) => {
    const from: Flow["from"] =
      rows.sql === undefined
        ? table(sourceTableName("the source table", rows.table, home).join("."))
        : { text: rows.sql, language: "sql", tables: sourceTables([rows], home).map((parts) => parts.join(".")) };
    const columns: Column[] = [
      ...rows.properties.map(({ name, column }) => ({ name, source: column, identifies: rows.key.includes(name) })),
      ...(rows.points ?? []).flatMap(({ name, x, y }) => [x, y].map((source) => ({ name, source }))),
      ...ends.map((name) => ({ name, source: name, identifies: true })),
    ];
    const allBut = rows.allColumns ? [...columns.map(({ source }) => source), ...(rows.exclude ?? [])] : undefined;
    return { from, to: { of, name, graph }, columns, allBut, filters: conditionsOf(rows.where) };
  };
  const nodes = new Map(model.nodes.map((node) => [node.label, node]));
  // A relationship is in the graph only while both of its ends are.
  const filtersOfEnd = ({ label }: { label: string }) => {
    const node = nodes.get(label);
    return on(node?.sql ?? node?.table ?? "", conditionsOf(node?.where));
  };
  return [
    ...model.nodes.flatMap((node) => {
      const flow = copy(node, "label", node.label);
      return [flow, ...node.extraLabels.map((name) => ({ ...flow, to: { ...flow.to, name }, isExtraLabel: true }))];
    }),
    ...(model.existingNodes ?? []).flatMap(({ label, set }) => (set ? copy(set, "label", label) : [])),
    ...model.relationships.map((one) => {
      const flow = copy(one, "type", one.type, [...one.from.columns, ...one.to.columns]);
      return { ...flow, filters: [...flow.filters, ...filtersOfEnd(one.from), ...filtersOfEnd(one.to)] };
    }),
  ];
}

function table(name: string): Place {
  return { of: "table", name };
}

/** The listed properties, or without a list all but `excluded`. */
function named(names: readonly string[] | undefined, excluded: readonly string[] = []): Omit<Selection, "filters"> {
  return names ? { columns: names.map((name) => ({ name, source: name })) } : { columns: [], allBut: excluded };
}

/** Conditions that are about something other than the row itself. */
function on(subject: string, conditions: readonly string[]): string[] {
  return conditions.map((condition) => `${subject}: ${condition}`);
}
