// `rehearse --watch`: the servers stay up, and each edit runs the jobs that it affects on the same graph.
import { join } from "node:path";
import { paint, printable, progress } from "../../clients/terminal";
import { interruptibly } from "../../clients/terminal/interruption";
import { currentProject, readAppConfig } from "../../clients/terraform/project";
import { synthesise } from "../../clients/terraform/synth";
import { readStack, type SynthesisedStack } from "../../inputs/synthesised";
import { messageOf } from "../../model/errors";
import { hasFailed } from "../../model/report";
import { affectedBy, definitionOf, writesData } from "./affected";
import type { RehearseOptions } from "./command";
import { type Edits, watchEdits } from "./edits";
import { Rehearsal, type RehearsalOptions } from "./rehearsal";
import { conclude, showAddresses, showAnswers, showJobs } from "./show";

export function watch(stackName: string, options: RehearseOptions, setUp: RehearsalOptions): Promise<number> {
  return interruptibly(async (interrupted) => {
    const ended = new AbortController();
    const signal = AbortSignal.any([interrupted, ended.signal]);
    const watcher = new Watcher(stackName, options, { ...setUp, signal });
    const app = options.synthesised
      ? { app: join(options.out, "stacks", stackName) }
      : { app: process.cwd(), ignored: readAppConfig(currentProject()).outDir };
    try {
      const nextEdits = await watchEdits({ ...app, samples: options.tables }, signal);
      for (let edits: Edits = { app: true }; ; edits = await nextEdits()) {
        await watcher.follow(edits).catch((error: unknown) => {
          signal.throwIfAborted();
          progress(paint("red", `\n${printable(messageOf(error))}`, process.stderr));
        });
        progress("\nWatching for edits. Press r to start again from an empty graph, or Ctrl-C to stop.");
      }
    } catch (error) {
      if (interrupted.aborted) return 0;
      throw error;
    } finally {
      ended.abort();
      await watcher.stop();
    }
  });
}

class Watcher {
  private stack?: SynthesisedStack;
  private rehearsal?: Rehearsal;
  /** The definition with which each job last ran and did not fail. */
  private readonly settled = new Map<string, string>();

  constructor(
    private readonly stackName: string,
    private readonly options: RehearseOptions,
    private readonly setUp: RehearsalOptions & { readonly signal: AbortSignal },
  ) {}

  async follow(edits: Edits): Promise<void> {
    const { options } = this;
    if (edits.restart) {
      progress("\nStarting again from an empty graph");
      this.settled.clear();
      await this.rehearsal?.reset();
    }
    // Until the app synthesises again, its last stack must not pass for the edited one.
    if (edits.app) this.stack = undefined;
    this.stack ??= await this.synthesised();
    if (this.rehearsal && !(await this.rehearsal.canServe(this.stack))) {
      progress("\nThe stack needs other servers, so they start again, with an empty graph");
      await this.stop();
    }
    const isNew = !this.rehearsal;
    this.rehearsal ??= await Rehearsal.start(this.stack, this.setUp);
    const { rehearsal } = this;
    const changedTables = isNew ? [] : await rehearsal.update(this.stack);
    const jobs = affectedBy(this.stack, options.job, this.settled, changedTables);
    if (jobs.length === 0) return progress("No job is affected.");
    for (const { jobName } of jobs) this.settled.delete(jobName);

    // The answers do not wait for jobs that cannot change them.
    const last = jobs.findLastIndex(writesData) + 1;
    const first = await showJobs(rehearsal, jobs.slice(0, last), options);
    const answers = await showAnswers(rehearsal, options);
    const reports = new Map([...first, ...(await showJobs(rehearsal, jobs.slice(last), options))]);
    for (const job of jobs) {
      const report = reports.get(job.jobName);
      if (!report || !hasFailed(report)) this.settled.set(job.jobName, definitionOf(job));
    }
    conclude(rehearsal, [...reports.values()], answers, options);
    if (isNew) await showAddresses(rehearsal);
  }

  async stop(): Promise<void> {
    await this.rehearsal?.stop();
    this.rehearsal = undefined;
    this.settled.clear();
  }

  private async synthesised(): Promise<SynthesisedStack> {
    if (this.options.synthesised) return readStack(this.options.out, this.stackName);
    progress(`\nSynthesising ${this.stackName}`);
    const stop = { asked: this.setUp.signal, forced: new AbortController().signal };
    return readStack((await synthesise(currentProject(), stop, this.stackName)).outDir, this.stackName);
  }
}
