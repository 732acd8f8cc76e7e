import { readFileSync } from "node:fs";
import { Cluster } from "@cdktf/provider-databricks/lib/cluster";
import { Grant } from "@cdktf/provider-databricks/lib/grant";
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { Secret } from "@cdktf/provider-databricks/lib/secret";
import { App, Aspects, Fn, S3Backend, TerraformIterator, TerraformStack, TerraformVariable, Testing } from "cdktf";
import { Construct } from "constructs";
import { describe, expect, test } from "vitest";
import { GenieSpace } from "../../../constructs/genie/space";
import { FederatedViews } from "../../../constructs/jobs/federated-views";
import { Neo4jPolicies } from "../../../constructs/policies";
import { RULES } from "../../../constructs/policies/rules";
import { packagePath } from "../../../model/package-root";
import { SAFESPARK_LIMITS } from "../../../model/runtimes";
import { created, everyFormat, reviewOf } from "../../support/plans";
import { scratchFolder } from "../../support/scratch-folder";
import { RUN_AS, testIntegration } from "../../support/synth";

function newStack({ remote = true } = {}) {
  const app = new App({ outdir: scratchFolder() });
  const stack = new TerraformStack(app, "s");
  new DatabricksProvider(stack, "databricks");
  if (remote) new S3Backend(stack, { bucket: "b", key: "k" });
  return { app, stack };
}

function reported(stack, exceptions = []) {
  const messages = [];
  Aspects.of(stack).add(new Neo4jPolicies({ exceptions, report: (message) => messages.push(message) }));
  Testing.synth(stack, true);
  return messages;
}

function violations(overrides) {
  const { stack } = newStack();
  for (const [path, value] of Object.entries(overrides)) stack.addOverride(path, value);
  return reported(stack);
}

const resource = (type, body) => ({ [`resource.databricks_${type}.x`]: body });
const connection = (options, jars = ["/Volumes/c/s/v/neo4j-jdbc-full-bundle-6.14.0.jar"]) =>
  resource("connection", {
    options: { url: "jdbc:neo4j+s://h", ...options },
    environment_settings: { java_dependencies: jars },
  });
const job = (body) => resource("job", { run_as: { service_principal_name: "id" }, ...body });
const jdbcJar = [{ jar: "/Volumes/c/s/v/neo4j-jdbc-full-bundle-6.14.0.jar" }];
const [METASPACE] = Object.keys(SAFESPARK_LIMITS);

