import { createHash } from "node:crypto";
import { Directory } from "@cdktf/provider-databricks/lib/directory";
import { WorkspaceFile } from "@cdktf/provider-databricks/lib/workspace-file";
import { Lazy, type TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { InputError } from "../../model/errors";
import type { JobSpec } from "../../model/jobs/spec";
import { baseName } from "../../model/names";
import { MARKERS } from "../../model/terraform/markers";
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

  /**
   * @internal Uploads a job's spec, inline so that a plan shows what changed in it.
   * It is made again at synth, since a later construct can change it, as a live view makes the connection required.
   */
  addSpec(job: Construct, makeSpec: () => JobSpec): { parameters: string[]; file: TerraformResource } {
    const json = () => `${JSON.stringify(makeSpec(), null, 2)}\n`;
    requireLiteral(`${job.node.path}: one of the job's props`, json());
    const atSynth = (derive: (text: string) => string) => Lazy.stringValue({ produce: () => derive(json()) });
    const path = `${this.folder}/specs/${job.node.id}.json`;
    // The provider records a failed update of a file as done, but tries a failed replacement again.
    const content = nullResource(job, MARKERS.specContent.id, { triggers: { sha256: atSynth(sha256) } });
    const file = new WorkspaceFile(job, "spec", {
      path,
      contentBase64: atSynth((text) => Buffer.from(text).toString("base64")),
      dependsOn: [this.specs],
      lifecycle: { replaceTriggeredBy: [addressOf(content)] },
    });
    // The code stays in place under running jobs and notebooks, so for that a run checks what it was given.
    const digest = atSynth((text) => `sha256=${sha256(this.archiveHash + text)}`);
    return { parameters: [this.archivePath, `/Workspace${path}`, digest], file };
  }
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
