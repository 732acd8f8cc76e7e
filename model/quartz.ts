// Reads a cron expression as Quartz 2.3 does, which is the dialect of Databricks' schedules. Quartz ignores some text
// after a value, as in MONDAY, so the patterns here are open at the end in the same places.
import { InputError } from "./errors";

interface Field {
  readonly name: string;
  readonly least: number;
  readonly most: number;
  /** The names of its values, from 1 on. */
  readonly words?: readonly string[];
}

const SECOND: Field = { name: "second", least: 0, most: 59 };
const MINUTE: Field = { name: "minute", least: 0, most: 59 };
const HOUR: Field = { name: "hour", least: 0, most: 23 };
const DAY: Field = { name: "day of the month", least: 1, most: 31 };
const MONTH: Field = {
  name: "month",
  least: 1,
  most: 12,
  words: "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" "),
};
const WEEKDAY: Field = { name: "day of the week", least: 1, most: 7, words: "SUN MON TUE WED THU FRI SAT".split(" ") };
const YEAR: Field = { name: "year", least: 1970, most: 2199 };
const FIELDS = [SECOND, MINUTE, HOUR, DAY, MONTH, WEEKDAY, YEAR];

/** What one item of a field's list allows. */
interface Term {
  readonly values: readonly number[];
  /** It is `?`: the other field of days decides. */
  readonly open?: boolean;
  /** `L`: that many days before the month's last, or with 0 the month's last such weekday. */
  readonly beforeLast?: number;
  /** `W`: the nearest day from Monday to Friday in the same month. */
  readonly nearestWorkday?: boolean;
  /** `#`: which of the month's such weekdays. */
  readonly week?: number;
}

/** The times of day and the dates that an expression names, on a clock with no time zone. */
export interface Cron {
  /** Seconds after midnight, in order. */
  readonly times: readonly number[];
  /** Whether it names the date that this instant has in UTC. */
  hasDate(date: Date): boolean;
}

export function parseCron(expression: string): Cron {
  const texts = expression.toUpperCase().trim().split(/\s+/);
  if (texts.length < 6) throw new InputError("is no Quartz expression, which has 6 or 7 fields, seconds first");
  const [seconds = [], minutes = [], hours = [], days = [], months = [], weekdays = [], years = []] = FIELDS.map(
    (field, index) => termsOf(field, texts[index] ?? "*"),
  );
  const isOpen = (terms: Term[]) => terms.some(({ open }) => open);
  if (isOpen(days) === isOpen(weekdays))
    throw new InputError("needs a ? for either the day of the month or of the week");

  if (isOpen(weekdays) && days.every(({ values, beforeLast }) => values.length === 0 && beforeLast === undefined)) {
    throw new InputError("names no day of the month");
  }

  const valuesOf = (terms: Term[]) => [...new Set(terms.flatMap(({ values }) => values))].sort((a, b) => a - b);
  const [inMonths, inYears] = [valuesOf(months), valuesOf(years)];
  return {
    get times() {
      const [eachSecond, eachMinute] = [valuesOf(seconds), valuesOf(minutes)];
      return valuesOf(hours).flatMap((h) => eachMinute.flatMap((m) => eachSecond.map((s) => h * 3600 + m * 60 + s)));
    },
    hasDate: (date) =>
      inYears.includes(date.getUTCFullYear()) &&
      inMonths.includes(date.getUTCMonth() + 1) &&
      (isOpen(days) ? weekdays.some((term) => hasWeekday(term, date)) : days.some((term) => hasDay(term, date))),
  };
}

