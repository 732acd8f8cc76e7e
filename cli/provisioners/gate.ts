// Runs a job as a step of a deploy, and fails the deploy unless its report passes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { runJob } from "../../clients/databricks/run-job";
import { printable, progress } from "../../clients/terminal";
import { exitWith } from "../../clients/terminal/exit";
import { interruptibly } from "../../clients/terminal/interruption";
import { renderReport } from "../../clients/terminal/render-report";
import { type Check, hasFailed, type Report } from "../../model/report";
import { argument, signIn } from "./shared/environment";

const WORKER = "--worker";

/**
 * An interrupted Terraform kills its provisioner outright, which leaves no time to cancel a run.
 * So the work is done by a second process, which outlives this one and notices that it is gone.
 */
async function supervise(): Promise<number> {
  const worker = spawn(process.execPath, [...process.execArgv, __filename, WORKER], {
    detached: true,
    windowsHide: true,
    // Not inherited: Terraform waits until every holder of its pipe has closed it.
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  worker.stdout?.on("data", (chunk) => process.stdout.write(chunk));
  worker.stderr?.on("data", (chunk) => process.stderr.write(chunk));
  return interruptibly(async (signal) => {
    signal.addEventListener("abort", () => worker.connected && worker.disconnect());
    const [status] = await once(worker, "exit");
    return status ?? 1;
  });
}

async function gate(signal: AbortSignal): Promise<number> {
  const key = argument("JOB_KEY");
  if (process.env.JOB_PAUSED) {
    progress(`The job ${key} is paused and writes data, so it was NOT RUN. The deploy that ends the pause runs it.`);
    return 0;
  }
  const own = process.env.JOB_OWN_STEPS?.split(",") ?? [];
  const report = await runJob(await signIn(signal), {
    jobId: Number(argument("JOB_ID")),
    key,
    steps: process.env.JOB_STEPS?.split(",").map((step) => ({ key: step, own: own.includes(step) })),
    timeoutSeconds: Number(argument("TIMEOUT_SECONDS")),
    signal,
    progress: (line) => progress(printable(line)),
  });
  // One stream keeps the order. Terraform's error repeats only the output's end, so the cause comes last.
  progress(renderReport(report));
  progress(printable(lastLines(key, report)));
  keepWarning(report);
  return hasFailed(report) ? 1 : 0;
}

/** An optional connection that does not work is named again in an output, which Terraform prints last. */
function keepWarning({ checks }: Report): void {
  const warning = checks.find(({ id, status }) => id === "connection" && status === "warning");
  if (!warning) return;
  mkdirSync(dirname(argument("WARNING_FILE")), { recursive: true });
  writeFileSync(
    argument("WARNING_FILE"),
    printable([warning.detail, warning.fix && `Fix: ${warning.fix}`].filter(Boolean).join("\n")),
  );
}

/** What whoever reads only the end of a deploy must know: why it failed, or else what does not work although it passed. */
function lastLines(key: string, { checks }: Report): string {
  const describe = (lead: string, { id, detail, cause, fix }: Check) =>
    [`\n${lead} in the job ${key}, at the check ${id}: ${detail}`, cause && `Cause: ${cause}`, fix && `Fix: ${fix}`]
      .filter(Boolean)
      .join("\n");
  const failed = checks.find(({ status }) => status === "failed");
  if (!failed) {
    const warnings = checks.filter(({ status }) => status === "warning");
    return warnings.map((check) => describe("The deploy goes on with a warning", check)).join("\n");
  }
  const summary = describe("The deploy failed", { ...failed, detail: failed.detail.split("\n")[0] ?? "" });
  return `${summary}\nWhat was deployed stays, and the next deploy runs the job again.`;
}

exitWith(process.argv[2] === WORKER ? () => interruptibly(gate).finally(() => process.channel?.unref()) : supervise);
