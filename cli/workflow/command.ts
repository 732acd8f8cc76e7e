import { GitHub } from "../../clients/github/client";
import { Runner } from "../../clients/github/runner";
import { statusOf } from "../../clients/terminal/exit";
import { synthesiseStack, withPlan } from "../../deploy/plan";
import { InputError, messageOf } from "../../model/errors";
import { STEPS } from "./steps";

/** Runs one step in a GitHub Actions job. An error becomes an annotation of the run. */
export async function workflow(step: string, stack = process.env.STACK ?? ""): Promise<number> {
  const runner = new Runner(process.env);
  try {
    if (!Object.hasOwn(STEPS, step)) throw new InputError(`name one of these steps: ${Object.keys(STEPS).join(", ")}`);
    if (!/^[\w-]+$/.test(stack)) throw new InputError("STACK must be a stack's name, such as dev");
    const job = { stack, cwd: process.cwd(), runner, github: new GitHub(process.env), withPlan, synthesiseStack };
    return await STEPS[step as keyof typeof STEPS](job);
  } catch (error) {
    runner.annotate("error", messageOf(error));
    return statusOf(error);
  }
}
