import { InputError } from "../../model/errors";
import type { Json } from "../../model/terraform/plan";
import { Interrupted, type Stop } from "../terminal/stop";
import { type ChildResult, runChild } from "./child";
import { terraformEnvironment } from "./project";

export interface TerraformOptions {
  /** The synthesised stack's folder. */
  readonly dir: string;
  readonly env: NodeJS.ProcessEnv;
  readonly stop: Stop;
  /** How long to wait for another run to release the state's lock, such as "30s". */
  readonly lockTimeout: string;
}

/** Terraform, or the program that TERRAFORM_BINARY_NAME names, in one stack's folder. */
export class Terraform {
  readonly env: NodeJS.ProcessEnv;
  private readonly program: string;
  private readonly unattended: readonly string[];

  constructor(private readonly options: TerraformOptions) {
    this.env = { ...terraformEnvironment(options.env), TF_IN_AUTOMATION: "1" };
    this.program = options.env.TERRAFORM_BINARY_NAME || "terraform";
    this.unattended = ["-input=false", "-no-color", `-lock-timeout=${options.lockTimeout}`];
  }

  async init(): Promise<void> {
    let result = await this.attempt(["init", ...this.unattended]);
    // The lock file is in the generated folder, so it only remembers the version that the stack asked for before.
    if (result.status !== 0 && /locked\s+provider/.test(result.stderr)) {
      result = await this.attempt(["init", "-upgrade", ...this.unattended]);
    }
    if (result.status !== 0 && /Backend configuration changed|state migration/.test(result.stderr)) {
      throw new InputError(
        "the stack's state is now to be kept in another place; to move it there, run " +
          `${this.program} -chdir=${JSON.stringify(this.options.dir)} init -migrate-state`,
      );
    }
    this.check("init", result);
  }

  /** Saves a plan and gives it as JSON. Terraform's own account is dropped: it shows a secret that is not marked. */
  async plan(file: string, destroy: boolean): Promise<Buffer> {
    await this.run(["plan", ...this.unattended, ...(destroy ? ["-destroy"] : []), `-out=${file}`]);
    return this.run(["show", "-json", file]);
  }

  async state(): Promise<Json | undefined> {
    const text = (await this.run(["state", "pull"])).toString().trim();
    return text === "" ? undefined : JSON.parse(text);
  }

  async apply(file: string): Promise<void> {
    const result = await this.attempt(["apply", ...this.unattended, file], process.stdout);
    const { asked, forced } = this.options.stop;
    if (result.status !== 0 && asked.aborted) {
      throw new Interrupted(
        forced.aborted
          ? "Terraform was made to quit. Its lock may still be held, and its state may lack what it was creating."
          : "Interrupted, and Terraform has ended. Run the command again to finish.",
      );
    }
    this.check("apply", result);
  }

  /** Gives the command's standard output, and throws if it fails. */
  async run(args: readonly string[]): Promise<Buffer> {
    return this.check(args[0] ?? "", await this.attempt(args));
  }

  private check(command: string, { status, stdout }: ChildResult): Buffer {
    if (status !== 0) throw new Error(`${this.program} ${command} failed; its own message is above`);
    return stdout;
  }

  private async attempt(args: readonly string[], output?: NodeJS.WriteStream): Promise<ChildResult> {
    const { dir: cwd, stop } = this.options;
    try {
      return await runChild(this.program, args, { cwd, env: this.env, stop, output });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
      throw new InputError(
        `${this.program} is not on the PATH; install Terraform 1.6 or later, or OpenTofu and set TERRAFORM_BINARY_NAME=tofu`,
      );
    }
  }
}
