import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { Workspace } from "../../../clients/databricks/client";
import { describeSignIn } from "../../../clients/databricks/sign-in";
import { InputError } from "../../../model/errors";
import { DEPLOYER, FakeWorkspace, SERVICE_PRINCIPAL } from "../../support/fake-workspace";
import {
  AZURE_TENANT,
  CLIENT_SECRET,
  devOpsRunnerEnv,
  githubRunnerEnv,
  IDENTITY_TOKEN,
} from "../../support/fake-workspace/auth";
import { scratchFolder } from "../../support/scratch-folder";

let fake: FakeWorkspace;
beforeEach(async () => {
  fake = await FakeWorkspace.start();
});
afterEach(async () => {
  await fake.stop();
  expect(fake.violations).toEqual([]);
});

const OAUTH = { DATABRICKS_CLIENT_ID: SERVICE_PRINCIPAL, DATABRICKS_CLIENT_SECRET: CLIENT_SECRET };
const OTHER_HOST = "https://other.example";
const ME = "/api/2.0/preview/scim/v2/Me";

const profiles = (text: string | Buffer) => ({ HOME: scratchFolder({ ".databrickscfg": text }) });

async function whoAmI(env: NodeJS.ProcessEnv, pin: object = { host: fake.url }) {
  const workspace = await Workspace.signIn(pin, { env: { HOME: scratchFolder(), ...env } });
  return [workspace.signInKind, (await workspace.get<{ userName: string }>(ME)).userName];
}

/** A command on PATH that records its arguments and prints a reply. */
function command(name: string, reply: object | undefined) {
  const answer = reply ? `echo '${JSON.stringify(reply)}'` : "echo 'not logged in' >&2; exit 1";
  const folder = scratchFolder({ [name]: `#!/bin/sh\necho "$*$DATABRICKS_HOST" > "$0.args"\n${answer}\n` });
  chmodSync(join(folder, name), 0o755);
  return { env: { PATH: folder }, args: () => readFileSync(join(folder, `${name}.args`), "utf8").trim() };
}

