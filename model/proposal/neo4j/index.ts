import type { IndexDefinition } from "../../graph/definition";
import { counted, listed, namesOf, type Proposal, type ProposedNode, type ProposedRelationship, proposalOf } from "..";
import { freeName, stemOf, wordsOf } from "../words";
import { type Pattern, type Read, type SchemaRule, Survey } from "./survey";

interface Label {
  readonly name: string;
  readonly count: number;
  readonly key?: { readonly names: readonly string[]; readonly why: string; readonly declared?: true };
}

const MOST_CANDIDATES = 8;

/** A model of a graph that exists. Its tables are named as an export names them, so they can be imported again. */
export async function proposeFromSurvey(source: string, read: Read): Promise<Proposal> {
  const doubts: string[] = [];
  const survey = new Survey(read, doubts);
  const sets = await survey.labelSets();
  const constraints = await survey.constraints();
  const indexes = await survey.indexes();
  const countWith = (...labels: string[]) =>
    sets.reduce((sum, set) => sum + (labels.every((label) => set.labels.includes(label)) ? set.count : 0), 0);
  const all: Label[] = [];
  for (const name of [...new Set(sets.flatMap((set) => set.labels))].sort()) {
    all.push({ name, count: countWith(name), key: await keyOf(survey, name, countWith(name), constraints) });
  }

  // Labels with a constraint go first, then the rarer ones. One is needed only for nodes that no earlier one reaches.
  const chosen: Label[] = [];
  const ranked = all
    .filter(({ key }) => key)
    .sort((a, b) => Number(!a.key?.declared) - Number(!b.key?.declared) || a.count - b.count);
  const isCovered = (labels: readonly string[], by = chosen) => by.some(({ name }) => labels.includes(name));
  const isNeeded = ({ name }: Label, by: Label[]) =>
    sets.some(({ labels }) => labels.includes(name) && !isCovered(labels, by));
  for (const label of ranked) if (isNeeded(label, chosen)) chosen.push(label);
  // A later, wider label may have made an earlier one needless, as Person does Manager.
  for (const label of [...chosen].reverse()) {
    if (
      !isNeeded(
        label,
        chosen.filter((other) => other !== label),
      )
    )
      chosen.splice(chosen.indexOf(label), 1);
  }

  const used = new Set<SchemaRule>();
  const indexesOn = (entityType: SchemaRule["entityType"], token: string) => {
    const own = indexes.filter((index) => index.entityType === entityType && index.labelsOrTypes.join() === token);
    const definitions = own.flatMap((index) => {
      const definition = indexOf(index);
      if (definition) used.add(index);
      return definition ?? [];
    });
    return definitions.length > 0 ? { indexes: definitions } : {};
  };
  const extras = new Set<Label>();
  const nodes = all.flatMap((label): ProposedNode[] => {
    const { name, count, key } = label;
    if (!key || !chosen.includes(label)) return [];
    const others = all.filter((other) => !chosen.includes(other) && countWith(name, other.name) === count);
    for (const other of others) extras.add(other);
    const labels = others.length > 0 ? { labels: others.map((other) => other.name) } : {};
    const definition = { table: tableFor(name), key: namesOf(key.names), ...labels, ...indexesOn("NODE", name) };
    return [{ label: name, definition, notes: [`${counted(count, "node")}. Key ${listed(key.names)}: ${key.why}.`] }];
  });
  for (const label of all.filter((each) => !chosen.includes(each))) {
    if (isNeeded(label, chosen)) {
      doubts.push(
        `${label.name} is left out: no property identifies its ${counted(label.count, "node")}. Export it with a query.`,
      );
    } else if (!extras.has(label)) {
      doubts.push(
        `The label ${label.name} is left out: its nodes are exported under another label, which not only they have.`,
      );
    }
  }
  const unlabelled = sets.find(({ labels }) => labels.length === 0);
  if (unlabelled) doubts.push(`Nodes with no label are left out: there are ${unlabelled.count}.`);

  const patterns = new Map<string, { type: string; from: Label; to: Label; count: number }>();
  for (const { type, source: sources, target: targets, count } of await survey.links()) {
    const [from, to] = [sources, targets].map((labels) => chosen.find(({ name }) => labels.includes(name)));
    const id = JSON.stringify([from?.name, type, to?.name]);
    if (from && to) patterns.set(id, { type, from, to, count: count + (patterns.get(id)?.count ?? 0) });
    else doubts.push(`(${sources.join(":")})-[${type}]->(${targets.join(":")}) is left out, as one of its ends is.`);
  }
  const relationships: ProposedRelationship[] = [];
  for (const { type, from, to, count } of patterns.values()) {
    const pattern = { type, from: from.name, to: to.name };
    const properties = await survey.properties(pattern);
    const isSingle = await survey.isUnique(pattern, []);
    const key = isSingle ? undefined : await uniqueProperties(survey, pattern, properties, count);
    if (!isSingle && !key) {
      doubts.push(
        `No property tells apart the parallel (${from.name})-[${type}]->(${to.name}). An export keeps them all, but an import could not.`,
      );
    }
    const taken = new Set([...properties.keys()].map((name) => name.toLowerCase()));
    const end = (label: Label, side: string) => {
      const column = (part: string) => freeName(`${side}_${part}`, taken, (name) => name.toLowerCase());
      return { [label.name]: namesOf(label.key?.names.map(column) ?? []) };
    };
    const definition = {
      type,
      table: tableFor(type),
      from: end(from, "source"),
      to: end(to, "target"),
      ...(key && { key: namesOf(key) }),
      ...indexesOn("RELATIONSHIP", type),
    };
    const parallel = key ? ` ${listed(key)} tells apart those between the same two nodes.` : "";
    relationships.push({ definition, notes: [`${counted(count, "relationship")}.${parallel}`] });
  }
  for (const { name, labelsOrTypes } of indexes.filter((index) => !used.has(index))) {
    doubts.push(
      `The index ${name} on ${listed(labelsOrTypes)} is left out: a model cannot declare it. An export needs none.`,
    );
  }
  return proposalOf({ source, nodes, relationships, doubts });
}

