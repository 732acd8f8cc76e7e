import { isSecretReference, mayHoldSecret, secrecyOf, secretsIn } from "../model/secret-rule";
import { markerOf } from "../model/terraform/markers";
import {
  at,
  child,
  entriesOf,
  isList,
  isNothing,
  type Json,
  listOf,
  type Plan,
  type PlannedResource,
  textAt,
} from "../model/terraform/plan";
import { CONNECTION, privateUrlParameters, reviewableValues } from "./connection";
import { type Document, type Documents, isEncodedContent } from "./content";
import { actionsIn, deferredIn } from "./forms";
import { percentDecoded } from "./mask";
import { usersByScope } from "./own-effects";

/** Every secret that a plan holds, old or new, wherever it is marked or named as one. */
export function secretsOf(plan: Plan, documents: Documents): Set<string> {
  const finder = new SecretFinder(documents, new Set(usersByScope(plan.resource_changes ?? []).values()));
  const declared = at(plan.configuration, "root_module", "variables");
  for (const [name, variable] of entriesOf(plan.variables)) {
    finder.inValue(child(variable, "value"), at(declared, name, "sensitive"), name);
  }
  for (const [name, variable] of entriesOf(declared)) {
    finder.inValue(child(variable, "default"), child(variable, "sensitive"), name);
  }
  for (const [, provider] of entriesOf(child(plan.configuration, "provider_config"))) {
    for (const [name, expression] of entriesOf(child(provider, "expressions"))) {
      finder.inValue(child(expression, "constant_value"), false, name);
    }
  }
  for (const resource of [...(plan.resource_changes ?? []), ...(plan.resource_drift ?? []), ...deferredIn(plan)]) {
    finder.inChange(resource);
  }
  for (const action of actionsIn(plan)) {
    finder.inValue(child(action, "config_values"), child(action, "config_sensitive"), "");
  }
  for (const [name, { before, after, before_sensitive, after_sensitive }] of Object.entries(
    plan.output_changes ?? {},
  )) {
    finder.inValue(before, before_sensitive, name);
    finder.inValue(after, after_sensitive, name);
  }
  const planned = new Set(plan.resource_changes?.map(({ address }) => address));
  for (const state of [child(plan.prior_state, "values"), plan.planned_values]) {
    for (const [name, output] of entriesOf(child(state, "outputs"))) {
      finder.inValue(child(output, "value"), child(output, "sensitive"), name);
    }
    finder.inModule(child(state, "root_module"), planned);
  }
  return finder.secrets;
}

class SecretFinder {
  readonly secrets = new Set<string>();
  private readonly searched = new Set<Document>();
  private readonly secretNames = new Map<string, boolean>();

  /** `users` holds the user names that the plan shows in clear anyway. */
  constructor(
    private readonly documents: Documents,
    private readonly users: ReadonlySet<string>,
  ) {}

  inChange(resource: PlannedResource): void {
    const change = reviewableValues(resource);
    this.inResource(resource, change.before, change.before_sensitive);
    this.inResource(resource, change.after, change.after_sensitive);
    this.inValue(change.importing, false, "");
  }

  /** Data sources, and what `-target` left out: the resources that are in a state and not among the changes. */
  inModule(module: Json | undefined, planned: ReadonlySet<string>): void {
    for (const resource of listOf(child(module, "resources"))) {
      const address = textAt(resource, "address") ?? "";
      if (planned.has(address) && child(resource, "mode") !== "data") continue;
      const type = textAt(resource, "type") ?? "";
      const change = {
        actions: [],
        before: child(resource, "values"),
        before_sensitive: child(resource, "sensitive_values"),
      };
      this.inChange({ address, type, change });
    }
    for (const inner of listOf(child(module, "child_modules"))) this.inModule(inner, planned);
  }

  private inResource(resource: PlannedResource, values: Json | undefined, marks: Json | undefined): void {
    const { type, address } = resource;
    if (type === "databricks_secret" && marks !== true) {
      // Its key, or its id in Neo4jSecrets, tells whether the value is only a user's name.
      const name = /_username_[0-9A-F]{8}$/.test(address) ? "username" : (textAt(values, "key") ?? "");
      this.inValue(child(values, "string_value"), true, name);
      for (const field of ["scope", "key"]) this.inValue(child(values, field), child(marks, field), field);
      return;
    }
    // Its trigger `password_of` only says where the password goes, and `reviewableValues` hides its hash.
    if (markerOf(resource) === "putPassword") return;
    if (type === CONNECTION) {
      for (const value of privateUrlParameters(textAt(values, "options", "url") ?? "")) this.addEncoded(value);
    }
    this.inValue(values, marks, "");
  }

  inValue(value: Json | undefined, marks: Json | undefined, name: string): void {
    if (value === undefined || value === null || typeof value === "boolean") return;
    if (typeof value !== "object") {
      if (marks === true ? !isLoginName(name, value, this.users) : this.isSecretName(name)) this.add(String(value));
      if (typeof value === "string") this.inText(value, name);
    } else if (isList(value)) {
      let label = name;
      for (let index = 0; index < value.length; index++) {
        const element = value[index];
        this.inValue(element, marks === true || child(marks, index), label);
        // In a command line, a flag names the element after it.
        label = typeof element === "string" && element.startsWith("--") ? element : name;
      }
    } else {
      for (const key in value) {
        const inner = value[key];
        if (!isNothing(inner)) this.inValue(inner, marks === true || child(marks, key), key);
      }
    }
  }

  private inText(text: string, name: string): void {
    if (!isEncodedContent(name) && mayHoldSecret(text)) for (const { value } of secretsIn(text)) this.addEncoded(value);
    const document = this.documents.in(text, name);
    if (document === undefined || this.searched.has(document)) return;
    this.searched.add(document);
    this.inValue(document.value, false, "");
  }

  private isSecretName(name: string): boolean {
    let answer = this.secretNames.get(name);
    if (answer === undefined) {
      answer = secrecyOf(name) !== undefined;
      this.secretNames.set(name, answer);
    }
    return answer;
  }

  private addEncoded(value: string): void {
    this.add(value);
    this.add(percentDecoded(value));
  }

  private add(value: string): void {
    const trimmed = value.trim();
    if (trimmed === "" || /^(true|false|null)$/i.test(trimmed) || isSecretReference(trimmed)) return;
    this.secrets.add(trimmed);
    if (!trimmed.includes("\n")) return;
    // A key in PEM form may turn up with other line endings or indented.
    for (const line of trimmed.split("\n")) if (line.trim().length >= 16) this.secrets.add(line.trim());
  }
}

/**
 * A plain user name is hidden where it is marked, and not hunted elsewhere: "neo4j" is part of every name in a stack,
 * and Aura's user is the first part of its host.
 */
function isLoginName(name: string, value: string | number, known: ReadonlySet<string>): boolean {
  return (
    /(^|[_.-])user(_?name)?$/i.test(name) && (known.has(String(value)) || /^[a-z0-9_.@-]{1,32}$/.test(String(value)))
  );
}