function termsOf(field: Field, text: string): Term[] {
  const refuse = (reason: string): never => {
    throw new InputError(`has ${text} as its ${field.name}, ${reason}`);
  };
  if ((field === DAY || field === WEEKDAY) && text.includes("L") && text.includes(","))
    refuse("but L must stand alone");
  if (field === WEEKDAY && /#.*#/.test(text)) refuse("but only one # is allowed");
  return text.split(",").flatMap((item) => (item === "" ? [] : termOf(field, item, refuse)));
}

function termOf(field: Field, item: string, refuse: (reason: string) => never): Term {
  const { least, most } = field;
  const range = `${least} to ${most}${field.words ? `, or ${field.words[0]} to ${field.words.at(-1)}` : ""}`;
  const only = (allowed: boolean): true => allowed || refuse(`which takes ${range}`);
  const stepOf = (digits: string) =>
    field === YEAR || Number(digits) <= most ? Number(digits) : refuse(`but a step can be at most ${most}`);
  const weekOf = (digits: string) => (/^\+?0*[1-5]$/.test(digits) ? Number(digits) : refuse("but # takes 1 to 5"));
  const word = (letters: string) => (field.words?.indexOf(letters) ?? -1) + 1 || refuse(`which takes ${range}`);
  const between = (from: number, to: number | undefined, step: number): Term => {
    // Quartz keeps * and ? as these two numbers, so it takes the numbers for them.
    if (from === 99) return { values: series(field, least, to ?? most, step || 1) };
    if (from === 98 && (field === DAY || field === WEEKDAY)) return { values: [], open: step === 0 };
    only(field === YEAR ? step === 0 || from <= (to ?? most) : from >= least && Math.max(from, to ?? 0) <= most);
    return { values: step === 0 ? [from] : series(field, from, to ?? most, step) };
  };

  only((item.match(/\d+/g) ?? []).every((digits) => Number(digits) < 2 ** 31));
  const last = /^L(?:-(\d+|(?=W)))?(W)?$/.exec(item);
  if (last) {
    if (field !== DAY) return { values: field === WEEKDAY ? [7] : [] };
    if (Number(last[1] ?? 0) > 30) refuse("but L counts back at most 30 days");
    return { values: [], beforeLast: Number(last[1] ?? 0), nearestWorkday: last[2] !== undefined };
  }
  if (/^[A-Z]/.test(item)) {
    if (/^L-$/.test(item) && field !== DAY) return { values: [] };
    const [value, sign] = [word(item.slice(0, 3)), item[3]];
    if (sign === "-") return between(value, word(item.slice(4, 7)), 1);
    if (field === WEEKDAY && sign === "#") return { values: [value], week: weekOf(item.slice(4)) };
    return { values: [value], beforeLast: field === WEEKDAY && sign === "L" ? 0 : undefined };
  }
  if (/^\?.?$/.test(item)) return only(field === DAY || field === WEEKDAY) && { values: [], open: true };
  const everyStep = /^\*?\/([+-]?\d+)$/.exec(item)?.[1];
  if (everyStep) return between(99, undefined, Math.max(stepOf(everyStep), 1));
  if (/^\*(?!\/)/.test(item)) return between(99, undefined, 1);

  const [, digits = "", sign, rest = ""] = /^(\d+)(\D)?(.*)$/.exec(item) ?? refuse(`which takes ${range}`);
  const value = Number(digits);
  if (sign === "L")
    return only(field === WEEKDAY && value >= least && value <= most) && { values: [value], beforeLast: 0 };
  if (sign === "W") return only(field === DAY && value <= most) && { values: [value], nearestWorkday: true };
  if (sign === "#") return only(field === WEEKDAY) && { values: [value], week: weekOf(rest) };
  if (sign === "/")
    return between(value, undefined, stepOf(/^(\d$|\d{2,})/.exec(rest)?.[1] ?? refuse("but / takes a number")));
  if (sign !== "-") return between(value, undefined, 0);
  const [, end, slash, step] = /^(\d+)(\/(\d*))?/.exec(rest) ?? refuse("but a range needs a number at its end");
  return between(value, Number(end), slash ? Number(step || refuse("but / takes a number")) : 1);
}

/** A range whose end lies before its start goes round, as 22-2 does through midnight. */
function series({ least, most }: Field, from: number, to: number, step: number): number[] {
  const size = most - least + 1;
  const length = Math.floor(((to < from ? to + size : Math.min(to, most)) - from) / step) + 1;
  return Array.from({ length }, (_, index) => from + index * step).map((value) =>
    value > most ? value - size : value,
  );
}

function daysInMonthOf(date: Date): number {
  return new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1, 0)).getUTCDate();
}

function hasWeekday({ values, beforeLast, week }: Term, date: Date): boolean {
  if (!values.includes(date.getUTCDay() + 1)) return false;
  if (beforeLast !== undefined) return date.getUTCDate() + 7 > daysInMonthOf(date);
  return week === undefined || Math.ceil(date.getUTCDate() / 7) === week;
}

function hasDay({ values, beforeLast, nearestWorkday }: Term, date: Date): boolean {
  const [today, lastDay] = [date.getUTCDate(), daysInMonthOf(date)];
  return (beforeLast === undefined ? values : [lastDay - beforeLast]).some((day) => {
    if (!nearestWorkday) return day === today;
    const weekday = new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth(), day)).getUTCDay();
    const shift = { 6: day === 1 ? 2 : -1, 0: day === lastDay ? -2 : 1 }[weekday] ?? 0;
    return day >= 1 && day <= lastDay && day + shift === today;
  });
}
