import { closeSync, openSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { decodeText, readText } from "../inputs/text";
import { InputError } from "../model/errors";
import {
  child,
  entriesOf,
  isList,
  isObject,
  type Json,
  type JsonObject,
  type Plan,
  textAt,
} from "../model/terraform/plan";
import { MAX_NESTING, nestsDeeperThan, shapeOf } from "./nesting";

export const MAX_PLAN_MEGABYTES = 256;

const HOW = 'run "terraform plan -out=plan", then "terraform show -json plan > plan.json"';
const ZIP_SIGNATURE = "PK\u0003\u0004";

/** Reads the output of `terraform show -json`. No message quotes the file, since any part of it may be a secret. */
export function readPlan(path: string): Plan {
  if (signatureOf(path) === ZIP_SIGNATURE) {
    throw new InputError(`${path} is a binary plan; convert it with "terraform show -json PLAN > plan.json"`);
  }
  return parsePlan(readText(path, { maxMegabytes: MAX_PLAN_MEGABYTES }), path);
}

export function parsePlan(input: string | Buffer, name: string): Plan {
  const text = (typeof input === "string" ? input : decodeText(input, name)).trimStart();
  const refuse = (problem: string, fix = HOW) => new InputError(`${name} ${problem}; ${fix}`);
  if (text === "") throw refuse("is empty");
  if (!/^(\{|\[(?!command))/.test(text)) throw refuse(whatIsItInstead(text));
  if (/^\{\s*"@(level|message)"/.test(text)) throw refuse('holds the log lines of "terraform plan -json", not a plan');

  const tooDeep = () =>
    refuse(`is nested more than ${MAX_NESTING} levels deep, as no real plan is`, "check that it is the right file");
  let document: Json;
  try {
    document = JSON.parse(text);
  } catch (error) {
    const shape = shapeOf(text);
    if (shape === "too-deep") throw tooDeep();
    if (shape === "cut-off") throw refuse("is cut off before the end of its JSON", 'run "terraform show -json" again');
    if (shape === "followed-by-more") {
      throw refuse(
        "has more text after its JSON",
        'save only what one "terraform show -json" prints to standard output',
      );
    }
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position === undefined ? "" : ` at character ${Number(position) + 1}`;
    throw refuse(`is not valid JSON${where}`, 'run "terraform show -json" again, and do not edit or wrap its output');
  }
  if (nestsDeeperThan(document, MAX_NESTING)) throw tooDeep();
  const problem = isObject(document) ? problemOf(document) : ["is JSON, but not a Terraform plan"];
  if (problem !== undefined) throw refuse(problem[0] as string, problem[1]);
  return document as Plan;
}

/** What is wrong, and the fix unless it is to make the plan anew. */
function problemOf(document: JsonObject): [string, string?] | undefined {
  const version = document.format_version;
  const isPlan = ["resource_changes", "planned_values", "configuration", "errored"].some((key) => key in document);
  if ("lineage" in document || "serial" in document) return ["is a state file, not a plan"];
  if (typeof version !== "string") {
    return ["resource" in document ? "is Terraform configuration, not a plan" : "is JSON, but not a Terraform plan"];
  }
  // Formats 0.1 and 0.2 mark no sensitive values or only some, so a review of them could show a secret.
  if (!/^1(\.\d+)*$/.test(version)) {
    const shown = /^[\d.]{1,12}$/.test(version) ? version : "unknown";
    const fix = version.startsWith("0.") ? "plan with Terraform 1.1 or later" : "upgrade cdktf-databricks-neo4j";
    return [`has plan format version ${shown}, and only 1.x can be read`, fix];
  }
  if (!isPlan) {
    // An empty state is shown as nothing but its format's version.
    return "values" in document || Object.keys(document).length <= 2
      ? ['is state, not a plan: "terraform show -json" was given no plan file']
      : ["is JSON from Terraform, but not a plan"];
  }
  if (document.errored === true) {
    return [
      "is a plan that ended in an error, so it is incomplete",
      'fix what "terraform plan" reported and plan again',
    ];
  }
  const malformed = malformedPart(document);
  return malformed === undefined ? undefined : [`has a ${malformed} that is not as Terraform 1.x writes it`];
}

function malformedPart(document: JsonObject): string | undefined {
  for (const key of ["resource_changes", "resource_drift", "deferred_changes"]) {
    const resources = document[key] ?? [];
    if (!isList(resources)) return key;
    const index = resources.findIndex(
      (entry) => !isResource(key === "deferred_changes" ? child(entry, "resource_change") : entry),
    );
    if (index >= 0) return `${key}[${index}]`;
  }
  const notAList = ["action_invocations", "deferred_action_invocations"].find((key) => !isList(document[key] ?? []));
  if (notAList !== undefined) return notAList;
  const outputs = document.output_changes ?? {};
  return isObject(outputs) && Object.values(outputs).every(isChange) ? undefined : "output_changes";
}

function isResource(resource: Json | undefined): boolean {
  return Boolean(textAt(resource, "address") && textAt(resource, "type")) && isChange(child(resource, "change"));
}

function isChange(change: Json | undefined): boolean {
  const actions = child(change, "actions");
  return isList(actions) && actions.length > 0 && actions.every((action) => typeof action === "string");
}

function whatIsItInstead(text: string): string {
  const start = text.slice(0, 65_536);
  if (/^\[command\]|^::debug::/m.test(start))
    return "holds the output of setup-terraform's wrapper (set terraform_wrapper: false)";
  if (/^\{"format_version"/m.test(start)) return "has other text, such as a warning, before its JSON";
  return /Terraform (used|will perform)|No changes\.|^Plan: \d/m.test(start)
    ? "is a plan as text for people, not as JSON"
    : "is not JSON";
}

/** The first bytes of a regular file. Those of a pipe cannot be read twice. */
function signatureOf(path: string): string | undefined {
  let descriptor: number | undefined;
  try {
    if (!statSync(path).isFile()) return undefined;
    descriptor = openSync(path, "r");
    const bytes = Buffer.alloc(ZIP_SIGNATURE.length);
    readSync(descriptor, bytes, 0, bytes.length, 0);
    return bytes.toString("latin1");
  } catch {
    // readText says why it cannot be read.
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Construct paths by resource address, from a folder's cdk.tf.json. They are a nicety, so any fault gives none. */
export function constructPathsIn(directory: string): Map<string, string> {
  const paths = new Map<string, string>();
  let stack: Json;
  try {
    stack = JSON.parse(readText(join(directory, "cdk.tf.json"), { maxMegabytes: MAX_PLAN_MEGABYTES }));
  } catch {
    return paths;
  }
  for (const [type, resources] of entriesOf(child(stack, "resource"))) {
    for (const [name, resource] of entriesOf(resources)) {
      const path = textAt(child(resource, "//"), "metadata", "path");
      if (path !== undefined) paths.set(`${type}.${name}`, path);
    }
  }
  return paths;
}
