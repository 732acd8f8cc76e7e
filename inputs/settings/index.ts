import { homedir } from "node:os";
import { resolve } from "node:path";
import { Neo4jEndpoint } from "../../model/endpoint";
import { InputError, messageOf } from "../../model/errors";
import type { StackSettings } from "../../model/settings";
import type { DriverOptions } from "../driver/source";
import { doubtfulValues, idleLines, idleVariables, misspellings } from "./advice";
import { agrees, type Choice, choose, isAnotherTools } from "./choice";
import { type Layer, readLayers, type SettingsSources } from "./layers";
import { DRIVER_SETTINGS, type DriverValues, type Setting, STACK_SETTINGS, type StackValues } from "./table";

type Choices<Values> = { -readonly [Field in keyof Values]?: Choice<NonNullable<Values[Field]>> };

export interface InspectedSettings {
  readonly settings: StackSettings;
  /** Where each setting's winning value was written, by the setting's name. */
  readonly origins: Readonly<Record<string, string>>;
  /** What is allowed but probably not meant. */
  readonly warnings: readonly string[];
}

/** Each field, and the one whose override leaves it describing something else. */
const COMPANIONS = [
  ["database", "endpoint"],
  ["password", "username"],
  ["writerPassword", "writerUsername"],
  ["databricksProfile", "databricksHost"],
] as const;

/** One stack's settings. It never throws, since a fault in prod's must not stop dev's synth: see `problems`. */
export function readSettings(stack: string, sources: SettingsSources = {}): StackSettings {
  return inspectSettings(stack, sources).settings;
}

export function inspectSettings(stack: string, sources: SettingsSources = {}): InspectedSettings {
  const layers = readLayers(stack, sources).filter((layer) => layer.servesStack);
  const choices = chooseAll<StackValues>(STACK_SETTINGS, layers);
  refuseStrayLogins(choices, layers);
  const orphans = orphaned(choices, layers);
  // A profile holds the credentials of its own workspace, and they must not be sent to another.
  if (orphans.has("databricksProfile")) delete choices.databricksProfile;
  const warnings = [
    ...idleLines(layers),
    ...idleVariables(stack, sources.env ?? process.env),
    ...layers
      .flatMap((layer) => layer.entries.filter(isAnotherTools))
      .map(({ origin }) => `${origin} has a value that this stack cannot use, so it is left to other tools`),
    ...doubtfulValues(Object.values<Choice>(choices).flatMap((choice) => (choice.problem ? [] : choice.entry))),
    ...orphans.values(),
    ...unusedPasswords(choices),
  ];
  if (choices.endpoint) choices.endpoint = withDatabase(choices.endpoint, choices.database);

  const { database: _inEndpoint, ...values } = valuesOf(choices);
  const problems = [...problemsOf(layers, choices), ...misspellings(layers)];
  if (choices.writerPassword && !choices.writerUsername && !choices.existingWriterSecretScope) {
    problems.push(`${choices.writerPassword.entry.origin} has no user; set NEO4J_WRITER_USERNAME too`);
  }
  const origins = Object.fromEntries(
    Object.entries(choices).map(([field, { entry }]) => [
      STACK_SETTINGS[field as keyof StackValues].name,
      entry.origin,
    ]),
  );
  return { settings: { stack, ...values, problems: abridged(problems) }, origins, warnings: abridged(warnings) };
}

/**
 * The driver settings as options for `resolveDriverJars`.
 *
 * @param sources `stack`, by default dev, adds that stack's own variables and file, so one can upgrade first
 * @throws InputError
 */
export function readDriverSettings(sources: SettingsSources & { readonly stack?: string } = {}): DriverOptions {
  const cwd = sources.cwd ?? process.cwd();
  const layers = readLayers(sources.stack ?? "dev", sources);
  const choices = chooseAll<DriverValues>(DRIVER_SETTINGS, layers);
  // A file that cannot be read at all may hold these settings. A stray line in it is only its own stack's problem.
  const problems = problemsOf(
    layers.filter((layer) => layer.entries.length === 0),
    choices,
  );
  if (problems.length > 0) throw new InputError(problems.join("\n"));

  const { jars, ...values } = valuesOf(choices);
  return {
    ...values,
    ...(jars?.length && {
      jars: jars.map((path) =>
        resolve(
          cwd,
          path.replace(/^~(?=[/\\])/, () => homedir()),
        ),
      ),
    }),
    ...(sources.cwd !== undefined && { lockFile: resolve(cwd, "neo4j-jars.lock.json") }),
  };
}

