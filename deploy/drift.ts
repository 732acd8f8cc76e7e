// Finds changes made by hand that the provider does not read back, and access that the stack did not give.
import { createHash } from "node:crypto";
import { Workspace } from "../clients/databricks/client";
import { unlessMissing } from "../clients/databricks/privileges";
import { resourcesOf, type SynthesisedStack } from "../inputs/synthesised";
import { messageOf } from "../model/errors";
import { MARKERS } from "../model/terraform/markers";
import { actionOf, type Json, type Plan, type PlannedResource, textAt } from "../model/terraform/plan";
import { type Drift, HIDDEN, type Inspection } from "../review/types";
import { otherAccessTo } from "./drift-access";
import { lostClusterSettings } from "./drift-cluster";
import { editedSecrets } from "./guards/secrets";
import { storedAttributes, storedResources } from "./guards/state";

const FILE = "databricks_workspace_file";
/** How many requests are under way at once. */
const WIDTH = 8;

export interface DriftContext {
  readonly stack: SynthesisedStack;
  readonly env: NodeJS.ProcessEnv;
  /** As it was stored before the plan. Undefined when there is none. */
  readonly state: Json | undefined;
  readonly signal: AbortSignal;
}

/** Compares one stack with its workspace. It only reads. */
export class DriftCheck {
  /** A sentence for each thing that could not be read. */
  readonly unread: string[] = [];
  private files: PlannedResource[] = [];
  private secrets: Drift[] = [];
  private session?: Promise<Workspace | undefined>;

  constructor(private readonly context: DriftContext) {}

  /** Comes before the plan, and gives the addresses that it must replace to put the stack's own values back. */
  async stale(): Promise<string[]> {
    [this.files, this.secrets] = await Promise.all([this.editedFiles(), this.editedSecrets()]);
    return [...new Set([...this.files, ...this.secrets].map(({ address }) => address))];
  }

  /** Gives the plan and the guards' inspection with all that was found added, for the review. */
  async complete(plan: Plan, inspection: Inspection): Promise<{ plan: Plan; inspection: Inspection }> {
    const { config } = this.context.stack;
    // A provider with an alias may be another workspace's.
    const isAliased = ({ address, type }: PlannedResource) =>
      resourcesOf(config, type)[address.split(/[.[]/)[1] ?? ""]?.provider?.startsWith("databricks.");
    const resources = (plan.resource_changes ?? []).filter(
      (one) => one.mode !== "data" && !one.module_address && !isAliased(one),
    );
    const clusters = resources.filter(
      ({ type, change }) => type === "databricks_cluster" && /^(update|replace)$/.test(actionOf(change) ?? ""),
    );
    const [lost, otherAccess] = await Promise.all([
      this.ask(clusters, ({ change }) => `the cluster ${textAt(change.before, "cluster_name")}`, lostClusterSettings),
      this.ask(
        otherAccessTo(resources, plan),
        ({ subject }) => subject,
        (workspace, { ask }) => ask(workspace),
      ),
    ]);
    const files = new Set(this.files.map(({ address }) => address));
    return {
      plan: {
        ...plan,
        resource_drift: [...(plan.resource_drift ?? []).filter(({ address }) => !files.has(address)), ...this.files],
      },
      inspection: {
        ...inspection,
        losses: [...inspection.losses, ...lost],
        otherAccess,
        drift: this.secrets,
        unwatched: this.unread.length,
      },
    };
  }

  /** The jobs' files that do not hold what the state says: someone edited them, or a failed upload was recorded as done. */
  private editedFiles(): Promise<PlannedResource[]> {
    const { stack, state } = this.context;
    const files = Object.entries(resourcesOf(stack.config, FILE)).flatMap(([name, block]) => {
      const stored = storedAttributes(state, FILE, name);
      const [path = "", wanted] = [textAt(stored, "path"), stack.files.get(`/Workspace${block.path}`)];
      const inline = textAt(stored, "content_base64");
      const isCurrent = wanted && textAt(stored, "md5") === createHash("md5").update(wanted).digest("hex");
      const content = inline ?? (isCurrent ? wanted.toString("base64") : undefined);
      const isOurs = /_jobs\/(databricks_neo4j\.zip|run\.py|specs\/[^/]+\.json)$/.test(path) && !block.provider;
      return isOurs && content !== undefined ? { address: `${FILE}.${name}`, path, content } : [];
    });
    return this.ask(
      files,
      ({ path }) => `the file ${path}`,
      async (workspace, { address, path, content }) => {
        const query = { path, format: "AUTO" };
        const found = await unlessMissing(workspace.get<{ content?: string }>("/api/2.0/workspace/export", query));
        const actual = found && (found.content ?? "");
        if (actual === undefined || Buffer.from(actual, "base64").equals(Buffer.from(content, "base64"))) return [];
        const [before, after] = [content, actual].map((bytes) => ({ path, content_base64: bytes }));
        return [{ address, type: FILE, change: { actions: ["update"], before, after } }];
      },
    );
  }

  private editedSecrets(): Promise<Drift[]> {
    const { state } = this.context;
    const hasAny = storedResources(state, "null_resource").some(({ attributes }) =>
      textAt(attributes, "triggers", MARKERS.passwordReceipt.trigger),
    );
    return this.ask(
      hasAny ? [state] : [],
      () => "the stack's secrets",
      async (workspace) =>
        (await editedSecrets(state, workspace)).map(({ address, object }) => ({
          address,
          type: address.slice(0, address.indexOf(".")),
          kind: "secret",
          name: object,
          deleted: false,
          overwritten: true,
          attributes: [{ path: "value", before: HIDDEN, after: HIDDEN }],
        })),
    );
  }

  /** Asks about each item, and joins the answers in order. What cannot be read is noted, and stops nothing. */
  private async ask<Item, Found>(
    items: readonly Item[],
    subjectOf: (item: Item) => string,
    ask: (workspace: Workspace, item: Item) => Promise<readonly Found[]>,
  ): Promise<Found[]> {
    if (items.length === 0) return [];
    const { stack, env, signal } = this.context;
    const failed = (subject: string) => (error: unknown) => {
      signal.throwIfAborted();
      this.unread.push(`Could not check ${subject} for changes made by hand: ${messageOf(error)}`);
      return undefined;
    };
    this.session ??= Workspace.signIn(stack.workspace, { env, signal, retrySeconds: 20 }).catch(
      failed("the workspace"),
    );
    const workspace = await this.session;
    const found: Found[] = [];
    for (let start = 0; workspace && start < items.length; start += WIDTH) {
      const batch = items
        .slice(start, start + WIDTH)
        .map((item) => ask(workspace, item).catch(failed(subjectOf(item))));
      found.push(...(await Promise.all(batch)).flatMap((answer) => answer ?? []));
    }
    return found;
  }
}
