import { resolved } from "../../constructs/terraform/fragment";
import { testIntegration } from "./synth";

/** Making a job takes far longer than reviewing it, and many tests start from the same one. */
const specs = new Map<string, string>();

/** The spec that a real construct uploads for the job `fleet/job`. Call it inside a test. */
export function specOf(Job, props) {
  const key = Job.name + JSON.stringify(props);
  if (!specs.has(key)) {
    const { stack, neo4j } = testIntegration();
    const job = new Job(stack, "job", { neo4j, ...props });
    specs.set(key, Buffer.from(resolved(job, job.node.findChild("spec").contentBase64Input), "base64").toString());
  }
  return JSON.parse(specs.get(key));
}
