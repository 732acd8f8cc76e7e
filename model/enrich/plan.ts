import { checkLabel, checkNumbers } from "../algorithms";
import { at, InputError } from "../errors";
import { allNodes, type GraphModel, type GraphRows } from "../graph/model";
import type { Step } from "../jobs/enrich";
import { algorithmStep } from "./algorithm-step";
import { Query } from "./cypher";
import type { EnrichStep } from "./definition";
import { derivedGraph, propertiesOf } from "./outputs";

const FIELDS = {
  algorithm: [
    ...["nodes", "relationships", "property", "relationship", "orientation", "weight", "sourceNodes", "targetNodes"],
    ...["configuration", "sessionMemory", "mayBeAbsent"],
  ],
  check: ["cypher", "parameters", "mayBeAbsent", "severity"],
  write: ["cypher", "parameters"],
  relationship: ["cypher", "parameters", "mayBeAbsent", "from", "to"],
  label: ["cypher", "parameters", "mayBeAbsent", "properties"],
};
const REQUIRED = ["cypher", "from", "to", "properties"];

/** Checks the steps against the model and against each other, and gives them as the spec holds them. */
export function planSteps(definitions: readonly EnrichStep[], graph: GraphModel): Step[] {
  const steps: Step[] = [];
  for (const [index, definition] of definitions.entries()) {
    at(`steps[${index}]`, () => {
      const before = derivedGraph({ graph, steps });
      checkNotDerivedLater(definition, definitions.slice(index), before);
      const step = stepOf(definition, before);
      checkOutput(step, steps, before);
      steps.push(step);
    });
  }
  return steps.map((step, index) => at(`steps[${index}]`, () => ({ ...step, ...readsOf(index, steps, graph) })));
}

function stepOf(definition: EnrichStep, graph: GraphModel): Step {
  const given = Object.entries(definition).filter(([, value]) => value !== undefined && value !== null);
  const step = Object.fromEntries(given) as unknown as EnrichStep;
  checkKind(given.map(([field]) => field));
  if ("algorithm" in step) return algorithmStep(step, graph);

  const { cypher, parameters, description } = step;
  if (cypher.trim() === "") throw new InputError("cypher is blank; give a query");
  checkNumbers("parameters", parameters);
  const query = new Query(cypher);
  const unset = query.parameters.find((name) => parameters?.[name] === undefined);
  if (unset !== undefined) throw new InputError(`the query uses $${unset}; give its value in parameters`);
  if ("write" in step) return { kind: "write", name: step.write, description, cypher, parameters };

  const common = { description, cypher, parameters, mayBeAbsent: step.mayBeAbsent };
  if ("check" in step) return { kind: "check", name: step.check, severity: step.severity, ...common };
  if ("relationship" in step) {
    for (const label of [step.from, step.to]) checkLabel(label, graph);
    const properties = query.aliases.filter((name) => name !== "source" && name !== "target");
    const ends = { labels: [step.from], targets: [step.to] };
    return { kind: "relationship", name: step.relationship, ...ends, properties, ...common };
  }
  checkLabel(step.label, graph);
  const properties = [...new Set(step.properties)];
  if (properties.length === 0 || properties.includes("node")) {
    throw new InputError("properties must name the columns that the query returns besides node; give at least one");
  }
  return { kind: "properties", name: properties.join(","), labels: [step.label], properties, ...common };
}

/** The check of props accepts any field of any kind of step, so this holds a step to one kind. */
function checkKind(given: readonly string[]): void {
  const found = Object.entries(FIELDS).find(([kind]) => given.includes(kind));
  if (found === undefined)
    throw new InputError(`give it one of ${Object.keys(FIELDS).join(", ")}, to say what it does`);
  const [kind, fields] = found;
  const stray = given.find((field) => ![kind, "description", ...fields].includes(field));
  if (stray !== undefined) throw new InputError(`a step with ${kind} takes no ${stray}; remove one of the two`);
  const missing = fields.find((field) => REQUIRED.includes(field) && !given.includes(field));
  if (missing !== undefined) throw new InputError(`a step with ${kind} needs ${missing}`);
}

/** Says the true cause, before the type would be called unknown. */
function checkNotDerivedLater(step: EnrichStep, rest: readonly EnrichStep[], before: GraphModel): void {
  for (const type of "algorithm" in step ? (step.relationships ?? []) : []) {
    const isEarlier = before.derived?.relationships.some((each) => each.type === type);
    const offset = rest.findIndex((other) => "relationship" in other && other.relationship === type);
    if (offset >= 0 && !isEarlier) throw tooEarly(type, offset === 0);
  }
}

