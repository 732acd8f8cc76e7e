import { posix } from "node:path";
import { AzurermBackend, GcsBackend, LocalBackend, S3Backend, type TerraformStack } from "cdktf";
import { STATE_FOLDER, type StateBackend } from "../model/settings";

/** Gives the stack its own state under the backend's prefix, or a local file without one. */
export function addBackend(stack: TerraformStack, name: string, backend: StateBackend | undefined): void {
  const folder = posix.join(backend?.prefix ?? "", name);
  const key = `${folder}/terraform.tfstate`;
  switch (backend?.type) {
    case "s3":
      new S3Backend(stack, { bucket: backend.bucket, key, region: backend.region, encrypt: true }).addOverride(
        "use_lockfile",
        true,
      );
      break;
    case "gcs":
      new GcsBackend(stack, { bucket: backend.bucket, prefix: folder });
      break;
    case "azurerm":
      new AzurermBackend(stack, {
        storageAccountName: backend.storageAccount,
        containerName: backend.container,
        resourceGroupName: backend.resourceGroup,
        // Terraform needs the resource group to look up an access key. Without one it must sign in with Entra ID.
        useAzureadAuth: backend.resourceGroup || backend.signedIn ? undefined : true,
        key,
      });
      break;
    case undefined:
      // Relative to cdktf.out/stacks/NAME, where Terraform runs.
      new LocalBackend(stack, { path: `../../../${STATE_FOLDER}/${name}.tfstate` });
  }
}
