// Sets, changes and unsets each setting on a deployed stack that holds other people's data and access.
// By default it tries a sample: DEPLOY_SETTINGS=all tries every one, and a count or a list of names tries those.
// DEPLOY_SEED picks another sample.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { ALL_SETTINGS, DRIVER_SETTINGS, type Setting } from "../../inputs/settings/table";
import { readStack, refusalOf } from "../../inputs/synthesised";
import { constructPathsIn } from "../../review/read-plan";
import { destroys, reviewPlan } from "../../review/review";
import { CHECKOUT, type Deployment, describeDeploy } from "../support/deployment";
import { rewindTo, sharedDev, workspaceInUse, writesTo } from "../support/deployment-checks";
import { fillStack, variablesOf, WRITER, withStream } from "../support/deployment-contents";
import { guardedPlanAsSynthesised } from "../support/deployment-guarded";
import { serveStandInJars, writeStandInJars } from "../support/deployment-jars";
import { lostBetween, observe, unnamedIn } from "../support/deployment-observed";
import { SERVICE_PRINCIPAL } from "../support/fake-workspace";

const NEXT_PRINCIPAL = "9d8c7b6a-5f4e-4d3c-8b2a-1f0e9d8c7b6a";
const { DEPLOY_SETTINGS: WANTED = "2", DEPLOY_SEED: SEED = "1" } = process.env;

/** Tried in turn on a setting's own parser, after its line in .env.example. The first two that it takes are used. */
const CANDIDATES = [
  ...["alpha", "beta", "true", "false", "classic", "/alpha", "16.4.x-scala2.13", "18.x-scala2.13", "6.15.0", "6.14.0"],
  ...["alpha@example.com", "beta@example.com", "gs://alpha"],
];

/** Values that have to name something: what the workspace has, or what the stack itself has made. */
async function namingValues(deployment: Deployment): Promise<Record<string, string[]>> {
  const { workspace, stack, folder } = deployment;
  const name = `neo4j_${stack}`;
  const other = await workspaceInUse({ id: 42 });
  workspace.stopped.addEventListener("abort", () => void other.stop());
  return {
    NEO4J_URI: ["neo4j+s://alpha.graph.example", "neo4j+s://beta.graph.example"],
    DATABRICKS_HOST: [other.url, `${workspace.url}/`],
    DATABRICKS_PROVIDER_VERSION: ["~> 1.128", "1.128.0"],
    UC_CATALOG: ["other", "missing"],
    UC_SCHEMA: [name, "sales"],
    QUERY_GROUP: ["analysts", "engineers"],
    NOTIFY_DESTINATIONS: [NEXT_PRINCIPAL, `${SERVICE_PRINCIPAL},${NEXT_PRINCIPAL}`],
    JDBC_CONNECTION: ["false", "optional"],
    RUN_AS: [NEXT_PRINCIPAL, SERVICE_PRINCIPAL],
    POLICY_EXCEPTIONS: ["remote-state: one reason", "remote-state: another; auto-termination: a test"],
    CLUSTER_POLICY_ID: ["small", "large"],
    SPARK_VERSION: ["18.x-scala2.13", "17.3.x-scala2.13"],
    EXISTING_SECRET_SCOPE: [name, "vault"],
    EXISTING_WRITER_SECRET_SCOPE: [`${name}_writer`, "vault"],
    SECRET_SCOPE: ["alpha", "vault"],
    SECRET_USERNAME_KEY: ["alpha", "theirs"],
    NEO4J_JDBC_JARS: ["6.15.0", "6.16.0"].map((version) => writeStandInJars(join(folder, "jars"), version).join(",")),
    MAVEN_REPOSITORY_URL: [await serveStandInJars(workspace.stopped), await serveStandInJars(workspace.stopped)],
  };
}

/** The only reasons for which a change may be refused. Any other failure of a plan fails the test. */
const REFUSALS = [
  /is not ready/,
  /password for the scope \S+ is missing/,
  /was deployed (as|to) \S+ and is now set to/,
  /exists, and this state does not hold it/,
  /has no \S+ profile configured/,
  /cannot be deleted while it holds/,
  /exists, and the stack did not make it/,
  /Backend initialization required/,
];

function valuesFor({ name, parse }: Setting): string[] {
  const example = new RegExp(`^# ${name}="?(.+?)"?$`, "m").exec(
    readFileSync(join(CHECKOUT, ".env.example"), "utf8"),
  )?.[1];
  const parses = (value: string) => {
    try {
      parse(value);
      return true;
    } catch {
      return false;
    }
  };
  // A switch is turned on first, whatever its example says.
  const first = example === undefined || example === "false" ? [] : [example];
  return [...new Set([...first, ...CANDIDATES])].filter(parses).slice(0, 2);
}

function chosenSettings(stack: string): readonly Setting[] {
  if (WANTED === "all") return ALL_SETTINGS;
  if (!/^\d+$/.test(WANTED)) return ALL_SETTINGS.filter(({ name }) => WANTED.split(",").includes(name));
  const size = { minLength: Number(WANTED), maxLength: Number(WANTED) };
  const seed = Number(SEED) * 2 + (stack === "prod" ? 1 : 0);
  return fc.sample(fc.shuffledSubarray([...ALL_SETTINGS], size), { seed, numRuns: 1 })[0];
}

/** All that Terraform is given. While that stays the same there is nothing to deploy. */
function inputOf({ stackFolder }: Deployment): string {
  const files = ["cdk.tf.json", "secrets.auto.tfvars.json"].map((name) => join(stackFolder, name));
  return files.map((file) => (existsSync(file) ? readFileSync(file, "utf8") : "")).join();
}

