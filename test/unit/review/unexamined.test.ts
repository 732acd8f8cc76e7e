import { describe, expect, test } from "vitest";
import { parsePlan } from "../../../review/read-plan";
import { renderMarkdown } from "../../../review/render/markdown";
import { renderText } from "../../../review/render/text";
import { destroys, hasChanges, reviewPlan } from "../../../review/review";
import {
  change,
  connection,
  created,
  deleted,
  everyFormat,
  planOf,
  replaced,
  reviewOf,
  SENSITIVE_OPTIONS,
  unchanged,
  updated,
} from "../../support/plans";

const rows = (review) =>
  review.access.map((row) => `${row.principal} ${row.change} ${row.privilege} on ${row.objectType} ${row.object}`);
const cluster = { cluster_name: "shared", data_security_mode: "SINGLE_USER", single_user_name: "ann@example.com" };
const grant = { schema: "main.s", principal: "analysts", privileges: ["SELECT"] };

describe("access", () => {
  test.each([
    created("databricks_group_member.m", { group_id: "1", member_id: "2" }),
    deleted("databricks_group_member.m", { group_id: "1", member_id: "2" }),
    updated("databricks_access_control_rule_set.r", { grant_rules: [] }, { grant_rules: [{ role: "roles/manager" }] }),
    created("aws_iam_role_policy_attachment.a", { role: "r" }),
    created("null_resource.n", { triggers: { run: "grant.sh" } }),
    updated("databricks_cluster.c", cluster, { data_security_mode: "NONE" }),
    updated("databricks_cluster.c", cluster, { aws_attributes: [{ instance_profile_arn: "arn:aws:iam::1:admin" }] }),
    created("databricks_job.j", { task: [{ new_cluster: [{ gcp_attributes: [{ google_service_account: "a" }] }] }] }),
    updated("databricks_catalog.c", { name: "c", isolation_mode: "ISOLATED" }, { isolation_mode: "OPEN" }),
    updated("databricks_sql_table.t", { view_definition: "SELECT a FROM t" }, { view_definition: "SELECT * FROM t" }),
    updated(
      "databricks_connection.c",
      connection(),
      connection({ externalOptionsAllowList: "url" }),
      SENSITIVE_OPTIONS,
    ),
    updated("databricks_connection.c", connection(), connection({ user: "admin" }), SENSITIVE_OPTIONS),
  ])("of $address is counted as not examined (%#)", (resource) => {
    const review = reviewOf([resource]);
    expect(review.verdict).toContain("1 change is not examined for access");
    expect(renderMarkdown(review)).not.toMatch(/access is unchanged|🟢/);
    expect(renderText(review)).toMatch(new RegExp(`Not examined\\n.*${resource.address}`));
  });

  test("is unchanged by a move, an import or a forget of any type, and by a type that it understands", () => {
    const review = reviewOf([
      unchanged("aws_iam_role.b", {}, { resource: { previous_address: "aws_iam_role.a" } }),
      unchanged("aws_iam_role.c", {}, { importing: { id: "c" } }),
      change("aws_iam_role.d", ["forget"], {}, null),
      updated("databricks_cluster.c", cluster, { num_workers: 2 }),
    ]);
    expect(review.verdict).toMatch(/^Destroys nothing; access is unchanged\./);
  });

  test.each([
    [
      updated("databricks_cluster.c", cluster, { single_user_name: "interns" }),
      ["interns gained DEDICATED on cluster shared", "ann@example.com lost DEDICATED on cluster shared"],
    ],
    [
      updated("databricks_job.j", { name: "j", run_as: [{ user_name: "ann" }] }, { run_as: [{ user_name: "root" }] }),
      ["root gained RUN_AS on job j", "ann lost RUN_AS on job j"],
    ],
    [created("databricks_catalog.c", { name: "c", owner: "bob" }), ["bob gained OWNER on catalog c"]],
    [
      created("databricks_secret_scope.s", { name: "s", initial_manage_principal: "users" }),
      ["users gained MANAGE on secret scope s"],
    ],
  ])("that an attribute gives is in the table (%#)", (resource, expected) => {
    expect(rows(reviewOf([resource]))).toEqual(expected);
  });

  test("that the deployer has to what it makes is no news", () => {
    const me = { mode: "data", type: "databricks_current_user", values: { user_name: "ann@example.com" } };
    const prior_state = { values: { root_module: { resources: [me] } } };
    expect(rows(reviewOf([created("databricks_cluster.c", cluster)], { prior_state }))).toEqual([]);
    expect(rows(reviewOf([created("databricks_cluster.c", cluster)]))).toHaveLength(1);
  });
});

