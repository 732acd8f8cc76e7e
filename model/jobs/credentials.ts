import { type JobKind, NOTHING } from "./kind";

export interface CredentialsSettings {
  /** The connection's options, which ALTER CONNECTION replaces as a whole. */
  readonly options: Readonly<Record<string, string>>;
}

export const CREDENTIALS: JobKind<CredentialsSettings, "credentials"> = {
  name: "credentials",
  login: "reader",
  reads: () => NOTHING,
  writes: () => NOTHING,
};