describe("signing in", () => {
  test("by token, OAuth client and GitHub OIDC", async () => {
    expect(await whoAmI({ DATABRICKS_TOKEN: `${fake.token}\n` })).toEqual(["pat", DEPLOYER]);
    expect(await whoAmI(OAUTH)).toEqual(["oauth-m2m", SERVICE_PRINCIPAL]);
    const github = { ...githubRunnerEnv(fake), DATABRICKS_CLIENT_ID: SERVICE_PRINCIPAL };
    expect(await whoAmI(github)).toEqual(["github-oidc", SERVICE_PRINCIPAL]);
  });

  test("by an identity token from a variable, a file or Azure DevOps", async () => {
    const as = (env: object) =>
      whoAmI({ ...env, DATABRICKS_CLIENT_ID: SERVICE_PRINCIPAL, DATABRICKS_AUTH_TYPE: env.kind });
    const file = join(scratchFolder({ token: `${IDENTITY_TOKEN}\n` }), "token");
    expect(await as({ DATABRICKS_OIDC_TOKEN: IDENTITY_TOKEN })).toEqual(["env-oidc", SERVICE_PRINCIPAL]);
    const named = { kind: "env-oidc", DATABRICKS_OIDC_TOKEN_ENV: "ID", ID: IDENTITY_TOKEN };
    expect(await as(named)).toEqual(["env-oidc", SERVICE_PRINCIPAL]);
    expect(await as({ kind: "file-oidc", DATABRICKS_OIDC_TOKEN_FILEPATH: file })).toEqual([
      "file-oidc",
      SERVICE_PRINCIPAL,
    ]);
    expect(await as(devOpsRunnerEnv(fake))).toEqual(["azure-devops-oidc", SERVICE_PRINCIPAL]);
    await expect(as({ DATABRICKS_OIDC_TOKEN: "another.identity" })).rejects.toThrow("matches the token [REDACTED]");
  });

  test("by an Azure client secret, which no error quotes", async () => {
    const azure = {
      AZURE_AUTHORITY_HOST: fake.url,
      DATABRICKS_AZURE_RESOURCE_ID: "/subscriptions/1/workspaces/dev",
      ARM_TENANT_ID: AZURE_TENANT,
      ARM_CLIENT_ID: SERVICE_PRINCIPAL,
      ARM_CLIENT_SECRET: CLIENT_SECRET,
    };
    expect(await whoAmI(azure)).toEqual(["azure-client-secret", SERVICE_PRINCIPAL]);
    await expect(whoAmI({ ...azure, ARM_CLIENT_SECRET: "a-wrong-secret" })).rejects.toThrow("client secret [REDACTED]");
  });

  test("with only a host, the advice names the profile that has it", () => {
    const env = profiles(`[other]\nhost = ${OTHER_HOST}\n[mine]\nhost = ${fake.url}/\ntoken = ${fake.token}`);
    expect(describeSignIn({ host: fake.url }, env).fix).toContain('as "mine", so set DATABRICKS_CONFIG_PROFILE=mine;');
  });

  test("by a profile, however the file was saved", async () => {
    const text = `; mine\r\n[my.prod] \r\nhost=${fake.url}/?o=1 # eu\r\n  token : "${fake.token}"\r\n`;
    for (const bytes of [Buffer.from(text), Buffer.from(`\uFEFF${text}`), Buffer.from(`\uFEFF${text}`, "utf16le")]) {
      expect(await whoAmI(profiles(bytes), { profile: "my.prod" })).toEqual(["pat", DEPLOYER]);
    }
    const chosen = profiles(`${text}[__settings__]\ndefault_profile = my.prod`);
    expect(await whoAmI(chosen, {})).toEqual(["pat", DEPLOYER]);
  });

  test("as for the provider, a host turns the default profile off", async () => {
    const env = profiles(`[DEFAULT]\nhost = ${fake.url}\ntoken = ${fake.token}`);
    expect(await whoAmI(env, {})).toEqual(["pat", DEPLOYER]);
    await expect(whoAmI(env)).rejects.toThrow(`no credentials for ${fake.url}; .databrickscfg has`);
  });

  test.skipIf(process.platform === "win32")("by the databricks and az commands", async () => {
    const databricks = command("databricks", { access_token: fake.token, expiry: "2999-01-01T00:00:00Z" });
    expect(await whoAmI({ ...databricks.env, DATABRICKS_HOST: OTHER_HOST })).toEqual(["databricks-cli", DEPLOYER]);
    expect(databricks.args()).toBe(`auth token --host ${fake.url}`);
    const file = profiles(`[prod]\nhost = ${fake.url}\nauth_type = databricks-cli`);
    await whoAmI({ ...databricks.env, ...file }, { profile: "prod" });
    expect(databricks.args()).toBe("auth token --profile prod");

    // A databricks command with no login gives way to the next kind.
    const az = command("az", { accessToken: fake.token, expiresOn: "2999-01-01 00:00:00.000000" });
    const loggedOut = command("databricks", undefined);
    const env = { PATH: `${loggedOut.env.PATH}:${az.env.PATH}`, DATABRICKS_CLOUD: "azure" };
    expect(await whoAmI(env)).toEqual(["azure-cli", DEPLOYER]);
    expect(az.args()).toContain(
      `--resource 2ff814a6-3304-4ab8-85cb-cd0e6f879c1d --output json --tenant ${AZURE_TENANT}`,
    );
    await expect(whoAmI(loggedOut.env)).rejects.toThrow(/run databricks auth login --host.*failed: not logged in/s);

    // Terraform would use the secret, so az must not stand in as someone else.
    const managed = { ...env, ARM_USE_MSI: "true" };
    await expect(whoAmI(managed)).rejects.toThrow("azure-msi");
    expect(describeSignIn({ host: fake.url }, managed)).toMatchObject({ kind: "azure-msi", supported: false });
  });

  test("a token that has ended is renewed", async () => {
    const workspace = await Workspace.signIn({ host: fake.url }, { env: OAUTH });
    fake.tokens.clear();
    expect(await workspace.get(ME)).toMatchObject({ userName: SERVICE_PRINCIPAL });
  });

  test("a refusal names the setting and shows no secret", async () => {
    await expect(whoAmI({ ...OAUTH, DATABRICKS_CLIENT_SECRET: "wrong-secret" })).rejects.toThrow(
      /an OAuth client \(DATABRICKS_CLIENT_ID\) failed: .*invalid_client/,
    );
    await expect(whoAmI({ ...githubRunnerEnv(fake), DATABRICKS_CLIENT_ID: "stranger" })).rejects.toThrow(
      "No federation policy matches the token [REDACTED];",
    );
    await expect(whoAmI({ DATABRICKS_TOKEN: "old-token" })).rejects.toThrow("for this workspace and have not expired");
    const broken = await whoAmI({ DATABRICKS_TOKEN: "first-half\nsecond-half" }).catch((error) => error.message);
    expect(broken).toContain("DATABRICKS_TOKEN holds a space or a line break");
    expect(broken).not.toContain("half");
  });
});