describe("each rule", () => {
  test.each([
    ["verified-tls", connection({ url: "jdbc:neo4j://h" })],
    ["verified-tls", connection({ url: "jdbc:neo4j+ssc://${var.host}" })],
    ["verified-tls", resource("cluster", { spark_conf: { "neo4j.url": "BOLT://h" } })],
    ["verified-tls", resource("workspace_file", { content_base64: btoa('{"uri": "neo4j://h"}') })],
    ["verified-tls", { "variable.uri": { default: "neo4j://h" } }],
    ["verified-tls", { "provider.other": { skip_verify: true } }],
    ["no-literal-secret", connection({ password: "canary" })],
    ["no-literal-secret", connection({ password: "$${var.canary}" })],
    ["no-literal-secret", connection({ url: "jdbc:neo4j+s://h?user=a&password=canary" })],
    ["no-literal-secret", connection({ url: "jdbc:neo4j+s://a:canary@${var.host}" })],
    ["no-literal-secret", { ...connection({ password: "${local.p}" }), locals: { p: "canary" } }],
    ["no-literal-secret", resource("secret", { key: "k", string_value: '${base64encode("canary.x")}' })],
    ["no-literal-secret", resource("cluster", { spark_env_vars: { NEO4J_PASSWORD: "canary" } })],
    ["no-literal-secret", job({ task: [{ parameters: [`--key=dapi${"0".repeat(32)}`] }] })],
    ["no-literal-secret", { "variable.db_password": { sensitive: true, default: "canary" } }],
    ["no-literal-secret", { "provider.other": { client_secret: "canary" } }],
    ["no-grant-to-all", resource("grant", { principal: "Account Users" })],
    ["no-grant-to-all", resource("grants", { grant: [{ principal: "a" }, { principal: "account users" }] })],
    [
      "no-grant-to-all",
      resource("grants", { dynamic: { grant: { for_each: ["users"], content: { principal: "${grant.value}" } } } }),
    ],
    ["no-grant-to-all", resource("permissions", { access_control: { group_name: "users" } })],
    ["no-grant-to-all", resource("secret_acl", { principal: "users" })],
    ["no-grant-to-all", resource("secret_scope", { initial_manage_principal: "users" })],
    ["no-grant-to-all", resource("cluster", { single_user_name: "users" })],
    ["no-grant-to-all", resource("schema", { owner: "account users" })],
    [
      "no-grant-to-all",
      resource("access_control_rule_set", { grant_rules: [{ principals: ["groups/account users"] }] }),
    ],
    ["pinned-driver", job({ environment: [{ spec: { dependencies: ["neo4j"] } }] })],
    ["no-dangerous-option", connection({ externalOptionsAllowList: "query, SessionInitStatement" })],
    ["no-dangerous-option", connection({ EXTERNALOPTIONSALLOWLIST: '${join(",", ["query", "url"])}' })],
    ["guarded-connection", connection({ driver: "org.neo4j.jdbc.Neo4jDriver" })],
    ["auto-termination", resource("cluster", { autotermination_minutes: 0 })],
    ["auto-termination", resource("sql_endpoint", { auto_stop_mins: "0" })],
    ["safespark-limits", { ...connection({}), ...resource("cluster", {}) }],
    [
      "safespark-limits",
      resource("cluster", { library: jdbcJar, spark_conf: { ...SAFESPARK_LIMITS, [METASPACE]: "64" } }),
    ],
    ["safespark-limits", job({ task: [{ new_cluster: {}, library: jdbcJar }] })],
    [
      "safespark-limits",
      job({
        task: [{ job_cluster_key: "k", library: jdbcJar }],
        job_cluster: [{ job_cluster_key: "k", new_cluster: {} }],
      }),
    ],
    ["pinned-driver", connection({}, [])],
    ["pinned-driver", connection({}, ["/Volumes/c/s/v/driver.jar"])],
    ["pinned-driver", resource("library", { maven: { coordinates: "org.neo4j.connectors:spark:[6.0.0,)" } })],
    ["pinned-driver", resource("library", { maven: { coordinates: "org.neo4j:x:6.0.0-SNAPSHOT" } })],
    ["pinned-driver", job({ task: [{ library: [{ pypi: { package: "neo4j>=5.0" } }] }] })],
    ["service-principal", resource("job", { name: "j" })],
    ["service-principal", resource("job", { run_as: { user_name: "${a.b}", service_principal_name: "${a.c}" } })],
    ["service-principal", resource("job", { run_as: { user_name: "ann@example.com" } })],
  ])("%s refuses case %#", (rule, overrides) => {
    const messages = violations(overrides);
    expect(messages).toEqual([expect.stringMatching(`^policy ${rule}: s/.*; `)]);
    expect(messages[0]).not.toContain("canary");
  });

  test.each([
    connection({ user: "neo4j", password: "${var.password}", externalOptionsAllowList: "query,dbtable" }),
    connection({ url: "jdbc:neo4j://h?sslMode=verify-full&password=${var.p}" }),
    resource("secret", { key: "username", string_value: "neo4j" }),
    resource("secret", { key: "k", string_value: '${file("key.pem")}' }),
    resource("cluster", { idempotency_token: "t", spark_conf: { "a.password": "{{secrets/s/k}}" } }),
    resource("cluster", { library: jdbcJar, spark_conf: { ...SAFESPARK_LIMITS, [METASPACE]: "256" } }),
    resource("cluster", { library: [{ pypi: { package: "neo4j==6.0.2" } }, { pypi: { package: "neo4j-viz" } }] }),
    resource("grant", { principal: "power users" }),
    { "variable.db_password": { sensitive: true, default: "", description: "for neo4j://h" } },
    job({ task: [{ new_cluster: {} }] }),
  ])("lets sound case %# through", (overrides) => {
    expect(violations(overrides)).toEqual([]);
  });

  test("is in the manual with its reason", () => {
    const page = readFileSync(packagePath("docs", "policies.md"), "utf8");
    const rows = [...page.matchAll(/^\| `([a-z-]+)` \| .* \| (.*) \|$/gm)].map(([, id, reason]) => ({ id, reason }));
    expect(rows).toEqual(RULES.map(({ id, reason }) => ({ id, reason })));
  });
});

