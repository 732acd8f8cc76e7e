import type { JobConfig } from "@cdktf/provider-databricks/lib/job";
import { Token } from "cdktf";
import { InputError, wholeNumber } from "../../model/errors";
import { principalKind } from "../../model/names";
import type { JobOptions } from "../environment";
import { terraformText } from "../terraform/text";

/** Databricks' limit for each kind of event. */
const MAX_DESTINATIONS = 3;

export function checkAlerts({ notifyEmails = [], notifyDestinations = [], warnAfterMinutes }: JobOptions): void {
  const badAddress = notifyEmails.find((address) => principalKind(address) !== "user");
  if (badAddress !== undefined) {
    throw new InputError(`notifyEmails has ${JSON.stringify(badAddress)}; give one e-mail address an entry`);
  }
  // Not quoted: the likeliest mistake is a webhook's address, which is a secret.
  const badPlace = notifyDestinations.findIndex((id) => !/^[\w-]+$/.test(id) && !Token.isUnresolved(id));
  if (badPlace >= 0) {
    throw new InputError(
      `notifyDestinations[${badPlace}] is no id; copy the id from Settings > Notifications > Notification destinations`,
    );
  }
  const destinations = new Set(notifyDestinations).size;
  if (destinations > MAX_DESTINATIONS) {
    throw new InputError(
      `notifyDestinations has ${destinations} ids, and Databricks allows ${MAX_DESTINATIONS}; name fewer for this job`,
    );
  }
  if (warnAfterMinutes !== undefined) wholeNumber("warnAfterMinutes", warnAfterMinutes, 1);
}

/** Who hears of a failed run, and of a slow one. */
export function alertsOf(
  { notifyEmails = [], notifyDestinations = [], warnAfterMinutes }: JobOptions,
  continuous: boolean,
): Pick<JobConfig, "emailNotifications" | "webhookNotifications" | "health"> {
  const seconds = continuous || warnAfterMinutes === undefined ? undefined : warnAfterMinutes * 60;
  const events = <Listener>(listeners: Listener[]) =>
    listeners.length > 0
      ? { onFailure: listeners, onDurationWarningThresholdExceeded: seconds ? listeners : undefined }
      : undefined;
  return {
    emailNotifications: events(notifyEmails.map((address) => terraformText(address))),
    // The provider reads destinations back sorted, and ignores the removal of their whole block.
    webhookNotifications: events([...new Set(notifyDestinations)].sort().map((id) => ({ id }))) ?? {},
    health: seconds ? { rules: [{ metric: "RUN_DURATION_SECONDS", op: "GREATER_THAN", value: seconds }] } : undefined,
  };
}
