import { Directory } from "@cdktf/provider-databricks/lib/directory";
import { Construct } from "constructs";
import { MARKERS } from "../../model/terraform/markers";
import { ownPermissions } from "../terraform/access";
import { nullResource } from "../terraform/providers";
import { addProvisioner, workspaceEnvironment } from "../terraform/provisioner";
import { terraformText } from "../terraform/text";

export interface GroupFolderProps {
  readonly group: string;
  readonly parentFolder: string;
  /** The folder is called `<name>_notebooks`. */
  readonly name: string;
  /** Manage the folder even if it exists, which replaces its sharing. */
  readonly adopt: boolean;
}

/**
 * On a cluster that is dedicated to a group, members act with the group's rights and lose those on their home
 * folders. So the group needs a folder that it manages. This one is beside the jobs' code, which it must not change.
 */
export class GroupFolder extends Construct {
  readonly path: string;

  constructor(scope: Construct, id: string, props: GroupFolderProps) {
    super(scope, id);
    const parent = props.parentFolder.replace(/^\/Workspace(?=\/|$)/, "").replace(/\/+$/, "");
    this.path = terraformText(`${parent}/${props.name}_notebooks`);
    // Declared either way, so that a folder that the stack has made is never checked again.
    const claim = nullResource(this, MARKERS.folderClaim.id, { triggers: { claimed_folder: this.path } });
    if (!props.adopt) {
      addProvisioner(claim, "guard", {
        ...workspaceEnvironment(this),
        GUARD_ACTION: "folder",
        GUARD_FOLDER: this.path,
      });
    }
    // Without delete_recursive, Databricks refuses to delete the folder while it holds a notebook.
    const folder = new Directory(this, "folder", { path: this.path, dependsOn: [claim] });
    ownPermissions(this, { directoryId: `${folder.objectId}` }, ["CAN_MANAGE"])(props.group, "CAN_MANAGE");
  }
}
