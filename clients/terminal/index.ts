import { styleText } from "node:util";

export type Style = "red" | "green" | "yellow" | "dim" | "bold";

/** Text in a colour, if the stream shows colours. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return styleText(style, text, { stream });
}

/** Text from elsewhere, with nothing left in it that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, "\n").replace(/[^\P{Cc}\n\t]/gu, "\ufffd");
}

/** A line on standard error, which keeps standard output for results. */
export function progress(line: string): void {
  process.stderr.write(`${line}\n`);
}
