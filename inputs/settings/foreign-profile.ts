import { workspaceOrigin } from "../../model/sign-in";
import { readProfile } from "../profile";

/** Why the provider must not use this profile at `host`, if it must not. It would send the profile's credentials there. */
export function foreignProfile(host: string, name: string | undefined, env: NodeJS.ProcessEnv): string | undefined {
  const own = name ? readProfile(name, env)?.values.host : undefined;
  if (!own || workspaceOrigin(own) === workspaceOrigin(host)) return undefined;
  return (
    `the Databricks profile "${name}" is for ${workspaceOrigin(own)}, and its credentials would be sent to ` +
    `${workspaceOrigin(host)}; name that workspace's profile in the stack's DATABRICKS_CONFIG_PROFILE, or unset it`
  );
}
