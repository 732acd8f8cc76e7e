// The list of kinds. A table that is keyed by `KindName` fails to compile until a new kind has its row.
import { CREDENTIALS } from "./credentials";
import { ENRICH } from "./enrich";
import { EXPORT } from "./export";
import { IMPORT } from "./import";
import type { Data, JobKind } from "./kind";
import { METADATA } from "./metadata";
import { homeOf, type JobSpec } from "./spec";
import { VALIDATE } from "./validate";
import { VIEWS } from "./views";

export const KINDS = [IMPORT, ENRICH, EXPORT, VIEWS, METADATA, VALIDATE, CREDENTIALS] as const;

type AnyKind = (typeof KINDS)[number];
export type KindName = AnyKind["name"];
export type SettingsOf<Name extends KindName> = Parameters<Extract<AnyKind, { name: Name }>["reads"]>[0];

/** Undefined for a spec that a later release wrote. */
export function kindNamed(name: string): JobKind<unknown> | undefined {
  return KINDS.find((kind) => kind.name === name);
}

/** The spec's settings, if it is of this kind. */
export function settingsOf<Settings>(kind: JobKind<Settings>, spec: JobSpec): Settings | undefined {
  return spec.kind === kind.name ? (spec.settings as Settings) : undefined;
}

/** What the job of a spec reads and writes. A kind that this release lacks may touch any part of the graph. */
export function dataOf(spec: JobSpec): { readonly reads: Data; readonly writes: Data } {
  const kind = kindNamed(spec.kind);
  const home = homeOf(spec);
  const unknown: Data = { tables: [], graph: "any" };
  return { reads: kind?.reads(spec.settings, home) ?? unknown, writes: kind?.writes(spec.settings, home) ?? unknown };
}
