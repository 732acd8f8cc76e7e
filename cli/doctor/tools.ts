import { spawnSync } from "node:child_process";
import type { Check } from "../../model/report";
import { findPython, javaProblem, NO_PYTHON } from "../rehearse/tools";
import { check, passed, type Verdict } from "./check";

export function toolChecks(env: NodeJS.ProcessEnv): Promise<Check>[] {
  return [check("tools.terraform", () => terraform(env)), check("tools.rehearsal", () => rehearsalTools(env))];
}

function terraform(env: NodeJS.ProcessEnv): Verdict {
  // Ephemeral variables keep the password out of the state.
  const least = { Terraform: 10, OpenTofu: 11 };
  const command = env.TERRAFORM_BINARY_NAME || "terraform";
  const fix = `install Terraform 1.${least.Terraform} or later, or OpenTofu 1.${least.OpenTofu} with TERRAFORM_BINARY_NAME=tofu`;
  // Without CHECKPOINT_DISABLE it asks the network for the newest version.
  const { stdout } = spawnSync(command, ["version"], {
    env: { ...env, CHECKPOINT_DISABLE: "1" },
    encoding: "utf8",
    timeout: 120_000,
  });
  const [found, tool, major, minor] = /^(\w+) v(\d+)\.(\d+)\S*/m.exec(stdout ?? "") ?? [];
  if (!found) return { status: "failed", detail: `${command} is not on PATH, or does not run`, fix };
  return Number(major) < 1 ||
    (Number(major) === 1 && Number(minor) < (tool === "OpenTofu" ? least.OpenTofu : least.Terraform))
    ? { status: "failed", detail: `${found} is too old`, fix }
    : passed(found);
}

function rehearsalTools(env: NodeJS.ProcessEnv): Verdict {
  const problems = [javaProblem(env), !env.DATABRICKS_NEO4J_PYTHON && !findPython(env) && NO_PYTHON].filter(Boolean);
  if (problems.length === 0) return passed("Java and Python are there");
  return {
    status: "warning",
    detail: ["a deploy works without these, and rehearse does not:", ...problems].join("\n"),
  };
}