describe("access that was given by hand", () => {
  const job = unchanged("databricks_job.j", { id: "5", name: "nightly" });
  const genie = (genie_content) => ({ triggers: { name: "fleet", genie_content } });
  const sharing = { job_id: "5", access_control: [{ group_name: "analysts", permission_level: "CAN_VIEW" }] };

  test.each([
    [[job, created("databricks_permissions.p", sharing)], "anyone else | what was given by hand | job `nightly`"],
    [[created("databricks_grant.g", grant)], "`analysts` | what was given by hand | schema `main.s`"],
    [
      [created("databricks_secret_acl.a", { scope: "s", principal: "jobs", permission: "READ" })],
      "`jobs` | what was given by hand | secret scope `s`",
    ],
    [
      [replaced("databricks_connection.c", connection(), { comment: "new" }, SENSITIVE_OPTIONS)],
      "anyone else | what was given by hand | connection `fleet`",
    ],
    [
      [replaced("null_resource.a_content_0A1B2C3D", genie("old"), genie("new"))],
      "anyone else | what was given by hand | Genie space `fleet`",
    ],
  ])("is shown as at risk where a change replaces it (%#)", (resources, row) => {
    const review = reviewOf(resources);
    expect(review.verdict).toContain("access given by hand may be lost on 1 object");
    expect(renderMarkdown(review)).toContain(`| may lose | ${row} |`);
  });

  test("is not at risk on a new object", () => {
    const schema = created("databricks_schema.s", { catalog_name: "main", name: "s" });
    expect(reviewOf([schema, created("databricks_grant.g", grant)]).verdict).not.toContain("by hand");
  });

  test("is named once the workspace has been asked", () => {
    const plan = parsePlan(JSON.stringify(planOf([job, created("databricks_permissions.p", sharing)])), "plan");
    const asked = (losses, unchecked = []) =>
      reviewPlan(plan, undefined, { losses, unchecked, examined: ["databricks_permissions.p"] });
    const loss = { address: "databricks_permissions.p", objectType: "job", object: "nightly", text: "It goes." };
    const wiping = asked([{ ...loss, access: { principal: "ops", privilege: "CAN_MANAGE_RUN" } }]);

    expect(rows(wiping)).toContain("ops lost CAN_MANAGE_RUN on job nightly");
    expect(wiping.verdict).toMatch(
      /^Wipes 1 privilege given by hand; 1 principal gains access and 1 principal loses it\./,
    );
    expect(asked([]).verdict).toMatch(/^Destroys nothing; 1 principal gains access\./);
    expect([destroys(wiping), destroys(asked([loss])), destroys(asked([]))]).toEqual([true, true, false]);
    expect(renderMarkdown(asked([{ ...loss, text: `${"a table, ".repeat(40)}the last.` }]))).toContain("the last.");
    expect(asked([loss]).fingerprint).not.toBe(asked([]).fingerprint);
    expect(renderText(asked([], ["The job could not be read."]))).toMatch(/^No destroy was found.*could not be read/s);
  });

  const ADDED = 'null_resource.v_added-access_0A1B2C3D["a READ_VOLUME"]';
  const added = (held_before?) => ({
    triggers: { added_access: "volume", object: "c.s.v", principal: "a", privilege: "READ_VOLUME", held_before },
  });

  test.each([
    ["false", "delete_because_each_key", ["a lost READ_VOLUME on volume c.s.v"]],
    ["true", "delete_because_each_key", []],
    ["unknown", "delete_because_each_key", []],
    ["false", "delete_because_no_resource_config", []],
  ])("on an adopted object is revoked only by its provisioner (held before: %s, %s)", (held, action_reason, lost) => {
    const review = reviewOf([deleted(ADDED, added(held), { resource: { action_reason } })]);
    expect([rows(review), destroys(review), review.unexamined]).toEqual([lost, false, []]);
  });

  test("a grant that is handed over is no gain", () => {
    const given = { volume: "c.s.v", principal: "a", privileges: ["READ_VOLUME"] };
    expect(rows(reviewOf([created(ADDED, added())]))).toEqual(["a gained READ_VOLUME on volume c.s.v"]);
    expect(rows(reviewOf([change("databricks_grant.g", ["forget"], given, null), created(ADDED, added())]))).toEqual(
      [],
    );
  });

  test("a Genie space that leaves the code stays, with its askers", () => {
    const content = { triggers: { name: "fleet", genie_content: "{}", genie_askers: '["ann"]' } };
    const review = reviewOf([
      deleted("null_resource.a_lifetime_0A1B2C3D", { triggers: { genie_space: "fleet" } }),
      deleted("null_resource.a_content_0A1B2C3D", content),
    ]);
    expect([rows(review), review.changes[0].consequence]).toEqual([[], expect.stringContaining("The space stays")]);
  });

  test("a grant that changes its address can be revoked after it is made", () => {
    const review = reviewOf([deleted("databricks_grant.a", grant), created("databricks_grant.b", grant)]);
    expect(review.verdict).toContain("1 change is not examined for access");
    expect(renderText(review)).toContain("moved block");
  });
});

