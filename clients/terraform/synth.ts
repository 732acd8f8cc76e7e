import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { InputError } from "../../model/errors";
import { paint, printable, progress } from "../terminal";
import type { Stop } from "../terminal/stop";
import { runChild } from "./child";
import { type Project, readAppConfig } from "./project";

interface Annotation {
  readonly constructPath: string;
  readonly level: "@cdktf/info" | "@cdktf/warn" | "@cdktf/error";
  readonly message: string;
}

type Manifest = Record<string, { readonly annotations?: readonly Annotation[] }>;

export interface Synthesis {
  readonly outDir: string;
  readonly stacks: readonly string[];
}

/**
 * Runs the project's app as the cdktf CLI would, and prints its annotations.
 *
 * @param stack only this stack's annotations count, so that an error in prod does not block dev
 */
export async function synthesise(project: Project, stop: Stop, stack?: string): Promise<Synthesis> {
  const { app, outDir, context } = readAppConfig(project);
  const manifestFile = join(outDir, "manifest.json");
  mkdirSync(outDir, { recursive: true });
  // The app writes it last. Without it, what an earlier synth left cannot be taken for the result of this one.
  rmSync(manifestFile, { force: true });

  const env = {
    ...appEnvironment(project),
    CDKTF_OUTDIR: outDir,
    CDKTF_CONTEXT_JSON: JSON.stringify({ ...context, ...JSON.parse(project.env.CDKTF_CONTEXT_JSON || "{}") }),
    CDKTF_CONTINUE_SYNTH_ON_ERROR_ANNOTATIONS: "true",
    SYNTH_HCL_OUTPUT: "false",
  };
  const { status } = await runChild(app, [], { cwd: project.cwd, env, stop, shell: true, output: process.stderr });
  if (status !== 0) throw new InputError(`the app (${app}) failed; its own message is above`);
  if (!existsSync(manifestFile)) {
    throw new InputError(`the app (${app}) wrote nothing to ${outDir}; end it with app.synth(), and give it no outdir`);
  }

  const manifest: Manifest = JSON.parse(readFileSync(manifestFile, "utf8")).stacks;
  const stacks = Object.keys(manifest);
  forgetOtherStacks(outDir, stacks);
  if (stack !== undefined && !stacks.includes(stack)) {
    throw new InputError(`there is no stack ${JSON.stringify(stack)}; name one of: ${stacks.join(", ")}`);
  }
  report((stack === undefined ? stacks : [stack]).flatMap((name) => manifest[name]?.annotations ?? []));
  return { outDir, stacks };
}

/** Unlike under cdktf, the app sees TF_VAR_*, and so a changed password. The project's programs are on the PATH. */
function appEnvironment({ cwd, env }: Project): NodeJS.ProcessEnv {
  const path = Object.keys(env).find((name) => name.toUpperCase() === "PATH") ?? "PATH";
  return {
    ...env,
    [path]: [join(cwd, "node_modules", ".bin"), env[path]].filter(Boolean).join(delimiter),
  };
}

/** A stack that has left the app loses its configuration, but not its folder, which may hold its only state. */
function forgetOtherStacks(outDir: string, stacks: readonly string[]): void {
  const folder = join(outDir, "stacks");
  for (const entry of existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : []) {
    if (entry.isDirectory() && !stacks.includes(entry.name)) {
      rmSync(join(folder, entry.name, "cdk.tf.json"), { force: true });
    }
  }
}

function report(annotations: readonly Annotation[]): void {
  const labels = {
    "@cdktf/info": paint("dim", "note", process.stderr),
    "@cdktf/warn": paint("yellow", "warning", process.stderr),
    "@cdktf/error": paint("red", "error", process.stderr),
  };
  for (const { level, constructPath, message } of annotations) {
    progress(`${labels[level]}: ${printable(`${constructPath}: ${message}`)}`);
  }
  if (annotations.some(({ level }) => level === "@cdktf/error")) {
    throw new InputError("the app reported the errors above; correct them");
  }
}
