import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { InputError, messageOf } from "../../model/errors";
import { decodeText, whyUnreadable } from "../text";
import { MEGABYTE, MOST_MEGABYTES, type Size } from "./limits";
import { separatorOf } from "./records";

const NOT_TEXT = /^(504b0304|d0cf11e0|1f8b|50415231)/;

/** The text of a CSV file, with "\n" for every line end. Whatever had to be assumed goes to `note`. */
export function csvText(path: string, encoding: string | undefined, note: (text: string) => void): string {
  const bytes = bytesOf(path);
  if (NOT_TEXT.test(bytes.subarray(0, 4).toString("hex"))) {
    throw new InputError(`${path} is a workbook, an archive or Parquet, not text; save it as CSV UTF-8`);
  }
  const fix = "save it as CSV UTF-8, or name its encoding, as in --encoding windows-1252";
  // DOS ends a file with Ctrl-Z, and fixed-width exports pad a value with NULs.
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to remove
  const padding = /\x1a$|(?<!\x00)\x00+(?=[,;|\t"\r\n]|$)/g;
  const text = decodeText(bytes, path, { encoding, fix, padding }).replace(/\r\n?/g, "\n");
  if (!/[\u0300-\u036f\u3099\u309a]/.test(text)) return text;
  const composed = text.replace(/\p{L}\p{M}+/gu, (letter) => letter.normalize("NFC"));
  if (composed !== text) note("accents that are stored apart from their letters are joined to them");
  return composed;
}

/** Counts line ends and separators in the bytes, without parsing. Those inside quotes make it err on the high side. */
export function csvSize(path: string): Size {
  const bytes = bytesOf(path);
  const counts = new Uint32Array(256);
  for (let at = 0; at < bytes.length; at++) (counts[bytes[at] as number] as number)++;
  const countOf = (character: string) => counts[character.charCodeAt(0)] ?? 0;
  const rows = Math.max(countOf("\n"), countOf("\r"));
  const separator = separatorOf(bytes.toString("latin1", 0, MEGABYTE).replace(/\r\n?/g, "\n").replaceAll("\0", ""));
  return { rows, values: rows + countOf(separator), bytes: bytes.length };
}

function bytesOf(path: string): Buffer {
  const maxOutputLength = MOST_MEGABYTES * MEGABYTE;
  const tooLarge = new InputError(`${path} is over the limit of ${MOST_MEGABYTES} MB; take a sample`);
  let bytes: Buffer | undefined;
  try {
    bytes = statSync(path).size <= maxOutputLength ? readFileSync(path) : undefined;
  } catch (error) {
    throw new InputError(`${path} ${whyUnreadable(error)}`);
  }
  if (!bytes) throw tooLarge;
  try {
    return /\.gz$/i.test(path) ? gunzipSync(bytes, { maxOutputLength }) : bytes;
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge;
    throw new InputError(`${path} is not a whole gzip file (${messageOf(error)}); save or copy it again`);
  }
}
