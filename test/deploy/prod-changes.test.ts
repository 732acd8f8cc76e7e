import { expect, test } from "vitest";
import { describeDeploy, settingsFor } from "../support/deployment";
import { accessIn, deploymentForTest, expectSettled, jobsRunIn } from "../support/deployment-checks";
import { SERVICE_PRINCIPAL } from "../support/fake-workspace";

const NEXT_PRINCIPAL = "9d8c7b6a-5f4e-4d3c-8b2a-1f0e9d8c7b6a";

// Unlike dev's, prod's jobs name the JARs themselves, and run as a principal that holds only what the stack grants.
describeDeploy("changes to a deployed prod", () => {
  test("a new driver, password, connection name, group and service principal go out in one deploy", async () => {
    const prod = await deploymentForTest({ stack: "prod" });
    const { workspace } = prod;
    workspace.seed.servicePrincipal(NEXT_PRINCIPAL);
    workspace.seed.grant("catalog", "main", { [NEXT_PRINCIPAL]: ["USE_CATALOG"] });
    workspace.seed.policy("small", [SERVICE_PRINCIPAL, NEXT_PRINCIPAL]);
    Object.assign(prod.env, settingsFor(workspace, "prod"), {
      PROD_QUERY_GROUP: "analysts",
      PROD_CLUSTER_POLICY_ID: "small",
    });
    prod.useDriver("6.14.0");
    await prod.deploy();
    workspace.seed.table("main.neo4j_prod.flights");
    const granted = () => accessIn(workspace).filter((line) => !/ on (catalog|cluster-policies)/.test(line));
    const before = granted();

    prod.useDriver("6.15.0");
    Object.assign(prod.env, {
      PROD_NEO4J_PASSWORD: "rotated",
      PROD_CONNECTION_NAME: "fleet",
      PROD_QUERY_GROUP: "engineers",
      PROD_RUN_AS: NEXT_PRINCIPAL,
    });
    await prod.deploy();

    await expectSettled(prod);
    expect(jobsRunIn(workspace)).toEqual(["neo4j_prod-validate", "neo4j_prod-validate"]);
    expect(workspace.store.connections.get("fleet").options.password).toBe("rotated");
    const drivers = [...workspace.store.volumeFiles.keys()].filter((path) => path.includes("neo4j-jdbc"));
    expect(drivers.map((path) => path.slice(-10))).toEqual(["6.15.0.jar", "6.15.0.jar"]);
    expect(workspace.store.tables.has("main.neo4j_prod.flights")).toBe(true);
    const moved = before.map((line) =>
      line
        .replace("analysts", "engineers")
        .replace(SERVICE_PRINCIPAL, NEXT_PRINCIPAL)
        .replace("connection neo4j_prod", "connection fleet"),
    );
    expect(granted()).toEqual(moved.sort());
  });
});
