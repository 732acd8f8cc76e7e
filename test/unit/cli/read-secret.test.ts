import { PassThrough, Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { readSecret } from "../../../cli/rotate/read-secret";

const never = new AbortController().signal;
const piped = (bytes: Buffer) => readSecret("password", Readable.from([bytes]), never);

test.each([
  ["a Unix pipe", Buffer.from(" pä$s \n")],
  ["a Windows pipe", Buffer.from("\uFEFF pä$s \r\n \r\n")],
  ["a file that PowerShell saved", Buffer.from("\uFEFF pä$s \r\n", "utf16le")],
])("the secret from %s loses only its line ends", async (_, bytes) => {
  expect(await piped(bytes)).toBe(" pä$s ");
});

test.each([
  ["no password was given", Buffer.from("\n")],
  ["several lines", Buffer.from("NEO4J_URI=x\nNEO4J_PASSWORD=y")],
  ["over 128 KB", Buffer.alloc(200_000, "a")],
])("refused: %s", async (message, bytes) => {
  await expect(piped(bytes)).rejects.toThrow(message);
});

test("the prompt shows nothing of what is typed, and leaves the terminal as it was", async () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  const terminal = Object.assign(new PassThrough(), { isTTY: true, setRawMode: vi.fn() });
  const typed = readSecret("password", terminal, never);
  await new Promise(setImmediate);
  for (const key of "secrex\x7ft\r") terminal.write(key);
  expect(await typed).toBe("secret");
  expect(write.mock.calls.flat().join("")).toContain("New password (not shown):");
  expect(write.mock.calls.flat().join("")).not.toContain("secre");
  expect(terminal.setRawMode.mock.calls.at(-1)).toEqual([false]);
});
