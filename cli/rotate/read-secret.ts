import { addAbortSignal, type Readable } from "node:stream";
import password from "@inquirer/password";
import { Interrupted } from "../../clients/terminal/stop";
import { decodeText } from "../../inputs/text";
import { InputError } from "../../model/errors";

/** The most that a Databricks secret holds. */
const MAX_BYTES = 128 * 1024;

/** A secret from a prompt that shows nothing, or from a pipe. Never from an argument, which others can list. */
export async function readSecret(
  noun: string,
  input: Readable & { isTTY?: boolean },
  signal: AbortSignal,
): Promise<string> {
  const text = input.isTTY ? await prompt(`New ${noun} (not shown):`, input, signal) : await readAll(input, signal);
  // Only blank lines go: a space may be part of a password.
  const [value, more] = text.split(/[\r\n]/).filter((line) => line.trim() !== "");
  if (!value) throw new InputError(`no ${noun} was given; type it at the prompt, or pipe it to standard input`);
  if (more) throw new InputError(`standard input holds several lines; pipe the ${noun} alone`);
  return value;
}

async function readAll(input: Readable, signal: AbortSignal): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of addAbortSignal(signal, input)) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) throw new InputError("standard input is over 128 KB; pipe the secret alone");
  }
  return decodeText(bytes, "standard input");
}

async function prompt(message: string, input: Readable, signal: AbortSignal): Promise<string> {
  try {
    return await password({ message }, { input, output: process.stderr, signal });
  } catch (error) {
    // The prompt takes Ctrl-C as a key, so no signal has arrived.
    if (error instanceof Error && error.name === "ExitPromptError") throw new Interrupted("Nothing was stored.");
    signal.throwIfAborted();
    throw error;
  }
}
