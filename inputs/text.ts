import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError, messageOf } from "../model/errors";

const MEGABYTE = 1024 * 1024;

export interface DecodeOptions {
  /**
   * Turn bytes that are not UTF-8 into U+FFFD, for a caller that refuses them only where they matter.
   * @default false
   */
  readonly lenient?: boolean;
  /** For a file with no byte-order mark. @default "utf-8" */
  readonly encoding?: string | undefined;
  /** The advice for a file that cannot be decoded. */
  readonly fix?: string;
  /** What to remove before a NUL is taken for a sign of binary data. */
  readonly padding?: RegExp;
}

/** A file's text. Throws InputError, naming the file. */
export function readText(path: string, options: DecodeOptions & { maxMegabytes: number; name?: string }): string {
  const name = options.name ?? path;
  return decodeText(readBytes(path, name, options.maxMegabytes), name, options);
}

/** Decodes by the byte-order mark, or else `encoding`, or else as UTF-8. Line endings stay as they are. */
export function decodeText(bytes: Buffer, name: string, options: DecodeOptions = {}): string {
  const { lenient = false, fix = "save the file as UTF-8", padding } = options;
  const { getBOMEncoding, TextDecoder } = encodings();
  const mark = getBOMEncoding(bytes);
  const encoding = mark ?? options.encoding ?? "utf-8";
  const decode = (fatal: boolean) => new TextDecoder(encoding, { fatal }).decode(bytes);
  let text: string;
  try {
    text = decode(!lenient || encoding !== "utf-8");
  } catch {
    const line = lineOf(decode(false), "\uFFFD");
    const advice = mark ? "its byte-order mark says that it is, so save it again as UTF-8" : fix;
    throw new InputError(`${name} line ${line}: the text is not ${encoding.toUpperCase()}; ${advice}`);
  }
  if (padding) text = text.replace(padding, "");
  if (text.includes("\0")) {
    throw new InputError(
      `${name} line ${lineOf(text, "\0")}: this is binary data, UTF-32, UTF-16 with no byte-order mark, or UTF-16 added to a UTF-8 file; ${fix}`,
    );
  }
  // A file that was read with its mark and saved again has two.
  return text.replace(/^\uFEFF+/, "");
}

/** The standard name of the encoding that `--encoding` gives. */
export function encodingNamed(label: string): string {
  const name = encodings().normalizeEncoding(label);
  if (name !== null && name !== "replacement") return name;
  throw new InputError(
    `--encoding "${label}" is not known; use a name from the WHATWG Encoding standard, such as windows-1252, windows-1250, shift_jis or utf-16le`,
  );
}

// Node 20's own decoder gets € wrong in Windows-1252. This one is an ES module, so it is loaded only when needed.
function encodings(): typeof import("@exodus/bytes/encoding.js", { with: { "resolution-mode": "import" }}) {
  return require("@exodus/bytes/encoding.js");
}

function lineOf(text: string, character: string): number {
  return text.slice(0, text.indexOf(character)).split(/\r\n|\r|\n/).length;
}

/** Stops at the limit also for a pipe, whose size is not known beforehand. */
function readBytes(path: string, name: string, maxMegabytes: number): Buffer {
  const limit = maxMegabytes * MEGABYTE;
  const tooLarge = () => new InputError(`${name} is larger than ${maxMegabytes} MB; check that it is the right file`);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const { size } = fstatSync(descriptor);
    if (size > limit) throw tooLarge();
    let buffer = Buffer.allocUnsafe(Math.max(size + 1, 65_536));
    let length = 0;
    for (;;) {
      const count = readSync(descriptor, buffer, length, buffer.length - length, null);
      if (count === 0) return buffer.subarray(0, length);
      length += count;
      if (length > limit) throw tooLarge();
      if (length === buffer.length) buffer = Buffer.concat([buffer], length * 2);
    }
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${name} ${whyUnreadable(error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The end of a sentence that starts with a file's name. */
export function whyUnreadable(error: unknown): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case "ENOENT":
    case "ENOTDIR":
      return "does not exist; check the path";
    case "EISDIR":
      return "is a folder; name a file";
    case "EACCES":
    case "EPERM":
      return "may not be read by this user; check its permissions";
    default:
      return `cannot be read: ${messageOf(error)}`;
  }
}