const warnings = (stack) => stack.node.metadata.filter(({ type }) => type === "@cdktf/warn").map(({ data }) => data);

describe("the policies and the review agree on what is a secret", () => {
  const SECRET = "c4nary0c4nary0";
  const TOKEN = `dapi${"c4a0".repeat(8)}`;

  function judged(body) {
    const { stack } = newStack();
    stack.addOverride("resource.a_b.x", body);
    const policy = reported(stack).length > 0 ? "violation" : warnings(stack).length > 0 ? "warning" : "none";
    const shown = everyFormat(reviewOf([created("a_b.x", body)])).join();
    return { policy, masked: !shown.includes(SECRET) && !shown.includes(TOKEN) };
  }

  test.each([
    ["violation", { conf: { "fs.azure.account.key.lake.dfs.core.windows.net": SECRET } }],
    ["violation", { conf: { "spark.hadoop.fs.azure.account.key.lake.blob.core.windows.net": SECRET } }],
    ["violation", { conf: { "fs.azure.account.oauth2.client.secret.lake.dfs.core.windows.net": SECRET } }],
    ["violation", { conf: { "fs.azure.sas.files.lake.blob.core.windows.net": SECRET } }],
    ["violation", { note: `use ${TOKEN}` }],
    ["violation", { pem: `-----BEGIN RSA PRIVATE KEY-----\n${SECRET}\n-----END RSA PRIVATE KEY-----` }],
    ["violation", { passphrase: SECRET }],
    ["violation", { url: `jdbc:x://h;PWD=${SECRET}` }],
    ["warning", { support_ticket: SECRET }],
    ["warning", { url: `https://h/blob?sv=1&sig=${SECRET}` }],
    ["warning", { parameters: ["--api-key", SECRET] }],
    ["none", { conf: { "fs.azure.sas.token.provider.type.lake.dfs.core.windows.net": SECRET } }],
    ["none", { idempotency_token: SECRET, partition_key: SECRET }],
  ])("a %s for %j", (policy, body) => {
    expect(judged(body)).toEqual({ policy, masked: policy !== "none" });
  });
});

describe("on real constructs", () => {
  const prod = (props = {}) => testIntegration({ jobDefaults: { runAs: RUN_AS, jobCompute: true }, ...props });
  const exceptions = [{ rule: "remote-state", reason: "a test" }];

  test("a job or a Genie space that opens tables to everyone is a violation, where Terraform grants nothing", () => {
    const { stack, neo4j } = prod();
    const tables = { a: { label: "A" } };
    new FederatedViews(stack, "views", { neo4j, tables, schema: "other.s", readers: ["account users"] });
    new GenieSpace(stack, "genie", { neo4j, title: "t", tables: { "o.s.t": {} }, warehouseId: "1" }).grantAsk("users");
    expect(reported(stack, exceptions)).toEqual([
      expect.stringMatching(/^policy no-grant-to-all: test\/views\/spec: gives access to "account users"/),
      expect.stringMatching(/^policy no-grant-to-all: test\/genie\/content: gives access to "users"/),
    ]);
    expect(warnings(stack)).toEqual([]);
  });

  test("so is a privilege for everyone on an adopted object", () => {
    const { stack, neo4j } = prod({ adopt: true });
    neo4j.connection.grant("account users", ["USE_CONNECTION"]);
    expect(reported(stack, exceptions)).toEqual([expect.stringMatching(/^policy no-grant-to-all: .*added-access: /)]);
  });

  test("jobs under /Shared get a warning, which an exception silences", () => {
    const { stack } = prod({ workspaceFolder: "/Workspace/Shared/graph" });
    expect(reported(stack, exceptions)).toEqual([]);
    expect(warnings(stack)).toEqual([expect.stringMatching(/^policy private-job-code: test\/neo4j\/validate\/job: /)]);

    const excepted = prod({ workspaceFolder: "/Shared" }).stack;
    reported(excepted, [...exceptions, { rule: "private-job-code", reason: "a sandbox" }]);
    expect(warnings(excepted)).toEqual([]);
  });
});

