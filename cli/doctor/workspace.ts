import { Workspace, WorkspaceError } from "../../clients/databricks/client";
import { describeSignIn } from "../../clients/databricks/sign-in";
import type { Check } from "../../model/report";
import type { StackKind, StackSettings } from "../../model/settings";
import { check, passed, skipped, type Verdict } from "./check";
import { computeFits } from "./compute";
import {
  absentGrants,
  type Catalog,
  type Deployer,
  outsideGrants,
  statementOf,
  UNITY_CATALOG,
  unverified,
  verified,
} from "./grants";

/** Each check runs only on what the one before it found, so the first failure is the cause. */
export async function workspaceChecks(
  settings: StackSettings,
  stackKind: StackKind,
  env: NodeJS.ProcessEnv,
  offline: boolean,
): Promise<{ checks: Check[]; grants: string[] }> {
  const pin = { host: settings.databricksHost, profile: settings.databricksProfile };
  const signIn = await check("workspace.sign_in", () => {
    if (!pin.host && !pin.profile) return skipped("no workspace is set");
    const { host, kind, supported, detail, fix } = describeSignIn(pin, env);
    if (supported) return passed(`${host}, with ${detail}`);
    return { status: kind === "none" && offline ? "warning" : "failed", detail, fix };
  });

  let session: { workspace: Workspace; deployer: Deployer } | undefined;
  const notAsked = skipped(offline ? "--offline" : "not signed in");
  const user = await check("workspace.user", async () => {
    if (offline || signIn.status !== "passed") return notAsked;
    const workspace = await Workspace.signIn(pin, { env, retrySeconds: 5 });
    session = { workspace, deployer: await workspace.get<Deployer>("/api/2.0/preview/scim/v2/Me") };
    return passed(session.deployer.userName);
  });

  const compute = await check("workspace.compute", () =>
    session ? computeFits(session.workspace, settings) : notAsked,
  );

  let found: Catalog | undefined;
  const catalog = await check("workspace.catalog", async () => {
    if (!session) return notAsked;
    if (!settings.catalog) return skipped("there is no usable UC_CATALOG");
    try {
      found = await session.workspace.get(`${UNITY_CATALOG}/catalogs/${encodeURIComponent(settings.catalog)}`);
      return passed(`${settings.catalog} exists`);
    } catch (error) {
      return refusal(error, {
        404: "set UC_CATALOG to a catalog that exists and is bound to this workspace",
        403: `have its owner run ${statementOf({ principal: session.deployer.userName, privilege: "USE_CATALOG", type: "CATALOG", name: [settings.catalog] })}`,
      });
    }
  });

  const scopes = Object.entries({
    secrets: settings.existingSecretScope,
    writer_secrets: settings.existingWriterSecretScope,
  }).flatMap(([id, scope]) =>
    scope ? check(`workspace.${id}`, () => (session ? secretsIn(session.workspace, scope, settings) : notAsked)) : [],
  );

  let grants = outsideGrants(settings, stackKind, session?.deployer.userName);
  const access = await check("workspace.grants", async () => {
    if (!session || !found) return unverified(grants);
    grants = await absentGrants(session.workspace, grants, session.deployer, found);
    return verified(grants);
  });
  return {
    checks: [signIn, user, compute, catalog, ...(await Promise.all(scopes)), access],
    grants: grants.map(statementOf),
  };
}

/** Lists the keys, and reads no value. */
async function secretsIn(workspace: Workspace, scope: string, settings: StackSettings): Promise<Verdict> {
  const wanted = [settings.secretUsernameKey ?? "username", settings.secretPasswordKey ?? "password"];
  try {
    const { secrets = [] } = await workspace.get<{ secrets?: { key: string }[] }>("/api/2.0/secrets/list", { scope });
    const absent = wanted.filter((key) => !secrets.some((secret) => secret.key.toLowerCase() === key.toLowerCase()));
    if (absent.length === 0) return passed(`${scope} has the keys ${wanted.join(" and ")}`);
    return {
      status: "failed",
      detail: `${scope} has no key ${absent.join(" and no key ")}`,
      fix: "add it, or name the scope's own keys with SECRET_USERNAME_KEY and SECRET_PASSWORD_KEY",
    };
  } catch (error) {
    return refusal(error, {
      404: `create the scope ${scope}, or correct its name`,
      403: `ask for READ on the scope ${scope}`,
    });
  }
}

function refusal(error: unknown, fixes: Readonly<Record<number, string>>): Verdict {
  if (!(error instanceof WorkspaceError)) throw error;
  return { status: "failed", detail: error.message, fix: fixes[error.status] };
}