describe("other forms of plan", () => {
  test("an action is listed, is a change, and is in the fingerprint without its secret", () => {
    const invoking = (payload) => ({
      action_invocations: [
        {
          address: "action.aws_lambda_invoke.purge",
          type: "aws_lambda_invoke",
          config_values: { payload, key: "Hunter2Hunter2" },
          config_sensitive: { key: true },
        },
      ],
    });
    const review = reviewOf([], invoking("a"));
    expect([review.verdict, hasChanges(review)]).toEqual(["No destroy was found; 1 change is not examined.", true]);
    for (const output of everyFormat(review)) expect(output).toMatch(/^(?!.*Hunter2).*aws_lambda_invoke\.purge/s);
    expect(review.fingerprint).not.toBe(reviewOf([], invoking("b")).fingerprint);
  });

  test("a deferred delete is listed, and counts as a destroy", () => {
    const schema = deleted("databricks_schema.s", { catalog_name: "main", name: "s" });
    const review = reviewOf([], { deferred_changes: [{ reason: "provider_config_unknown", resource_change: schema }] });
    expect(review.verdict).toBe("A later plan will destroy 1 schema; 1 deferred change is not examined.");
    expect(renderText(review)).toMatch(/Deferred to a later plan\n {2}Delete schema main\.s/);
    expect([destroys(review), review.fingerprint === reviewOf([]).fingerprint]).toEqual([true, false]);
  });

  test.each([
    [[], { deferred_action_invocations: [{ action_invocation: { address: "action.a.b" } }] }, "action.a.b"],
    [[], { state_purges: [{ address: "a_b.c" }] }, "state_purges"],
    [[change("a_b.c", ["explode"], {}, {})], {}, "explode"],
  ])("an unknown one is listed (%#)", (resources, rest, name) => {
    const review = reviewOf(resources, rest);
    expect([review.verdict, hasChanges(review)]).toEqual(["No destroy was found; 1 change is not examined.", true]);
    expect(renderText(review)).toContain(name);
  });

  test("an unknown list of actions that has a delete in it destroys", () => {
    expect(destroys(reviewOf([change("a_b.c", ["backup", "delete"], {}, null)]))).toBe(true);
  });

  test.each([[["forget", "create"]], [["create", "forget"]]])("%j forgets one object and makes another", (actions) => {
    const review = reviewOf([change("databricks_grant.g", actions, grant, { ...grant, principal: "bob" })]);
    expect(review.changes.map(({ action }) => action).sort()).toEqual(["create", "forget"]);
    expect(rows(review)).toEqual(["bob gained SELECT on schema main.s"]);
  });

  test("OpenTofu's opening of an ephemeral resource changes nothing", () => {
    const opened = change("ephemeral.a_b.c", ["open"], null, null, { resource: { mode: "ephemeral" } });
    expect(reviewOf([opened]).verdict).toBe("No changes.");
  });

  test("an import by identity shows it", () => {
    const importing = (bucket) => reviewOf([unchanged("a_b.c", {}, { importing: { identity: { bucket } } })]);
    expect(importing("logs").changes[0].importId).toBe('{"bucket":"logs"}');
    expect(importing("logs").fingerprint).not.toBe(importing("other").fingerprint);
  });
});

