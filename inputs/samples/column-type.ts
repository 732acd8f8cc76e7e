import { namesMeasure, stemOf } from "../../model/proposal/words";
import type { ColumnType } from "../../model/sample-table";
import { dateReadings, looksLikeDate } from "./dates";
import { isPlainNumber, type NumberReading, numberReadings, type Reading } from "./numbers";

/** How a column is read, and what the user should be told about that. */
export interface TypedColumn extends Reading<ColumnType> {
  /** The rest of a sentence that starts with the column's name, and the value that it is about. */
  readonly remark?: { readonly value: string; readonly text: string; readonly warns: boolean };
  /** Present if the values prove which mark the file uses. */
  readonly decimalMark?: "." | ",";
  /** Set if it is text only because numbers would merge two of its values. */
  readonly merges?: true;
}

const NULL_MARKER = /^(null|\\N|#?n\/a|nan|[(<[]null[)>\]])$/i;
const IP_ADDRESS = /^(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)(?:\.|$)){4}$/;
const CODE_NAME = /zip|post(al)?.?code|plz|phone|version/i;
const DATE_NAME = /date|(^|[ _])(on|at|day)$/i;
// A number with something that people type beside one: a currency, a unit, a qualifier, an accountant's minus.
const DECORATED =
  /^(?<before>(?:approx|about|ca|circa|around|over|under|max|min)\.? |[~≈<>] ?|(?:EUR|USD|GBP|CHF) )?(?<open>[-+(\u2212]?[$€£¥]? ?)-?(?:\d{1,3}(?:[.,'’ \u00a0\u202f]\d{3})+|\d+)(?:[.,]\d+)?(?<after>\s?[%$€£¥)-]|\s?(?:kg|km|cm|mm|°[CF])|\s(?:[a-zµ][a-zA-Z/²³]{0,5}|EUR|USD|GBP|CHF))?$/;

/**
 * The first type that fits every one of a column's distinct values.
 * `commaLikely` says that the file may write 1234 as `1.234`: "proved" by another column, or "perhaps" for its separator.
 */
export function typeOf(name: string, texts: readonly string[], commaLikely?: "proved" | "perhaps"): TypedColumn {
  const [first] = texts;
  if (first === undefined || texts.every((text) => IP_ADDRESS.test(text))) return { type: "string", values: texts };
  const numbers = numberReadings(texts);
  if (numbers[0]) return asNumbers(name, texts, numbers[0], numbers[1], commaLikely);
  if (texts.every((text) => /^(true|false)$/i.test(text))) {
    return { type: "boolean", values: texts.map((text) => text.toLowerCase()) };
  }
  const [dates, rival] = dateReadings(texts);
  if (dates && rival) {
    const at = dates.values.findIndex((value, index) => value !== rival.values[index]);
    const both = `${dates.values[at]?.slice(0, 10)} or ${rival.values[at]?.slice(0, 10)}`;
    return asText(texts, texts[at] ?? first, `could be ${both}; write dates like 2024-01-31`);
  }
  if (dates) return converted(texts, dates, (text) => /^\d{4}-/.test(text));
  return doubtful(name, texts) ?? { type: "string", values: texts };
}

function asNumbers(
  name: string,
  texts: readonly string[],
  numbers: NumberReading,
  rival: NumberReading | undefined,
  commaLikely: "proved" | "perhaps" | undefined,
): TypedColumn {
  const at = rival ? numbers.values.findIndex((value, index) => value !== rival.values[index]) : -1;
  const value = texts[at] ?? "";
  const either = `could be ${numbers.values[at]} or ${rival?.values[at]}; write numbers with no mark between thousands`;
  if (rival && (commaLikely === "proved" || !texts.every(isPlainNumber))) return asText(texts, value, either);

  const isRewritten = numbers.values.some((number, index) => number !== texts[index]);
  // In a measure 2.9 and 2.90 are one number, but as versions or codes they are two.
  if (isRewritten && !isMeasure(name, texts) && new Set(numbers.values).size < texts.length) {
    const seen = new Set<string>();
    const second = numbers.values.findIndex((number) => seen.size === seen.add(number).size);
    const twin = texts[numbers.values.indexOf(numbers.values[second] ?? "")];
    const why = `is the same number as "${twin}"; if they are one value, write them alike`;
    return { ...asText(texts, texts[second] ?? "", why), merges: true };
  }
  const warning = (about: string, text: string) => ({ ...numbers, remark: { value: about, text, warns: true } });
  if (rival && commaLikely) {
    return { ...warning(value, `is read with a decimal point, but "${value}" ${either}`), decimalMark: undefined };
  }
  if (DATE_NAME.test(name) && numbers.values.every((number) => Number(number) > 25_000 && Number(number) < 60_000)) {
    const why = `is read as numbers, but "${texts[0]}" may be a spreadsheet's count of days; write dates like 2024-01-31`;
    return warning(texts[0] ?? "", why);
  }
  // pandas writes whole numbers so wherever some are missing.
  if (texts.every((text) => /^-?\d{1,15}\.0$/.test(text))) {
    const type = stemOf(name).isId ? "bigint" : "double";
    const value = texts[0] ?? "";
    return {
      ...numbers,
      type,
      remark: { value, text: `has only whole numbers, like "${value}", and is read as ${type}`, warns: false },
    };
  }
  const proves = !rival && texts.some((text) => /[.,]/.test(text));
  return { ...converted(texts, numbers, isPlainNumber), decimalMark: proves ? numbers.decimalMark : undefined };
}

/** Goes by the name. Where that says nothing, no code has a sign, an exponent or a padded zero, as 2.00 has. */
function isMeasure(name: string, texts: readonly string[]): boolean {
  if (stemOf(name).isId || CODE_NAME.test(name) || /release|section|chapter|clause|icd|name/i.test(name)) return false;
  return namesMeasure(name) || texts.some((text) => /^-|e|[.,]\d*00$/i.test(text));
}

/** A reading, with an example of it if the file's own form is not the standard one. */
function converted(texts: readonly string[], reading: Reading<ColumnType>, isStandard: (text: string) => boolean) {
  const at = texts.findIndex((text) => !isStandard(text));
  const value = texts[at];
  if (value === undefined) return reading;
  return {
    ...reading,
    remark: { value, text: `has "${value}", which is read as ${reading.values[at]}`, warns: false },
  };
}

function asText(texts: readonly string[], value: string, why: string): TypedColumn {
  return { type: "string", values: texts, remark: { value, text: `is read as text: "${value}" ${why}`, warns: true } };
}

/** Text that was probably meant as NULL, as numbers or as dates. Codes, such as postcodes, are none of those. */
function doubtful(name: string, texts: readonly string[]): TypedColumn | undefined {
  const marker = texts.find((text) => NULL_MARKER.test(text));
  if (marker !== undefined) return asText(texts, marker, `may stand for NULL; if it does, pass --null '${marker}'`);
  if (CODE_NAME.test(name) || texts.some((text) => /^(0\d+|\+\d[\d ]*)$/.test(text))) return undefined;

  const words = texts.filter((text) => !/\d/.test(text) || text.startsWith("#"));
  const rest = texts.filter((text) => /\d/.test(text) && !text.startsWith("#"));
  if (rest.length === 0 || words.length > rest.length) return undefined;
  const [word] = words;
  const fix =
    "remove a second header or a row of units or totals, and leave a missing value empty or name it with --null";
  if (rest.every(looksLikeDate) || dateReadings(rest).length > 0) {
    if (word !== undefined) return asText(texts, word, `is not a date; ${fix}`);
    const misfit = rest.find((text) => dateReadings([text]).length === 0);
    const why = misfit ? "cannot be read as a date" : "is among dates that put the day first and the month first";
    return asText(texts, misfit ?? rest[0] ?? "", `${why}; write dates like 2024-01-31`);
  }
  if (!rest.every((text) => isPlainNumber(text) || DECORATED.test(text))) return undefined;
  if (word !== undefined) return asText(texts, word, `is not a number; ${fix}`);
  // Whole numbers too long for 64 bits are ids, and so are digits in groups with spaces between.
  if (rest.every((text) => /^\d+$/.test(text)) || rest.every((text) => /^\d+( \d+)+$/.test(text))) return undefined;
  const misfit = rest.find((text) => !isPlainNumber(text));
  if (misfit !== undefined) return asText(texts, misfit, "is not a plain number; write numbers like -1234.5");
  const longest = rest.reduce((a, b) => (b.length > a.length ? b : a));
  return asText(texts, longest, "would lose digits as a double; use Parquet for decimals");
}