describe("one workspace's credentials never go to another", () => {
  test.each([
    ["token", () => ({ DATABRICKS_HOST: OTHER_HOST, DATABRICKS_TOKEN: "dev-token" }), "DATABRICKS_TOKEN was not used"],
    ["client", () => ({ DATABRICKS_HOST: OTHER_HOST, ...OAUTH }), "DATABRICKS_CLIENT_SECRET was not used"],
    [
      "profile",
      () => ({ DATABRICKS_CONFIG_PROFILE: "dev", ...profiles(`[dev]\nhost = ${OTHER_HOST}\ntoken = dev-token`) }),
      `profile "dev" is for ${OTHER_HOST}`,
    ],
  ])("a shell's %s", async (_, env, message) => {
    await expect(whoAmI(env())).rejects.toThrow(message);
    expect(fake.requests).toEqual([]);
  });

  test("the stack's own profile is used in a shell set up for another workspace", async () => {
    const file = profiles(`[prod]\nhost = ${fake.url}\ntoken = ${fake.token}`);
    const env = { ...file, DATABRICKS_HOST: OTHER_HOST, DATABRICKS_TOKEN: "dev-token" };
    expect(await whoAmI(env, { host: fake.url, profile: "prod" })).toEqual(["pat", DEPLOYER]);
    expect(describeSignIn({ host: fake.url, profile: "prod" }, env).detail).toContain("Terraform would use it");
    // With only the profile pinned, the provider has followed the shell.
    expect(() => describeSignIn({ profile: "prod" }, env)).toThrow(`but DATABRICKS_HOST is ${OTHER_HOST}`);
  });

  test("a redirect is not followed", async () => {
    const workspace = await Workspace.signIn({ host: fake.url }, { env: { DATABRICKS_TOKEN: fake.token } });
    await expect(workspace.get("/aad/auth")).rejects.toThrow("answered 302: this is a web page or a redirect");
    expect(fake.requests).toHaveLength(1);
  });
});

describe("describeSignIn", () => {
  test.each([
    ["pat", true, { DATABRICKS_TOKEN: "t", ARM_USE_MSI: "false" }],
    ["oauth-m2m", true, { ...OAUTH, DATABRICKS_TOKEN: "t", DATABRICKS_AUTH_TYPE: "oauth-m2m" }],
    ["basic", false, { DATABRICKS_USERNAME: "u", DATABRICKS_PASSWORD: "p" }],
    ["azure-msi", false, { ARM_USE_MSI: "true", DATABRICKS_CLOUD: "Azure" }],
    ["env-oidc", true, { DATABRICKS_OIDC_TOKEN: "t" }],
    ["none", false, { DATABRICKS_CLIENT_ID: "half" }],
  ])("names %s", (kind, supported, env) => {
    expect(describeSignIn({ host: fake.url }, env)).toMatchObject({ host: fake.url, kind, supported });
  });

  test.each([
    [{ host: OTHER_HOST }, { ...OAUTH, DATABRICKS_TOKEN: "t" }, "token (DATABRICKS_TOKEN) and OAuth"],
    [{ host: OTHER_HOST }, { DATABRICKS_AUTH_TYPE: "oauth" }, 'DATABRICKS_AUTH_TYPE is "oauth"'],
    [{ host: "http://other.example" }, {}, "unencrypted"],
    [{ host: "not a host" }, {}, "not a web address"],
    [{ profile: "prd" }, {}, 'has no profile "prd" (it has: prod)'],
    [{}, {}, "no workspace is set"],
  ])("refuses %j with %j", (pin, env, message) => {
    const attempt = () => describeSignIn(pin, { ...profiles("[prod]\nhost = x"), ...env });
    expect(attempt).toThrow(message);
    expect(attempt).toThrow(InputError);
  });
});

describe("retries", () => {
  const signIn = () => Workspace.signIn({ host: fake.url }, { env: { DATABRICKS_TOKEN: fake.token } });

  test("wait as long as Retry-After says", async () => {
    fake.inject({ route: `GET ${ME}`, fault: 429, retryAfter: "0.4" });
    const started = performance.now();
    await (await signIn()).get(ME);
    // A lower bound only: the client's own first pause is at most 250 ms.
    expect(performance.now() - started).toBeGreaterThan(390);
    expect(fake.requests.map(({ status }) => status)).toEqual([429, 200]);
  });

  test("end at once when the wait is longer than the limit, or the call is not repeatable", async () => {
    const workspace = await signIn();
    fake.inject({ route: `GET ${ME}`, fault: 503, retryAfter: new Date(Date.now() + 3_600_000).toUTCString() });
    await expect(workspace.get(ME)).rejects.toMatchObject({ status: 503 });
    fake.inject({ route: "POST /api/2.0/workspace/mkdirs", fault: "lost-reply" });
    const once = workspace.post("/api/2.0/workspace/mkdirs", { path: "/a" }, { repeatable: false });
    await expect(once).rejects.toMatchObject({ status: 0, uncertain: true });
    expect(fake.requests).toHaveLength(2);
  });
});
