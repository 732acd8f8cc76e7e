// TypeScript checks props only where it is run, and tsx and plain JavaScript never run it. This checks them at synth.
import { Neo4jEndpoint } from "../endpoint";
import { at, InputError } from "../errors";
import { nearest } from "../nearest";
import type { Made, Scalar, Shape } from "./shape";
import SHAPES from "./shapes.json";
import { given, suggestion, wanted } from "./wording";

/** An exported class, static method or function that takes props. */
export type Maker = keyof typeof SHAPES;

type Fields = Readonly<Record<string, unknown>>;

/**
 * The props as their types describe them: an address is parsed, and null means not set.
 *
 * @throws InputError for a prop that is unknown, missing or of the wrong type
 */
export function examineProps<Props>(maker: Maker, props: Props): Props {
  return examine(props ?? {}, SHAPES[maker] as Shape, []) as Props;
}

function examine(value: unknown, shape: Shape, path: readonly string[]): unknown {
  if (isObject(value) && typeof value.then === "function") {
    throw new InputError(`${label(path)} is a promise; put await before the call that gives it`);
  }
  if (Object.keys(shape).length === 0) return value;
  if (Array.isArray(value)) {
    const { list } = shape;
    if (!list) throw mismatch(value, shape, path);
    const items = value.map((item, index) => examine(item, list, [...path, `[${index}]`]));
    return items.every((item, index) => item === value[index]) ? value : items;
  }
  return isObject(value) ? examineObject(value, shape, path) : examineScalar(value, shape, path);
}

function examineScalar(value: unknown, shape: Shape, path: readonly string[]): unknown {
  const { choices, made } = shape;
  if (typeof value === "string" && choices && !choices.includes(value)) {
    throw new InputError(`${label(path)} is ${JSON.stringify(value)}; ${suggestion(value, choices)}`);
  }
  if (takes(shape, value === null ? "null" : typeof value)) return value;
  if (typeof value === "string" && made?.some(({ name }) => name === "Neo4jEndpoint")) {
    return at(label(path), () => Neo4jEndpoint.parse(value));
  }
  throw mismatch(value, shape, path);
}

function examineObject(value: Fields, shape: Shape, path: readonly string[]): unknown {
  const { map, fields = {}, required = [], made = [] } = shape;
  if (made.some((kind) => isMade(value, kind))) return value;
  const imitates = made.some(({ has }) => Object.keys(has).some((name) => name in value && !(name in fields)));
  const isCollection = value instanceof Map || value instanceof Set;
  const isConstruct = isObject(value.node) && "addr" in value.node;
  const isOtherConstruct = isConstruct && (required.length === 0 || !required.every((name) => name in value));
  if ((!map && !shape.fields) || imitates || isCollection || isOtherConstruct) throw mismatch(value, shape, path);

  const known = Object.keys(fields);
  const unknown = Object.keys(value).filter((name) => !known.includes(name) && value[name] !== undefined);
  for (const name of required.filter((name) => value[name] === undefined || value[name] === null)) {
    if (value[name] === null && takes(fields[name] ?? {}, "null")) continue;
    const typo = unknown.find((each) => nearest(each, known) === name);
    const fix = typo ? `rename "${typo}" to "${name}"` : `give ${wanted(fields[name] ?? {}) || "a value"}`;
    throw new InputError(`${label([...path, name])} is missing; ${fix}`);
  }
  // A construct that stands in for an interface has more fields than the interface.
  const [stranger] = map || isConstruct ? [] : unknown;
  if (stranger !== undefined) {
    throw new InputError(`${label([...path, stranger])} is not a prop; ${suggestion(stranger, known)}`);
  }

  const changes = (map ? unknown : known)
    // A construct's getter may refuse to be read, as the connection of an integration that has none does.
    .filter((name) => !(isConstruct && Object.getOwnPropertyDescriptor(value, name)?.get))
    .map((name) => {
      const inner = map ?? fields[name] ?? {};
      const optional = !map && !required.includes(name);
      return [name, (optional ? examineOptional : examine)(value[name], inner, [...path, name])] as const;
    })
    .filter(([name, result]) => !Object.is(result, value[name]));
  if (changes.length === 0) return value;
  return Object.assign(Object.create(Object.getPrototypeOf(value)), value, Object.fromEntries(changes));
}

function examineOptional(value: unknown, shape: Shape, path: readonly string[]): unknown {
  if (value === undefined || (value === null && !takes(shape, "null"))) return undefined;
  return examine(value, shape, path);
}

function takes(shape: Shape, kind: string): boolean {
  return Object.keys(shape).length === 0 || Boolean(shape.scalars?.includes(kind as Scalar));
}

function isMade(value: Fields, { has }: Made): boolean {
  return Object.entries(has).every(([name, isList]) => (isList ? Array.isArray(value[name]) : name in value));
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

function mismatch(value: unknown, shape: Shape, path: readonly string[]): InputError {
  // Text in place of an object may be a login, so it is not shown.
  const isSafe = typeof value === "string" && !shape.fields && !shape.map && !shape.made;
  return new InputError(`${label(path)} is ${isSafe ? JSON.stringify(value) : given(value)}; give ${wanted(shape)}`);
}

function label(path: readonly string[]): string {
  return path.length === 0 ? "the last argument" : path.join(".").replaceAll(".[", "[");
}
