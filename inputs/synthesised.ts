import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError, messageOf } from "../model/errors";
import type { JobSpec } from "../model/jobs/spec";
import { localArguments } from "../model/run-parameters";

/** One block of cdk.tf.json. */
// biome-ignore lint/suspicious/noExplicitAny: its shape is the provider's schema
export type Block = Record<string, any>;

export interface SynthesisedJob {
  /** What `run` and `rehearse --job` call it. */
  readonly key: string;
  /** Its name in the workspace. */
  readonly jobName: string;
  readonly spec: JobSpec;
  /** A key of the stack's `files`, as are the first two parameters. */
  readonly pythonFile: string;
  readonly parameters: readonly string[];
  /** Its own, or those of the cluster that it runs on. */
  readonly libraries: { readonly maven: string[]; readonly pypi: string[]; readonly jars: string[] };
  /** The whole `databricks_job`. */
  readonly resource: Block;
}

/** What `cdktf synth` wrote for one stack. */
export interface SynthesisedStack {
  readonly name: string;
  readonly dir: string;
  readonly config: Block;
  /** What the stack pins, where that is literal text. */
  readonly workspace: { readonly host?: string; readonly profile?: string };
  readonly jobs: readonly SynthesisedJob[];
  /** Workspace files by the path that jobs use. A path may hold a Terraform expression: treat it as a key. */
  readonly files: ReadonlyMap<string, Buffer>;
  /** Local paths of the driver JARs. Empty when the stack was synthesised without them. */
  readonly driverJars: readonly string[];
}

/** A string of cdk.tf.json as Terraform reads it; undefined if only Terraform can tell. */
export function literalValue(value: unknown): string | undefined {
  if (typeof value !== "string" || /(?<!\$)\$\{|(?<!%)%\{/.test(value)) return undefined;
  return value.replace(/\$\$\{|%%\{/g, (escaped) => escaped.slice(1));
}

/** The resources of one type, by logical id. */
export function resourcesOf(config: Block, type: string): Record<string, Block> {
  return config.resource?.[type] ?? {};
}

export function readStack(outDir: string, name: string): SynthesisedStack {
  const dir = resolve(outDir, "stacks", name);
  const config = readConfig(outDir, name);
  const providers: Block[] = config.provider?.databricks ?? [];
  const provider = providers.find((block) => !block.alias);

  const files = new Map<string, Buffer>();
  for (const file of Object.values(resourcesOf(config, "databricks_workspace_file"))) {
    const source = literalValue(file.source);
    const content = literalValue(file.content_base64);
    if (content !== undefined) files.set(`/Workspace${file.path}`, Buffer.from(content, "base64"));
    else if (source && existsSync(resolve(dir, source)))
      files.set(`/Workspace${file.path}`, readFileSync(resolve(dir, source)));
  }

  const driverJars = Object.values(resourcesOf(config, "databricks_file"))
    .flatMap((file) => (typeof file.for_each === "object" ? Object.values(file.for_each) : []))
    .flatMap((source) => literalValue(source) ?? [])
    .filter((source) => source.endsWith(".jar"))
    .map((source) => resolve(dir, source));

  return {
    name,
    dir,
    config,
    workspace: { host: literalValue(provider?.host), profile: literalValue(provider?.profile) },
    jobs: Object.values(resourcesOf(config, "databricks_job")).flatMap((job) => readJob(job, config, files) ?? []),
    files,
    driverJars,
  };
}

/** Why the stack refuses to plan, if it does. */
export function refusalOf(stack: SynthesisedStack): string | undefined {
  return literalValue(stack.config.variable?.settings?.validation?.[0]?.error_message);
}

/** The job with that key. */
export function jobOf(stack: SynthesisedStack, key: string): SynthesisedJob {
  const matches = stack.jobs.filter((job) => job.key === key || job.jobName === key);
  if (matches.length === 1 && matches[0]) return matches[0];
  throw new InputError(
    matches.length > 1
      ? `stack "${stack.name}" has several jobs "${key}"; name one of ${matches.map((job) => job.jobName).join(", ")}`
      : `stack "${stack.name}" has no job "${key}"; its jobs: ${stack.jobs.map((job) => job.key).join(", ") || "none"}`,
  );
}

function readConfig(outDir: string, name: string): Block {
  const stacksDir = join(outDir, "stacks");
  const names = existsSync(stacksDir) ? readdirSync(stacksDir) : [];
  if (names.length === 0)
    throw new InputError(`${outDir} holds no stack; run "npx databricks-neo4j synth" first, or pass --out`);
  if (!names.includes(name)) throw new InputError(`${outDir} has no stack "${name}"; name one of ${names.join(", ")}`);
  const file = join(stacksDir, name, "cdk.tf.json");
  try {
    return JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    throw new InputError(`${file} cannot be read (${messageOf(error)}); run "npx databricks-neo4j synth" again`);
  }
}

/** Undefined for a job that is not one of this package's, and for a pipeline, which `pipelinesOf` reads. */
function readJob(resource: Block, config: Block, files: ReadonlyMap<string, Buffer>): SynthesisedJob | undefined {
  if (resource["//"]?.pipeline) return undefined;
  const task: Block | undefined = resource.task?.[0];
  const { python_file: pythonFile, parameters = [] } = task?.spark_python_task ?? {};
  const specFile = files.get(parameters[1]);
  if (!task || !specFile || !parameters[0].endsWith("/databricks_neo4j.zip")) return undefined;

  const spec: JobSpec = JSON.parse(specFile.toString("utf8"));
  const clusterId = /databricks_cluster\.([\w-]+)\./.exec(task.existing_cluster_id ?? "")?.[1];
  const libraries: Block[] = task.library ?? resourcesOf(config, "databricks_cluster")[clusterId ?? ""]?.library ?? [];
  const pick = (field: (library: Block) => unknown) =>
    libraries.flatMap((library) => literalValue(field(library)) ?? []);
  return {
    key: spec.job,
    jobName: literalValue(resource.name) ?? resource.name,
    spec,
    pythonFile,
    parameters: localArguments(parameters),
    libraries: {
      maven: pick((library) => library.maven?.coordinates),
      pypi: resource.environment?.[0]?.spec?.dependencies ?? pick((library) => library.pypi?.package),
      jars: pick((library) => library.jar),
    },
    resource,
  };
}