function checkOutput(step: Step, earlier: readonly Step[], graph: GraphModel): void {
  const { kind, name, labels = [], targets = [], properties = [] } = step;
  for (const each of kind === "properties" ? properties : [name, ...properties]) {
    if (each.trim() === "" || /[\p{Cc}\p{Cs}]/u.test(each) || /^_(import|derived):/.test(each)) {
      throw new InputError(
        `${JSON.stringify(each)} cannot be a name: it is blank, has a control character, or starts like a job's own marks`,
      );
    }
  }
  if (kind === "relationship") {
    if (graph.relationships.some(({ type }) => type === name)) {
      throw new InputError(`the model imports ${name} from a table; give the derived relationship another type`);
    }
    const twin = graph.derived?.relationships.find(
      ({ type, from, to }) => type === name && labels.includes(from) && targets.includes(to),
    );
    if (twin) {
      throw new InputError(`(${twin.from})-[${name}]->(${twin.to}) is derived twice; join the two queries with UNION`);
    }
  } else if (kind === "properties") {
    const taken = propertiesOf(step).find((each) => declaredProperties(graph, each.label).includes(each.name));
    if (taken) throw new InputError(`${taken.label} has the property ${taken.name} already; give it another name`);
  } else if (earlier.some((other) => other.kind === kind && other.name === name)) {
    throw new InputError(`an earlier ${kind} is called "${name}" too; give each a name of its own`);
  }
}

function declaredProperties(graph: GraphModel, label: string): string[] {
  const node = allNodes(graph).find((each) => each.label === label);
  const sources: (Partial<GraphRows> | undefined)[] = [node, node && "set" in node ? node.set : undefined];
  return [
    ...sources.flatMap((rows) => [...(rows?.properties ?? []), ...(rows?.points ?? [])]),
    ...(graph.derived?.properties ?? []).filter((each) => each.label === label),
  ].map(({ name }) => name);
}

/** Refuses a step that names what is not derived yet, since it would read what the last run left. */
function readsOf(index: number, steps: readonly Step[], graph: GraphModel): Partial<Step> {
  const step = steps[index] as Step;
  const query = step.cypher === undefined ? undefined : new Query(step.cypher);
  const { labels = [], types = [], nodeProperties = [] } = step.algorithm ?? {};
  const before = derivedGraph({ graph, steps: steps.slice(0, index) });
  const mayRead = new Set<string>();
  for (const [position, other] of steps.entries()) {
    const note = (name: string, answer: "yes" | "perhaps" | "no", unnamed: boolean | undefined) => {
      if (answer !== "no") mayRead.add(name);
      if (position < index) return;
      if (answer === "yes") throw tooEarly(name, position === index);
      if (step.kind === "write" && unnamed) {
        throw new InputError(
          `the statement can reach ${name} without naming it, and a later step derives that, so it would see what the ` +
            "last run left; name each type and property that it uses, or move it after that step",
        );
      }
    };
    if (other.kind === "relationship") {
      // An earlier step may derive the same type between other labels.
      const isShared = before.derived?.relationships.some(({ type }) => type === other.name) && query !== undefined;
      const joins = (ends?: readonly string[]) => ends?.some((label) => labels.includes(label));
      const isNamed =
        query?.namesType(other.name) ?? (types.includes(other.name) && joins(other.labels) && joins(other.targets));
      note(other.name, isNamed ? (isShared ? "perhaps" : "yes") : "no", query?.anyType);
    }
    for (const { label, name } of propertiesOf(other)) {
      const elsewhere = allNodes(before).some((node) => declaredProperties(before, node.label).includes(name));
      const isProjected = labels.includes(label) && nodeProperties.includes(name);
      note(name, query?.readsProperty(label, name, elsewhere) ?? (isProjected ? "yes" : "no"), query?.anyProperty);
    }
  }
  return {
    mayRead: mayRead.size > 0 ? [...mayRead].sort() : undefined,
    anyType: query?.anyType || undefined,
    anyProperty: query?.anyProperty || undefined,
  };
}

function tooEarly(name: string, isOwn: boolean): InputError {
  const [by, fix] = isOwn
    ? ["this step itself", "give its result another name"]
    : ["a later step", "put that one first"];
  return new InputError(`it reads ${name}, which ${by} derives, so it would see what the last run left; ${fix}`);
}