async function keyOf(
  survey: Survey,
  label: string,
  count: number,
  rules: readonly SchemaRule[],
): Promise<Label["key"]> {
  const properties = await survey.properties(label);
  // A uniqueness constraint lets a node lack the property.
  const [constraint] = rules
    .filter(
      ({ entityType, type, labelsOrTypes }) =>
        entityType === "NODE" && /UNIQUE|KEY/.test(type) && labelsOrTypes[0] === label,
    )
    .filter((rule) => rule.properties.every((name) => properties.get(name) === count))
    .sort((a, b) => rank(a.properties[0] ?? "", label) - rank(b.properties[0] ?? "", label));
  if (constraint) return { names: constraint.properties, why: `the constraint ${constraint.name}`, declared: true };
  const names = await uniqueProperties(survey, label, properties, count);
  return names && { names, why: "every node has its own value now, but no constraint keeps it so" };
}

/** The likeliest property, or else pair of properties, that all have and that tells them apart. */
async function uniqueProperties(survey: Survey, of: string | Pattern, properties: Map<string, number>, count: number) {
  const token = typeof of === "string" ? of : of.type;
  const common = [...properties.keys()].filter((name) => properties.get(name) === count);
  const candidates: string[] = [];
  for (const name of common.sort((a, b) => rank(a, token) - rank(b, token))) {
    if (candidates.length < MOST_CANDIDATES && (await survey.canIdentify(of, name))) candidates.push(name);
  }
  const pairs = candidates
    .slice(0, 4)
    .flatMap((second, index) => candidates.slice(0, index).map((first) => [first, second]));
  for (const names of [...candidates.map((name) => [name]), ...pairs])
    if (await survey.isUnique(of, names)) return names;
  return undefined;
}

/** Its own id comes first, then any id, then a name. */
function rank(property: string, token: string): number {
  const { words, isId } = stemOf(property);
  if (isId) return words.length === 0 || wordsOf(token).join("").endsWith(words.join("")) ? 0 : 1;
  return /^(name|title|sku|email)$/i.test(property) ? 2 : 3;
}

function tableFor(token: string): string {
  return `graph_${wordsOf(token).join("_")}`;
}

function indexOf({ name, type, properties, options }: SchemaRule): IndexDefinition | undefined {
  const config = options?.indexConfig ?? {};
  const common = { on: namesOf(properties), name };
  if (type === "RANGE") return common;
  if (type === "TEXT" || type === "POINT") return { kind: type === "TEXT" ? "text" : "point", ...common };
  if (type === "FULLTEXT") {
    const analyzer = String(config["fulltext.analyzer"] ?? "standard-no-stop-words");
    return { kind: "fulltext", ...common, ...(analyzer !== "standard-no-stop-words" && { analyzer }) };
  }
  const dimensions = Number(config["vector.dimensions"]);
  if (type !== "VECTOR" || !dimensions || properties.length > 1) return undefined;
  const isEuclidean = /euclidean/i.test(String(config["vector.similarity_function"]));
  return { kind: "vector", ...common, dimensions, ...(isEuclidean && { similarity: "euclidean" as const }) };
}
