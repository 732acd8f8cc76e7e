import { InputError, messageOf } from "./errors";
import { parseCron } from "./quartz";

/** A Quartz cron expression, in UTC unless a zone is given. */
export type Schedule = string | { readonly cron: string; readonly timeZone?: string; readonly paused?: boolean };

const DAY_MS = 86_400_000;

export function checkedSchedule(schedule: Schedule): { cron: string; timeZone: string } {
  const { cron, timeZone = "UTC" } = typeof schedule === "string" ? { cron: schedule } : schedule;
  try {
    parseCron(cron);
  } catch (error) {
    throw new InputError(`schedule ${JSON.stringify(cron)} ${messageOf(error)}; 02:00 every day is "0 0 2 * * ?"`);
  }
  if (timeZone !== "UTC") {
    try {
      new Intl.DateTimeFormat("en", { timeZone });
    } catch {
      throw new InputError(`timeZone ${JSON.stringify(timeZone)} is unknown; write it like "Europe/Berlin"`);
    }
  }
  return { cron: cron.trim().split(/\s+/).join(" "), timeZone };
}

/**
 * The last time from `since` to `until` at which a schedule starts a run, in milliseconds since 1970.
 * A time of day that a change of the clocks leaves out or repeats is passed over, since Databricks may skip it.
 */
export function lastDue(expression: string, timeZone: string, since: number, until: number): number | undefined {
  const cron = parseCron(expression);
  const times = cron.times.toReversed();
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const offsetAt = (instant: number) => {
    const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(instant)) ?? [];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };

  const clockUntil = until + offsetAt(until);
  for (let day = clockUntil - (clockUntil % DAY_MS); day > since - 2 * DAY_MS; day -= DAY_MS) {
    if (!cron.hasDate(new Date(day))) continue;
    const offsets = [...new Set([offsetAt(day - DAY_MS), offsetAt(day + 2 * DAY_MS)])];
    for (const clock of times.map((seconds) => day + seconds * 1000).filter((each) => each <= clockUntil)) {
      const [due, twice] = offsets.map((offset) => clock - offset).filter((each) => each + offsetAt(each) === clock);
      if (due !== undefined && twice === undefined) return due >= since ? due : undefined;
    }
  }
  return undefined;
}
