import type { TerraformResource, TerraformResourceLifecycle } from "cdktf";

type Rule = "ignoreChanges" | "precondition" | "postcondition";

/** Adds to one of a resource's lifecycle lists, and keeps what other constructs have put there. */
export function addToLifecycle<Name extends Rule>(
  resource: TerraformResource,
  name: Name,
  entries: Exclude<TerraformResourceLifecycle[Name], "all" | undefined>,
): void {
  if (entries.length === 0) return;
  resource.lifecycle = { ...resource.lifecycle, [name]: [...(resource.lifecycle?.[name] ?? []), ...entries] };
}
