import { InputError } from "../../model/errors";
import { PROTECTION_ALIAS, REVIEWED } from "../../model/terraform/custody";
import type { Json } from "../../model/terraform/plan";
import { ownEnvironment, type WorkspacePin } from "../databricks/config";
import { progress } from "../terminal";
import { Interrupted, type Stop } from "../terminal/stop";
import { type ChildResult, runChild } from "./child";
import { terraformEnvironment } from "./project";

const NEEDED = "Terraform 1.10 or later, or OpenTofu 1.11 or later and set TERRAFORM_BINARY_NAME=tofu";
const SLOW_LOCK_MS = 2000;

export interface TerraformOptions {
  /** The synthesised stack's folder. */
  readonly dir: string;
  readonly env: NodeJS.ProcessEnv;
  /** What the stack pins. Credentials that are another workspace's are then kept from Terraform. */
  readonly workspace?: WorkspacePin;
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
    const { env, left } = ownEnvironment(options.workspace ?? {}, options.env);
    if (left.length > 0)
      progress(`Leaving out ${left.join(", ")}: DATABRICKS_HOST names another workspace than the stack's`);
    this.env = { ...terraformEnvironment(env), TF_IN_AUTOMATION: "1", [REVIEWED]: "1" };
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
    if (result.status !== 0 && /Unsupported \w+ Core version|named "ephemeral"/.test(result.stderr)) {
      throw new InputError(`${this.program} is too old to keep the password out of its state; install ${NEEDED}`);
    }
    this.check("init", result);
  }

  /** Saves a plan and gives it as JSON. Terraform's own account is dropped: it shows a secret that is not marked. */
  async plan(file: string, destroy: boolean, extra: readonly string[] = []): Promise<Buffer> {
    await this.run(["plan", ...this.unattended, ...(destroy ? ["-destroy"] : []), ...extra, `-out=${file}`]);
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

  private check(command: string, { status, stdout, stderr }: ChildResult): Buffer {
    const kept = status === 0 ? undefined : new RegExp(`${PROTECTION_ALIAS}([\\w-]+)`).exec(stderr)?.[1];
    if (kept) {
      throw new Error(
        `${kept} was deployed with deletion protection, and its construct has gone or has a new id. Put it back under ` +
          "its old id. To delete it, first deploy it with deletionProtection (DELETION_PROTECTION) set to false.",
      );
    }
    if (status !== 0) throw new Error(`${this.program} ${command} failed; its own message is above`);
    return stdout;
  }

  private async attempt(args: readonly string[], output?: NodeJS.WriteStream): Promise<ChildResult> {
    const { dir: cwd, stop, lockTimeout } = this.options;
    let waiting: NodeJS.Timeout | undefined;
    // Terraform also says this of a lock that is merely slow to get, and then goes on at once.
    const onOutput = (text: string) => {
      clearTimeout(waiting);
      if (!/Acquiring state lock[^\n]*\s*$/.test(text)) return;
      const line = `Waiting up to ${lockTimeout} for the state's lock: another plan or deploy of this stack seems to hold it`;
      waiting = setTimeout(() => progress(line), SLOW_LOCK_MS);
    };
    try {
      return await runChild(this.program, args, { cwd, env: this.env, stop, output, onOutput });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
      throw new InputError(`${this.program} is not on the PATH; install ${NEEDED}`);
    } finally {
      clearTimeout(waiting);
    }
  }
}
