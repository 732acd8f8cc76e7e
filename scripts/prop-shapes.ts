// Writes model/props/shapes.json from the types of the exports. With --check, fails if that file is out of date.
// TypeScript 7 has no stable compiler API, so this uses the compiler that ts-morph bundles.
import { readFileSync, writeFileSync } from "node:fs";
import { createProjectSync, ts } from "@ts-morph/bootstrap";
import { packagePath } from "../model/package-root";
import { MAKERS, type Made, type Scalar, type Shape } from "../model/props/shape";

const FILE = packagePath("model/props/shapes.json");
const FUNCTIONS = ["resolveDriverJars"];
/** A generic function is checked against the exported type of its argument, with that type's defaults. */
const GENERIC_FUNCTIONS = { defineGraph: "AnyGraphDefinition" };

const project = createProjectSync({
  compilerOptions: { strict: true, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Node16, types: [] },
});
const index = project.addSourceFileAtPathSync(packagePath("index.ts"));
const checker = project.createProgram().getTypeChecker();

const isOptional = (field: ts.Symbol): boolean => Boolean(field.flags & ts.SymbolFlags.Optional);
const unique = <T>(items: readonly T[]): T[] => [...new Set(items)];

function scalarOf(type: ts.Type): Scalar | undefined {
  if (type.flags & ts.TypeFlags.StringLike) return "string";
  if (type.flags & ts.TypeFlags.NumberLike) return "number";
  if (type.flags & ts.TypeFlags.BooleanLike) return "boolean";
  if (type.flags & ts.TypeFlags.Null) return "null";
  return type.getCallSignatures().length > 0 ? "function" : undefined;
}

function madeOf(type: ts.Type): Made | undefined {
  const name = type.getSymbol()?.name ?? "";
  if (!type.isClass() && !Object.hasOwn(MAKERS, name)) return undefined;
  const isPublic = ({ valueDeclaration }: ts.Symbol): boolean =>
    !valueDeclaration ||
    !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  const data = type
    .getProperties()
    .filter((field) => isPublic(field) && !isOptional(field) && !field.getJsDocTags().some(isInternal))
    .map((field) => [field.name, checker.getTypeOfSymbol(field)] as const)
    .filter(([, held]) => scalarOf(held) !== "function");
  return { name, has: Object.fromEntries(data.map(([field, held]) => [field, checker.isArrayType(held)])) };
}

function isInternal(tag: ts.JSDocTagInfo): boolean {
  return tag.name === "internal";
}

/** The names of this package's types in which a user writes a prop. */
const writtenTypes = new Set<string>();

function noteName(type: ts.Type): void {
  const symbol = type.aliasSymbol ?? type.getSymbol();
  const isOwn = symbol?.declarations?.every((each) => !each.getSourceFile().isDeclarationFile);
  if (symbol && isOwn && !symbol.name.startsWith("__")) writtenTypes.add(symbol.name);
}

/** The shape of a value that has any of these types. `outer` holds the types around it, to end a recursive one. */
function shapeOf(types: readonly ts.Type[], outer: readonly ts.Type[] = []): Shape {
  const options = unique(types.flatMap((type) => (type.isUnion() ? type.types : [type]))).filter(
    (type) => !(type.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Never)),
  );
  if (options.some((type) => type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown) || outer.includes(type))) return {};

  const scalars = unique(options.flatMap((type) => scalarOf(type) ?? []));
  const texts = options.filter((type) => scalarOf(type) === "string");
  const choices = texts.flatMap((type) => (type.isStringLiteral() ? [type.value] : []));
  const made = options.flatMap((type) => madeOf(type) ?? []);
  const written = options.filter((type) => !scalarOf(type) && !madeOf(type));
  const lists = written.filter((type) => checker.isArrayLikeType(type));
  const objects = written.filter((type) => !lists.includes(type));
  const items = lists.flatMap((type) => type.getNumberIndexType() ?? []);
  const values = objects.flatMap((type) => type.getStringIndexType() ?? []);
  for (const type of objects) noteName(type);
  const inner = [...outer, ...written];
  return {
    ...(scalars.length > 0 && { scalars: scalars.sort() }),
    ...(choices.length > 0 && choices.length === texts.length && { choices: choices.sort() }),
    ...(items.length > 0 && { list: shapeOf(items, inner) }),
    ...(values.length > 0 ? { map: shapeOf(values, inner) } : objects.length > 0 && fieldsOf(objects, inner)),
    ...(made.length > 0 && { made }),
  };
}