/** "held back" is a plan that needs --allow-destroy, because it takes what the stack did not make. */
type Outcome = "applied" | "unchanged" | "refused" | "held back";

for (const stack of ["dev", "prod"]) {
  describeDeploy(`each setting of a deployed ${stack}`, () => {
    const name = `neo4j_${stack}`;
    const log: { step: string; outcome: Outcome; why: string }[] = [];
    let values: Record<string, string[]>;
    let theirs: string[];
    let firstInput: string;

    const deployed = sharedDev(async (deployment) => {
      const { workspace } = deployment;
      const { seed } = workspace;
      const principals = [SERVICE_PRINCIPAL, NEXT_PRINCIPAL];
      seed.servicePrincipal(NEXT_PRINCIPAL);
      seed.catalog("other");
      seed.grant("catalog", "main", { [NEXT_PRINCIPAL]: ["USE_CATALOG"] });
      seed.scope("vault", { username: "reader", password: "in the vault" }, { readers: principals });
      for (const policy of ["small", "large"]) seed.policy(policy, principals);
      values = await namingValues(deployment);
      // With a repository on loopback besides, unsetting either of the two reaches no other host.
      deployment.useDriver("6.14.0");
      deployment.env.MAVEN_REPOSITORY_URL = await serveStandInJars(workspace.stopped);
      // The gate would only start Node to ask what `missingPrivileges` tells.
      Object.assign(deployment.env, variablesOf(stack, { ...WRITER, VALIDATE_ON_DEPLOY: "false" }));
      deployment.define = withStream;

      const empty = observe(workspace);
      await deployment.deploy();
      firstInput = inputOf(deployment);
      const made = observe(workspace);
      fillStack(workspace, name);
      const [job] = [...workspace.store.jobs].find(([, { settings }]) => settings.name === `${name}-load`);
      seed.share(`jobs/${job}`, "auditors", "CAN_VIEW");
      theirs = [...empty.things.keys(), ...empty.rights.keys(), ...lostBetween(observe(workspace), made)];
    }, stack);

    /** Deploys as `deploy --yes` does, where the user agrees to destroy only what the stack itself has made. */
    async function deploy(deployedInput: string): Promise<[Outcome, why: string]> {
      const deployment = deployed();
      const { workspace } = deployment;
      workspace.forget();
      await deployment.synth();
      if (inputOf(deployment) === deployedInput) return ["unchanged", ""];
      const incomplete = refusalOf(readStack(deployment.outDir, stack));
      const planned = incomplete ?? (await guardedPlanAsSynthesised(deployment).catch((error: Error) => error.message));
      expect(writesTo(workspace)).toEqual([]);
      if (typeof planned === "string") return ["refused", planned];
      if (planned.refusals.length > 0) return ["refused", planned.refusals.join(" ")];
      expect(planned.unchecked).toEqual([]);

      const review = reviewPlan(planned.plan, constructPathsIn(deployment.stackFolder), planned.inspection);
      const [before, undo] = [observe(workspace), rewindTo(deployment)];
      await deployment.applyPlan();
      const after = observe(workspace);
      expect.soft(unnamedIn(review, before, after)).toEqual([]);
      expect.soft([...workspace.violations, ...workspace.missingPrivileges()]).toEqual([]);
      const lost = lostBetween(before, after).filter((key) => theirs.includes(key));
      if (planned.losses.length === 0) {
        expect.soft(lost).toEqual([]);
        expect.soft((await deployment.pendingChanges()).join("\n")).toBe("");
        return ["applied", ""];
      }
      // It was applied only to see that the review had named it all. No setting may ever cost a table or a checkpoint.
      expect.soft(lost.filter((key) => /^(table|file) /.test(key))).toEqual([]);
      expect.soft(destroys(review)).toBe(true);
      undo();
      return ["held back", planned.losses.map(({ text }) => text).join(" ")];
    }

    test.each(chosenSettings(stack))("$name", async (setting) => {
      const deployment = deployed();
      const tried = values[setting.name] ?? valuesFor(setting);
      expect(tried, "give it an example in .env.example, or add a candidate that it takes").toHaveLength(2);
      const servesAll = Object.values<Setting>(DRIVER_SETTINGS).includes(setting);
      let deployedInput = firstInput;
      for (const value of [...tried, undefined]) {
        // The writer's password is refused without its user, so the two go together.
        const along = setting.name === "NEO4J_WRITER_USERNAME" && !value && { NEO4J_WRITER_PASSWORD: undefined };
        Object.assign(deployment.env, variablesOf(servesAll ? "dev" : stack, { [setting.name]: value, ...along }));
        const [outcome, why] = await deploy(deployedInput);
        const reason = REFUSALS.map((pattern) => pattern.exec(why.replace(/\s+/g, " "))?.[0]).find(Boolean);
        if (outcome === "refused") expect.soft(reason, why).toBeDefined();
        if (outcome === "applied") deployedInput = inputOf(deployment);
        log.push({ step: `${setting.name}=${value?.replace(/.*(?=.{40})/, "") ?? ""}`, outcome, why: reason ?? why });
      }
    });

    afterAll(() => {
      const lines = log.map(({ step, outcome, why }) => `${outcome} ${step} ${why.replace(/\s+/g, " ").slice(0, 200)}`);
      const counts = (["applied", "unchanged", "refused", "held back"] as const).map(
        (kind) => `${log.filter(({ outcome }) => outcome === kind).length} ${kind}`,
      );
      const details = /^\d+$/.test(WANTED) ? [] : lines;
      process.stdout.write(`${[...details, `${stack}: ${log.length} changes: ${counts.join(", ")}`].join("\n")}\n`);
    });
  });
}
