import type { SpaceIdentity } from "../../clients/databricks/genie-space";
import { literalEnd } from "../../clients/databricks/stack";
import { literalValue, readStack, resourcesOf, type SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import type { GenieExample } from "../../model/genie/content";
import type { GenieDefinition } from "../../model/genie/space";

/** A GenieSpace as `cdktf synth` wrote it. */
export interface SynthesisedSpace extends SpaceIdentity {
  /** Its construct id. */
  readonly key: string;
  /** The Terraform resource that creates and updates it. */
  readonly address: string;
  readonly title: string;
  readonly tables: readonly string[];
  readonly examples: readonly GenieExample[];
}

export function readGenieSpaces(outDir: string, stackName: string): SynthesisedSpace[] {
  return spacesOf(readStack(outDir, stackName));
}

export function spacesOf(stack: SynthesisedStack): SynthesisedSpace[] {
  return Object.entries(resourcesOf(stack.config, "null_resource")).flatMap(([id, { triggers }]) => {
    if (triggers?.genie_content === undefined) return [];
    const { version, title, space }: GenieDefinition = JSON.parse(literalValue(triggers.genie_content) ?? "{}");
    if (version !== 1)
      throw new InputError(`${stack.dir} is from another version; run "npx databricks-neo4j synth" again`);
    const name: string = triggers.name;
    return {
      name,
      key: name.slice(name.indexOf("/") + 1),
      address: `null_resource.${id}`,
      folder: literalEnd(triggers.folder),
      title,
      tables: space.data_sources.tables.map(({ identifier }) => identifier),
      examples: space.instructions.example_question_sqls.map(({ question, sql }) => ({
        question: question.join(""),
        sql: sql.join(""),
      })),
    };
  });
}
