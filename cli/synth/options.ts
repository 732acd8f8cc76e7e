import type { Command } from "commander";

const load = () => require("./command") as typeof import("./command");

export function register(program: Command): void {
  program
    .command("synth")
    .description("run the app and write its stacks to cdktf.out, without the cdktf CLI")
    .action(() => load().synth());

  // A command with --out reads a synthesised stack. Given, it names one that is synthesised already.
  program.hook("preAction", async (_program, command) => {
    if (command.getOptionValueSource("out") !== "default") return;
    const place = command.registeredArguments.findIndex((argument) => argument.name() === "stack");
    const outDir = await load().synthFirst(command.processedArgs[place]);
    if (outDir !== undefined) command.setOptionValue("out", outDir);
  });
}
