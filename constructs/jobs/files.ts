import { createHash } from "node:crypto";
import { Directory } from "@cdktf/provider-databricks/lib/directory";
import { WorkspaceFile } from "@cdktf/provider-databricks/lib/workspace-file";
import type { TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { InputError } from "../../model/errors";
import type { JobSpec } from "../../model/jobs/spec";
import { baseName } from "../../model/names";
import { checkedProps } from "../props";
import { ownPermissions } from "../terraform/access";
import { addressOf, deployer, nullResource, requireDatabricksProvider } from "../terraform/providers";
import { requireLiteral, terraformText } from "../terraform/text";
import { jobArchive, jobSource } from "./archive";

export interface JobFilesProps {
  /** The folder is called `<name>_jobs`. */
  readonly name: string;
  /**
   * Where that folder goes. Whoever can write there can change what the jobs run, so avoid `/Shared`.
   * @default the home folder of whoever deploys
   */
  readonly parentFolder?: string;
}

/** The jobs' Python code and their specs, in a workspace folder. */
export class JobFiles extends Construct {
  /** What a notebook appends to `sys.path` to import the safe reader. */
  readonly archivePath: string;
  /** What must exist before a job runs. */
  readonly resources: readonly TerraformResource[];
  /** Lets a principal read the code. */
  readonly grantRead: (principal: string) => TerraformResource[];
  /** @internal */
  readonly entryPath: string;
  /** @internal */
  readonly folder: string;
  private readonly archiveHash: string;
  private readonly specs: Directory;
  private readonly keys = new Set<string>();

  constructor(scope: Construct, id: string, props: JobFilesProps) {
    props = checkedProps("JobFiles", scope, id, props);
    super(scope, id);
    requireDatabricksProvider(this);
    const parent = props.parentFolder?.replace(/^\/Workspace(?=\/|$)/, "").replace(/\/+$/, "");
    if (parent && !parent.startsWith("/")) {
      throw new InputError(`${this.node.path}: the folder "${parent}" is not absolute; write it like /Applications`);
    }
    const name = baseName(`${this.node.path}: name`, props.name);
    this.folder = `${terraformText(parent) ?? deployer(this).home}/${name}_jobs`;
    this.entryPath = `/Workspace${this.folder}/run.py`;
    this.archivePath = `/Workspace${this.folder}/databricks_neo4j.zip`;

    const archive = jobArchive(this, "archive");
    this.archiveHash = archive.assetHash;

    // Declared, since files uploaded side by side race to create their parent.
    const directory = new Directory(this, "folder", { path: this.folder });
    this.specs = new Directory(this, "specs", { path: `${this.folder}/specs`, dependsOn: [directory] });
    this.resources = [
      new WorkspaceFile(this, "entry", {
        path: `${this.folder}/run.py`,
        contentBase64: jobSource("run.py").toString("base64"),
        dependsOn: [directory],
      }),
      new WorkspaceFile(this, "code", {
        path: `${this.folder}/databricks_neo4j.zip`,
        source: archive.path,
        dependsOn: [directory],
      }),
    ];

    const permit = ownPermissions(this, { directoryId: `${directory.objectId}` }, ["CAN_READ"]);
    this.grantRead = (principal) => permit(principal, "CAN_READ");
  }

  /** @internal Uploads a job's spec, inline so that a plan shows what changed in it. */
  addSpec(job: Construct, spec: JobSpec): { parameters: string[]; file: TerraformResource } {
    if (this.keys.has(spec.job)) {
      throw new InputError(`${job.node.path}: another job of this integration is "${spec.job}"; give it another id`);
    }
    this.keys.add(spec.job);
    const json = requireLiteral(`${job.node.path}: one of the job's props`, `${JSON.stringify(spec, null, 2)}\n`);
    const path = `${this.folder}/specs/${spec.job}.json`;
    const contentBase64 = Buffer.from(json).toString("base64");
    // The provider records a failed update of a file as done, but tries a failed replacement again.
    const content = nullResource(job, "spec-content", { triggers: { sha256: sha256(json) } });
    const file = new WorkspaceFile(job, "spec", {
      path,
      contentBase64,
      dependsOn: [this.specs],
      lifecycle: { replaceTriggeredBy: [addressOf(content)] },
    });
    // The code stays in place under running jobs and notebooks, so for that a run checks what it was given.
    const digest = sha256(this.archiveHash + json);
    return { parameters: [this.archivePath, `/Workspace${path}`, `sha256=${digest}`], file };
  }
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
