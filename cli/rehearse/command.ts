import { progress } from "../../clients/terminal";
import { interruptibly } from "../../clients/terminal/interruption";
import { readStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { inOrder } from "./order";
import { Rehearsal } from "./rehearsal";
import { conclude, type ShowOptions, showAddresses, showAnswers, showJobs } from "./show";

export interface RehearseOptions extends ShowOptions {
  readonly out: string;
  /** The user named `out`, so it is read as it is and the app is not run. */
  readonly synthesised?: boolean;
  readonly tables?: string;
  readonly null?: readonly string[];
  readonly encoding?: string;
  readonly neo4jVersion?: string;
  readonly keep?: boolean;
  readonly watch?: boolean;
}

export async function rehearse(stackName: string, options: RehearseOptions): Promise<number> {
  const blank = options.questions?.find(({ query }) => query.trim() === "");
  if (blank) throw new InputError(`--${blank.language} is empty; give it a query, in quotes`);
  const { tables, null: nullMarkers, encoding, neo4jVersion, job, keep, watch } = options;
  const setUp = { tables, nullMarkers, encoding, neo4jVersion, job, browser: keep || watch };
  if (watch) return (require("./watch") as typeof import("./watch")).watch(stackName, options, setUp);

  const stack = readStack(options.out, stackName);
  const jobs = inOrder(stack, job);
  const rehearsal = await Rehearsal.start(stack, setUp);
  try {
    const reports = await showJobs(rehearsal, jobs, options);
    const status = conclude(rehearsal, [...reports.values()], await showAnswers(rehearsal, options), options);
    if (keep) {
      await interruptibly(async (signal) => {
        await showAddresses(rehearsal);
        progress("They stay up until Ctrl-C, which also deletes their data.");
        await rehearsal.until(signal);
        return 0;
      });
    }
    return status;
  } finally {
    await rehearsal.stop();
  }
}