/** The settings that hold a password, or say where one is. */
const LOGINS = ["password", "writerPassword", "existingSecretScope", "existingWriterSecretScope"] as const;

/** A login belongs to the address that was in force where it is written. A stronger layer must not send it elsewhere. */
function refuseStrayLogins(choices: Choices<StackValues>, layers: readonly Layer[]): void {
  const { value: address, entry: override } = choices.endpoint ?? {};
  for (const field of LOGINS) {
    const login = choices[field];
    const meant = login && choose(STACK_SETTINGS.endpoint, layers.slice(login.rank))?.value;
    if (!login || !meant || !address || isSameServer(meant, address)) continue;
    const problem =
      `${login.entry.origin} was set up for ${meant.uri}, and ${override?.origin} would send that login to ` +
      `${address.uri}; set the login beside the new address too, or remove that address`;
    choices[field] = { entry: login.entry, rank: login.rank, problem };
  }
}

/** `neo4j` and `bolt` are two ways to one server, but less encryption may reach another. */
function isSameServer(first: Neo4jEndpoint, second: Neo4jEndpoint): boolean {
  const server = ({ tls, host, port }: Neo4jEndpoint) => `${tls} ${host} ${port}`;
  return server(first) === server(second);
}

/** A warning for each field that was written beside a value which a stronger layer has replaced. */
function orphaned(choices: Choices<StackValues>, layers: readonly Layer[]): Map<string, string> {
  const warnings = new Map<string, string>();
  for (const [field, anchor] of COMPANIONS) {
    const [companion, winner] = [choices[field], choices[anchor]];
    if (!companion || !winner || winner.rank >= companion.rank) continue;
    const beside = choose<unknown>(STACK_SETTINGS[anchor], layers.slice(companion.rank, companion.rank + 1));
    if (!beside || agrees(winner, beside)) continue;
    const effect = field === "databricksProfile" ? "so it is not used" : "yet still applies";
    const fact = `${companion.entry.origin} stands beside a value that ${winner.entry.origin} overrides`;
    warnings.set(field, `${fact}, ${effect}; set the two in one place`);
  }
  return warnings;
}

function unusedPasswords(choices: Choices<StackValues>): string[] {
  return [
    [choices.password, choices.existingSecretScope],
    [choices.writerPassword, choices.existingWriterSecretScope],
  ].flatMap(([password, scope]) =>
    password && scope ? `${password.entry.origin} is not deployed, since ${scope.entry.origin} is set` : [],
  );
}

/** A database in the address and NEO4J_DATABASE are one setting in two spellings, so the stronger layer wins. */
function withDatabase(address: Choice<Neo4jEndpoint>, database: Choice<string> | undefined): Choice<Neo4jEndpoint> {
  if (!address.value || !database) return address;
  const { entry, rank } = address;
  if (rank < database.rank && /\/\/[^/?]+\/[^/?]|^[^/?]+\/[^/?]/.test(entry.value)) return address;
  if (database.problem) return { entry, rank };
  try {
    const text = rank === database.rank ? entry.value : address.value.uri;
    return { entry, rank, value: Neo4jEndpoint.parse(text, { database: database.value }) };
  } catch (error) {
    return { entry, rank, problem: `${entry.origin} ${messageOf(error)}` };
  }
}

function chooseAll<Values>(table: Record<keyof Values, Setting>, layers: readonly Layer[]): Choices<Values> {
  const choices = Object.entries<Setting>(table).map(([field, setting]) => [field, choose(setting, layers)]);
  return Object.fromEntries(choices.filter(([, choice]) => choice));
}

function valuesOf<Values>(choices: Choices<Values>): Partial<Values> {
  const values = Object.entries(choices as Record<string, Choice>).map(([field, { value }]) => [field, value]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

function problemsOf(layers: readonly Layer[], choices: Record<string, Choice>): string[] {
  return [
    ...layers.flatMap((layer) => layer.problems),
    ...Object.values(choices).flatMap(({ problem }) => problem ?? []),
  ];
}

function abridged(messages: readonly string[]): string[] {
  const distinct = [...new Set(messages)];
  return distinct.length > 40 ? [...distinct.slice(0, 40), `and ${distinct.length - 40} more`] : distinct;
}