/** One set of fields for all forms of an object. Which of them go together is for the construct to check. */
function fieldsOf(forms: readonly ts.Type[], outer: readonly ts.Type[]): Shape {
  const names = unique(forms.flatMap((form) => form.getProperties().map(({ name }) => name))).sort();
  const declared = (name: string): ts.Symbol[] => forms.flatMap((form) => form.getProperty(name) ?? []);
  const typesOf = (name: string): ts.Type[] => declared(name).map((field) => checker.getTypeOfSymbol(field));
  return {
    required: names.filter((name) => declared(name).length === forms.length && !declared(name).some(isOptional)),
    fields: Object.fromEntries(names.map((name) => [name, shapeOf(typesOf(name), outer)])),
  };
}

const module = checker.getSymbolAtLocation(index);
const exported = module ? checker.getExportsOfModule(module) : [];

/** Each exported constructor, static method and listed function, with its signature. */
function signatures(): (readonly [string, ts.Signature | undefined])[] {
  return exported.flatMap((symbol) => {
    if (!(symbol.flags & ts.SymbolFlags.Alias)) return [];
    const type = checker.getTypeOfSymbol(checker.getAliasedSymbol(symbol));
    if (FUNCTIONS.includes(symbol.name)) return [[symbol.name, type.getCallSignatures()[0]] as const];
    const [construct] = type.getConstructSignatures();
    const flags = construct?.declaration ? ts.getCombinedModifierFlags(construct.declaration) : 0;
    if (flags & ts.ModifierFlags.NonPublicAccessibilityModifier) return [];
    const methods = type
      .getProperties()
      .filter(({ name }) => name.startsWith("from"))
      .map(
        (method) => [`${symbol.name}.${method.name}`, checker.getTypeOfSymbol(method).getCallSignatures()[0]] as const,
      );
    return [[symbol.name, construct] as const, ...methods];
  });
}

const shapes = signatures().flatMap(([name, signature]) => {
  const last = signature?.parameters.at(-1);
  return last ? [[name, shapeOf([checker.getTypeOfSymbol(last)])] as const] : [];
});
for (const [name, argument] of Object.entries(GENERIC_FUNCTIONS)) {
  const types = exported
    .filter((symbol) => symbol.name === argument)
    .map((symbol) => checker.getDeclaredTypeOfSymbol(symbol));
  shapes.push([name, shapeOf(types)]);
}
// One line for each prop keeps the file short and its changes readable.
const entries = shapes
  .sort(([a], [b]) => (a < b ? -1 : 1))
  .map(([name, { fields, ...rest }]) => {
    if (!fields) return `  "${name}": ${JSON.stringify(rest)}`;
    const lines = Object.entries(fields).map(([field, shape]) => `    "${field}": ${JSON.stringify(shape)}`);
    return `  "${name}": ${JSON.stringify(rest).slice(0, -1)},"fields":{\n${lines.join(",\n")}\n  }}`;
  });
const text = `{\n${entries.join(",\n")}\n}\n`;

const unexported = [...writtenTypes].filter((name) => !exported.some((symbol) => symbol.name === name));
if (unexported.length > 0 && process.argv.includes("--check")) {
  console.error(`users write props in ${unexported.join(", ")}; export them from prop-types.ts`);
  process.exitCode = 1;
}
if (!process.argv.includes("--check")) {
  writeFileSync(FILE, text);
} else if (readFileSync(FILE, "utf8") !== text) {
  console.error("model/props/shapes.json no longer matches the types of the props; run `npm run api`");
  process.exitCode = 1;
}
