import { autoTermination } from "./auto-termination";
import { guardedConnection } from "./guarded-connection";
import { noDangerousOption } from "./no-dangerous-option";
import { noGrantToAll } from "./no-grant-to-all";
import { noLiteralSecret } from "./no-literal-secret";
import { pinnedDriver } from "./pinned-driver";
import { privateJobCode } from "./private-job-code";
import { remoteState } from "./remote-state";
import type { Rule } from "./rule";
import { safesparkLimits } from "./safespark-limits";
import { servicePrincipal } from "./service-principal";
import { verifiedTls } from "./verified-tls";

/** docs/policies.md is checked against this list. */
export const RULES: readonly Rule[] = [
  verifiedTls,
  noLiteralSecret,
  noGrantToAll,
  noDangerousOption,
  guardedConnection,
  autoTermination,
  safesparkLimits,
  pinnedDriver,
  remoteState,
  servicePrincipal,
  privateJobCode,
];
