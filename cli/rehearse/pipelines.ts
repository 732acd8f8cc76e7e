import { asStep, type SynthesisedPipeline } from "../../inputs/pipelines";
import type { SynthesisedJob } from "../../inputs/synthesised";
import { hasFailed, pipelineReport, type Report, type StepResult } from "../../model/report";

/** Runs the steps as Databricks would: in order, and none after one that fails. */
export async function rehearsePipeline(
  pipeline: SynthesisedPipeline,
  run: (step: SynthesisedJob) => Promise<Report>,
): Promise<Report> {
  const results: StepResult[] = [];
  for (const step of pipeline.order) {
    const stopped = results.some(({ report }) => report && hasFailed(report));
    if (stopped) results.push({ step: step.key });
    else if ("spec" in step) results.push({ step: step.key, report: await run(asStep(pipeline, step)) });
    else results.push({ step: step.key, skipped: `a rehearsal cannot run your own ${step.own}` });
  }
  return pipelineReport(pipeline.key, results);
}