describe("the aspect", () => {
  const neverStopping = (scope, id) => new Cluster(scope, id, { sparkVersion: "v", autoterminationMinutes: 0 });

  test("fails a real synth by default", () => {
    const { app, stack } = newStack({ remote: false });
    Aspects.of(stack).add(new Neo4jPolicies());
    expect(() => app.synth()).toThrow(/policy remote-state: s\/terraform: state is a local file/);
  });

  test("sees through tokens, iterators and what a later aspect changes", () => {
    const { stack } = newStack();
    const variable = new TerraformVariable(stack, "p", { sensitive: true });
    new Secret(stack, "good", { scope: "s", key: "password", stringValue: Fn.trimspace(variable.stringValue) });
    const groups = TerraformIterator.fromList(["analysts", "account users"]);
    new Grant(stack, "grant", { forEach: groups, principal: groups.value, privileges: ["SELECT"] });
    new Cluster(stack, "cluster", { sparkVersion: "v" });
    const messages = [];
    Aspects.of(stack).add(new Neo4jPolicies({ report: (message) => messages.push(message) }));
    Aspects.of(stack).add({
      visit: (node) => node instanceof Cluster && node.addOverride("autotermination_minutes", 0),
    });

    Testing.synth(stack);
    Testing.synth(stack);
    expect(messages).toEqual([
      'policy no-grant-to-all: s/grant: gives access to "account users", which is everyone; name a group',
      "policy auto-termination: s/cluster: autotermination_minutes is 0, so it never stops; give it 10 or more",
    ]);
  });

  test("on one construct checks only what is below it", () => {
    const { stack } = newStack({ remote: false });
    const part = new Construct(stack, "part");
    neverStopping(part, "inside");
    neverStopping(stack, "partner");
    const messages = [];
    Aspects.of(part).add(new Neo4jPolicies({ report: (message) => messages.push(message) }));
    Testing.synth(stack);
    expect(messages).toEqual([expect.stringContaining("s/part/inside")]);
  });

  test("an exception covers its rule and path alone, and its reason is printed", () => {
    const { stack } = newStack({ remote: false });
    neverStopping(stack, "etl");
    neverStopping(stack, "etl2");
    expect(reported(stack, [{ rule: "auto-termination", path: "s/etl", reason: "it streams" }])).toEqual([
      expect.stringContaining("auto-termination: s/etl2"),
      expect.stringContaining("remote-state"),
    ]);
    expect(stack.node.metadata.map(({ data }) => data)).toEqual(["exception to auto-termination: it streams"]);
  });

  test("an exception with an unknown rule or no reason is a violation and excuses nothing", () => {
    const exceptions = [
      { rule: "remote", reason: "why" },
      { rule: "remote-state", reason: " " },
    ];
    expect(reported(newStack({ remote: false }).stack, exceptions)).toEqual([
      expect.stringMatching(/names "remote"; the rules are verified-tls, /),
      expect.stringContaining("has no reason"),
      expect.stringContaining("policy remote-state"),
    ]);
  });
});
