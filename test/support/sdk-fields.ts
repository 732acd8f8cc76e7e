import { execFileSync } from "node:child_process";
import { pythonEnvironment } from "../../cli/rehearse/python-environment";
import { packagePath } from "../../model/package-root";
import type { LoggedRequest } from "./fake-workspace/server";

/** The fields of the fake's replies, and of our own client's requests, that Databricks' Python SDK does not have. */
export function strangersToSdk(requests: readonly LoggedRequest[]): string[] {
  const exchanges = requests
    .filter(({ path, status }) => path.startsWith("/api/") && status === 200)
    .map(({ method, path, query, body, headers, reply }) => {
      const isOurs = headers["user-agent"] === "cdktf-databricks-neo4j";
      // The provider's data source for a job still asks version 2.0, which the SDK has dropped.
      const current = isOurs ? path : path.replace("/2.0/jobs/", "/2.2/jobs/");
      return { method, path: current, reply, sent: isOurs ? Object.keys({ ...query, ...body }) : [] };
    });
  const script = packagePath("test/support/sdk_fields.py");
  return JSON.parse(
    execFileSync(pythonEnvironment(), [script], { input: JSON.stringify(exchanges), encoding: "utf8" }),
  );
}
