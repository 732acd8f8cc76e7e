import { relative } from "node:path";
import { progress } from "../../clients/terminal";
import { withStop } from "../../clients/terminal/stop";
import { currentProject, hasApp } from "../../clients/terraform/project";
import { synthesise } from "../../clients/terraform/synth";

export async function synth(): Promise<void> {
  const { outDir, stacks } = await withStop((stop) => synthesise(currentProject(), stop));
  console.log(`Wrote ${stacks.join(", ") || "no stack"} to ${relative(process.cwd(), outDir)}`);
}

/** Synthesises the project's app, if there is one, so that no command reads a stale stack. Returns the folder. */
export async function synthFirst(stack: string | undefined): Promise<string | undefined> {
  const project = currentProject();
  if (!hasApp(project)) return undefined;
  progress(`Synthesising ${stack ?? "the app"}`);
  return (await withStop((stop) => synthesise(project, stop, stack))).outDir;
}
