// `npm start`: shows both stacks, then deploys dev if a workspace is set, and rehearses it if none is.
import { deploy } from "../cli/deploy/command";
import { completeness } from "../cli/doctor/settings";
import { rehearse } from "../cli/rehearse/command";
import { progress } from "../clients/terminal";
import { exitWith } from "../clients/terminal/exit";
import { withStop } from "../clients/terminal/stop";
import { currentProject } from "../clients/terraform/project";
import { synthesise } from "../clients/terraform/synth";
import { inspectSettings } from "../inputs/settings";
import { readStack, refusalOf } from "../inputs/synthesised";
import { InputError } from "../model/errors";
import { cdktf } from "./cdktf";
import { stackSummary } from "./stack-summary";

const APPROVALS = ["--auto-approve", "--yes"];

exitWith(async () => {
  const { outDir, stacks } = await withStop((stop) => synthesise(currentProject(), stop, "dev"));
  for (const name of stacks) console.log(`${stackSummary(readStack(outDir, name))}\n`);

  // By origin, so that a host that was refused still counts as set.
  const inspected = inspectSettings("dev");
  if (!inspected.origins.DATABRICKS_HOST && !inspected.origins.DATABRICKS_CONFIG_PROFILE) {
    progress("No workspace is set, so dev's jobs run on a local Neo4j and Spark. To deploy, see docs/first-deploy.md.");
    return rehearse("dev", { out: outDir });
  }
  if (refusalOf(readStack(outDir, "dev")))
    throw new InputError("dev was not deployed; correct the settings named above");
  // Unlike the app, this process can see whether a TF_VAR holds the password.
  const { status, detail, fix } = completeness(inspected, process.env, false);
  if (status === "failed") throw new InputError(`${detail}; ${fix}`);

  const args = process.argv.slice(2);
  const cdktfArgs = args.filter((argument) => ![...APPROVALS, "--allow-destroy"].includes(argument));
  const approved = args.some((argument) => APPROVALS.includes(argument));
  const allowDestroy = args.includes("--allow-destroy");
  if (!approved && !process.stdin.isTTY && cdktfArgs.length === 0) {
    progress(
      "There is no terminal to ask on, so dev is deployed without a confirmation, unless that destroys something.",
    );
  }
  const yes = approved || !process.stdin.isTTY;
  if (cdktfArgs.length === 0) return deploy("dev", { yes, allowDestroy });
  // The cdktf CLI cannot tell a destroy from another change, so it goes on unasked only if told to.
  if (!approved && yes)
    throw new InputError("these arguments are the cdktf CLI's, which needs a terminal or --auto-approve");
  progress("These arguments are the cdktf CLI's, so it deploys dev, with no review.");
  return cdktf(["deploy", "dev", ...cdktfArgs, ...(approved ? ["--auto-approve"] : [])]);
});
