import { GRANT_TYPES, nameOf, principalOf } from "../../model/terraform/names";
import { at, child, hasMark, type Json, type PlannedResource, textAt } from "../../model/terraform/plan";
import { kindOf } from "../../model/terraform/resource-types";
import { CONNECTION, isGuarded } from "../connection";
import { type AttributeChange, type Change, HIDDEN, UNKNOWN, type Unexamined } from "../types";
import type { Holdings } from "./holdings";
import { namedObject } from "./objects";

/** An attribute that names a principal, and so gives it access. */
interface Holder {
  readonly attribute: string;
  readonly privilege: string;
  /** The server fills it in, so a plan that lacks it changes nothing. */
  readonly computed?: true;
}

const OWNER: Holder = { attribute: "owner", privilege: "OWNER", computed: true };
const HOLDERS = new Map<string, Holder>([
  ["databricks_cluster", { attribute: "single_user_name", privilege: "DEDICATED" }],
  ["databricks_job", { attribute: "run_as", privilege: "RUN_AS", computed: true }],
  ["databricks_secret_scope", { attribute: "initial_manage_principal", privilege: "MANAGE" }],
]);

/** Adds the access that an object's own attributes give. What the deployer has where nobody was named is no news. */
export function addHolders({ type, change }: PlannedResource, holdings: Holdings, deployer: string | undefined): void {
  if (!type.startsWith("databricks_") || !change.after) return;
  if (type === CONNECTION && isGuarded(change.before) && !isGuarded(change.after)) {
    const object = namedObject(type, nameOf(type, change.after) ?? UNKNOWN);
    holdings.add("after", { principal: "whoever can use it", privilege: "WRITE_TO_NEO4J", object });
  }
  const { attribute, privilege, computed } = HOLDERS.get(type) ?? OWNER;
  const principalIn = (values: Json | undefined) => {
    const block = at(values, attribute, 0);
    return typeof block === "object" ? principalOf(block) : textAt(values, attribute);
  };
  const isUnknown = hasMark(child(change.after_unknown, attribute)) && (!computed || change.actions[0] === "update");
  const [old, planned] = [principalIn(change.before), isUnknown ? UNKNOWN : principalIn(change.after)];
  if (old === planned || (planned === undefined && computed)) return;
  if (old === undefined && planned === deployer) return;
  // A new job's identity gives nothing until someone may run the job, and that is a row of its own.
  if (!change.before && privilege === "RUN_AS") return;
  const object = namedObject(type, nameOf(type, change.after) ?? UNKNOWN);
  if (old !== undefined) holdings.add("before", { principal: old, privilege, object });
  if (planned !== undefined) holdings.add("after", { principal: planned, privilege, object });
}

type Test = (attribute: AttributeChange, action: Change["action"]) => boolean;

const never: Test = () => false;
const whenEdited =
  (paths: RegExp): Test =>
  ({ path, before, after }) =>
    before !== undefined && after !== undefined && after !== UNKNOWN && paths.test(path);
/** Whoever may use a connection acts as its user. */
const anotherUser = whenEdited(/^options\.user$/);
const sharing = whenEdited(/(^|\.)(data_security_mode|policy_id)$|new_cluster\.single_user_name$/);
/** Whoever uses compute acts with its cloud identity, and can read the secrets in its settings. */
const ofCompute: Test = (attribute, action) =>
  /(instance_profile_arn|google_service_account)$/.test(attribute.path) ||
  sharing(attribute, action) ||
  (action !== "create" && showsSecret(attribute));

function showsSecret({ path, after }: AttributeChange): boolean {
  return /^spark_(conf|env_vars)/.test(path) && (after === HIDDEN || String(after).includes("{{secrets/"));
}

/**
 * The other types whose access the review understands, each with a test for the attributes that bear on access in a
 * way that the table cannot show.
 */
const UNDERSTOOD = new Map<string, Test>(
  Object.entries({
    databricks_catalog: whenEdited(/^isolation_mode$/),
    databricks_schema: never,
    databricks_volume: never,
    databricks_sql_table: whenEdited(/^view_definition$/),
    databricks_connection: (attribute, action) =>
      anotherUser(attribute, action) || (action !== "create" && attribute.path === "options.externalOptionsAllowList"),
    databricks_cluster: ofCompute,
    databricks_job: ofCompute,
    databricks_sql_endpoint: ofCompute,
    databricks_library: never,
    databricks_secret_scope: never,
    databricks_secret: never,
    databricks_directory: never,
    databricks_file: never,
    databricks_workspace_file: never,
    databricks_notebook: never,
  } satisfies Record<string, Test>),
);

/** The changes that may give or take access without a row in the table. */
export function unexaminedAccess(changes: readonly Change[]): Unexamined[] {
  const unexamined: Unexamined[] = [];
  for (const { address, type, kind, action, attributes } of changes) {
    const isOwnStep = kind !== kindOf(type).noun;
    if (action === "move" || action === "import" || action === "forget" || GRANT_TYPES.has(type) || isOwnStep) continue;
    const test = UNDERSTOOD.get(type);
    if (test === undefined) {
      const reason = "The review does not know what this type of resource means for access.";
      unexamined.push({ address, type, about: "access", reason });
    } else if (test !== never) {
      const names = attributes.filter((attribute) => test(attribute, action)).map(({ path }) => path);
      const reason = "These attributes change what its users can reach, in ways that a plan does not show.";
      if (names.length > 0) unexamined.push({ address, type, about: "access", reason, names });
    }
  }
  return unexamined;
}