describe("the workspace", () => {
  const provider = (expressions, key = "databricks") => ({
    [key]: { name: "databricks", full_name: "registry.terraform.io/databricks/databricks", expressions },
  });
  const providers = (provider_config) => ({ configuration: { provider_config } });
  const state = (type, values) => ({
    prior_state: { values: { root_module: { resources: [{ mode: "data", type, values }] } } },
  });
  const WAYS = {
    "a literal": (host) => providers(provider({ host: { constant_value: host } })),
    "a variable": (host) => ({
      ...providers(provider({ host: { references: ["var.host"] } })),
      variables: { host: { value: host } },
    }),
    "a profile": (host) => ({
      ...providers(provider({ profile: { constant_value: "p" } })),
      ...state("databricks_current_user", { workspace_url: host }),
    }),
    "the environment": (host) => ({ ...providers(provider({})), ...state("databricks_current_config", { host }) }),
    "an alias": (host) => providers(provider({ host: { constant_value: host } }, "databricks.other")),
  };
  const schema = [created("databricks_schema.s", { name: "s" })];

  test.each(Object.entries(WAYS))("from %s is named, and is in the fingerprint", (_, naming) => {
    const [dev, prod, same] = ["https://dev.example", "https://prod.example", "DEV.example/"].map((host) =>
      reviewOf(schema, naming(host)),
    );
    for (const output of everyFormat(dev)) expect(output).toContain("https://dev.example");
    expect([dev.fingerprint === prod.fingerprint, dev.fingerprint === same.fingerprint]).toEqual([false, true]);
  });

  test("of one provider is not taken for another's", () => {
    const me = { address: "data.databricks_current_user.me", type: "databricks_current_user" };
    const review = reviewOf(schema, {
      configuration: {
        provider_config: { ...provider({}), ...provider({ profile: { constant_value: "p" } }, "databricks.other") },
        root_module: { resources: [{ ...me, provider_config_key: "databricks" }] },
      },
      prior_state: {
        values: { root_module: { resources: [{ ...me, values: { workspace_url: "https://a.example" } }] } },
      },
    });
    expect(review.workspaces).toEqual(["https://a.example", "profile p"]);
  });

  test("goes by its id where only its resources name it", () => {
    const resources = [unchanged("databricks_schema.s", { provider_config: [{ workspace_id: "42" }] })];
    expect(reviewOf(resources, providers(provider({}))).workspaces).toEqual(["id 42"]);
  });

  test("that the plan does not name is said to be unknown", () => {
    expect(renderText(reviewOf(schema, providers(provider({}))))).toContain("Workspace: (not in the plan)");
  });
});
