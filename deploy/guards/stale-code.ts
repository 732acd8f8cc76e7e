import { createHash } from "node:crypto";
import type { Workspace } from "../../clients/databricks/client";
import { resourcesOf, type SynthesisedStack } from "../../inputs/synthesised";
import { type Json, textAt } from "../../model/terraform/plan";
import { storedAttributes } from "./state";

const JOB_CODE = /_jobs\/(databricks_neo4j\.zip|run\.py)$/;

const md5 = (bytes: Buffer) => createHash("md5").update(bytes).digest("hex");

/**
 * The addresses of the jobs' code files that the state takes for up to date, though the workspace holds something else.
 * The provider records a failed upload as done and never reads a file back, so no plan would show them.
 */
export async function staleCode(
  stack: SynthesisedStack,
  state: Json | undefined,
  signIn: () => Promise<Workspace>,
): Promise<string[]> {
  const type = "databricks_workspace_file";
  const current = Object.entries(resourcesOf(stack.config, type)).flatMap(([name, block]) => {
    const stored = storedAttributes(state, type, name);
    const [path = "", wanted] = [textAt(stored, "path"), stack.files.get(`/Workspace${block.path}`)];
    const isCurrent = wanted && JOB_CODE.test(path) && textAt(stored, "md5") === md5(wanted);
    return isCurrent ? [{ address: `${type}.${name}`, path, wanted }] : [];
  });
  if (current.length === 0) return [];

  const stale: string[] = [];
  // What cannot be read is left as it is: a run checks the digest of its code, so a stale file cannot pass unnoticed.
  const workspace = await signIn().catch(() => undefined);
  for (const { address, path, wanted } of current) {
    const query = { path, format: "AUTO" };
    const file = await workspace?.get<{ content?: string }>("/api/2.0/workspace/export", query).catch(() => undefined);
    if (file && !Buffer.from(file.content ?? "", "base64").equals(wanted)) stale.push(address);
  }
  return stale;
}
