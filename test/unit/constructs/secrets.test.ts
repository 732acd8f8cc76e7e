import { Fn, TerraformLocal, TerraformVariable } from "cdktf";
import { expect, test } from "vitest";
import { Neo4jCluster } from "../../../constructs/cluster";
import { Neo4jSecrets } from "../../../constructs/secrets";
import { ENDPOINT, RUN_AS, synth, testStack } from "../../support/synth";

test("the user goes into a scope, and the password's variable reaches only a provisioner", () => {
  const { stack, password } = testStack();
  new Neo4jSecrets(stack, "secrets", { scopeName: "fleet", credentials: { username: "a${b}", password } });
  const { all, one, config } = synth(stack);
  expect(one("databricks_secret_scope").name).toBe("fleet");
  expect(one("databricks_secret")).toMatchObject({ key: "username", string_value: "a$${b}" });
  expect(config.variable.password.ephemeral).toBe(true);
  const put = all("null_resource").find(({ triggers }) => triggers.password_of === "fleet/password");
  expect(put.provisioner[0]["local-exec"].environment.NEO4J_SECRET).toBe("${var.password}");
  expect(put.lifecycle.precondition[0]).toEqual({
    condition: '${!contains(["", "__unset__"], var.password)}',
    error_message: expect.stringContaining("TF_VAR_password"),
  });
});

test("a password that goes through a local and a function is ephemeral too, and is put on every deploy", () => {
  const { stack, password } = testStack();
  const local = new TerraformLocal(stack, "trimmed", Fn.trimspace(password));
  new Neo4jSecrets(stack, "secrets", { scopeName: "fleet", credentials: { username: "u", password: local.asString } });
  const { all, config } = synth(stack);
  expect(config.variable.password.ephemeral).toBe(true);
  expect(all("null_resource").flatMap(({ triggers }) => triggers.fingerprint ?? [])).toEqual(["${timestamp()}"]);
});

test.each([() => "hunter2", () => "${hunter2}", () => "", (token: string) => `hunter2${token}`])(
  "a literal password is refused and not repeated (%#)",
  (make) => {
    const { stack, password } = testStack();
    expect(
      () =>
        new Neo4jSecrets(stack, "s", { scopeName: "fleet", credentials: { username: "u", password: make(password) } }),
    ).toThrow(/^test\/s: a literal password would be written to cdk.tf.json; pass a sensitive TerraformVariable$/);
  },
);

test("a variable that is not sensitive is refused", () => {
  const { stack } = testStack();
  const password = new TerraformVariable(stack, "plain", {}).stringValue;
  expect(() => new Neo4jSecrets(stack, "s", { scopeName: "fleet", credentials: { username: "u", password } })).toThrow(
    "set sensitive: true",
  );
});

test("a reader gets one ACL, which is MANAGE for the deployer and stays when someone else deploys", () => {
  const { stack, password } = testStack();
  const secrets = new Neo4jSecrets(stack, "s", { scopeName: "fleet", credentials: { username: "u", password } });
  secrets.grantRead(RUN_AS);
  secrets.grantRead(RUN_AS);
  expect(synth(stack).one("databricks_secret_acl")).toMatchObject({
    principal: RUN_AS,
    permission: `\${lower(data.databricks_current_user.neo4j-deployer.user_name) == "${RUN_AS}" ? "MANAGE" : "READ"}`,
    lifecycle: { ignore_changes: ["permission"] },
  });
});

test("an existing scope declares nothing, and its readers are named", () => {
  const { stack } = testStack();
  Neo4jSecrets.fromExistingScope(stack, "s", { scopeName: "vault" }).grantRead("analysts");
  const { config, manualGrants } = synth(stack);
  expect(config.resource).toBeUndefined();
  expect(manualGrants).toEqual(['-- Give "analysts" READ on the secret scope vault.']);
});

test.each([
  [
    "bearerToken",
    { "neo4j.authentication.type": "bearer", "neo4j.authentication.bearer.token": "{{secrets/fleet/token}}" },
  ],
  [
    "kerberosTicket",
    { "neo4j.authentication.type": "kerberos", "neo4j.authentication.kerberos.ticket": "{{secrets/fleet/ticket}}" },
  ],
  [undefined, { "neo4j.authentication.type": "none" }],
])("a cluster takes %s by reference", (field, expected) => {
  const { stack, password } = testStack();
  const secrets = field
    ? new Neo4jSecrets(stack, "s", { scopeName: "fleet", credentials: { [field]: password } as never })
    : Neo4jSecrets.none();
  new Neo4jCluster(stack, "cluster", { clusterName: "fleet", endpoint: ENDPOINT, secrets });
  const conf = Object.entries(synth(stack).one("databricks_cluster").spark_conf);
  expect(Object.fromEntries(conf.filter(([key]) => key.startsWith("neo4j.authentication")))).toEqual(expected);
});
