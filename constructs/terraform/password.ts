// Keeps a password out of Terraform's state and plans, and still lets a plan see that it has changed.
import { createHash, scryptSync } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TerraformLocal, TerraformStack, TerraformVariable, Token, Tokenization } from "cdktf";
import type { Construct } from "constructs";
import { InputError } from "../../model/errors";
import { UNSET_PASSWORD } from "../../model/settings";
import { workspaceOrigin } from "../../model/sign-in";
import { Fragment, resolved } from "./fragment";
import { databricksProvider } from "./providers";
import { stackSingleton } from "./stack-singleton";

/** Slow hashes, which go into the state. */
const FINGERPRINTS = "neo4j_fingerprints";
/** Hashes that Terraform can work out too. They are quick to attack, so they stay in a file that only the user reads. */
const CHECKSUMS = "neo4j_checksums";
const FILE = "fingerprints.auto.tfvars.json";

/**
 * Terraform lets nothing that derives from an ephemeral value into a plan, so the app hashes each password that it
 * can see. The hashes go to Terraform as variables, and cdk.tf.json is the same for every password.
 */
class Passwords extends Fragment {
  /** The variable of each secret, by "scope/key". */
  readonly variables = new Map<string, string>();
  /** Values by variable. They win over TF_VAR_*, as they do in Terraform. */
  readonly known = new Map<string, string>();

  constructor(stack: TerraformStack, id: string) {
    const map = { type: "map(string)", default: {}, sensitive: true, description: "Written at synth" };
    super(stack, id, () => ({ variable: { [FINGERPRINTS]: map, [CHECKSUMS]: { ...map, ephemeral: true } } }));
    const { synthesizer } = stack;
    stack.synthesizer = {
      synthesize: (session) => {
        synthesizer.synthesize(session);
        this.write(join(session.outdir, session.manifest.forStack(stack).workingDirectory, FILE));
      },
    };
  }

  private write(file: string): void {
    const host = databricksProvider(this)?.host ?? "";
    const workspace = Token.isUnresolved(host) ? "" : workspaceOrigin(host);
    const fingerprints: Record<string, string> = {};
    const checksums: Record<string, string> = {};
    for (const [secret, variable] of this.variables) {
      // Terraform normalises every string that it reads.
      const password = (this.known.get(variable) ?? process.env[`TF_VAR_${variable}`])?.normalize("NFC");
      if (!password) continue;
      // The salt is the same in every clone, or each would see a change.
      const fingerprint = scryptSync(password, `${workspace} ${secret}`, 8, { N: 2 ** 15, maxmem: 2 ** 26 });
      fingerprints[secret] = fingerprint.toString("hex");
      checksums[secret] = createHash("sha256").update(`${secret} ${password}`).digest("hex");
    }
    rmSync(file, { force: true });
    if (Object.keys(fingerprints).length === 0) return;
    writeFileSync(file, JSON.stringify({ [FINGERPRINTS]: fingerprints, [CHECKSUMS]: checksums }), {
      mode: 0o600,
      flag: "wx",
    });
  }
}

function passwordsOf(scope: Construct): Passwords {
  return stackSingleton(scope, "neo4j-passwords", (stack, id) => new Passwords(stack, id));
}

/** Tells the app the value that Terraform will get for a password's variable. */
export function knowPassword(variable: TerraformVariable, password: string): void {
  passwordsOf(variable).known.set(variable.friendlyUniqueId, password);
}

export interface HiddenPassword {
  /** A trigger that changes with the password. Where the app cannot see the password, it changes on every deploy. */
  readonly fingerprint: string;
  readonly conditions: { condition: string; errorMessage: string }[];
}

/**
 * Makes the sensitive variables in `value` ephemeral. Refuses a value that would be written out or shown.
 *
 * @param secret its place, as "scope/key"
 */
export function hidePassword(scope: Construct, value: string, secret: string): HiddenPassword {
  if (!Token.isUnresolved(value) || Tokenization.reverseString(value).length !== 1 || !value.includes("TfToken[")) {
    throw new InputError(
      `${scope.node.path}: a literal password would be written to cdk.tf.json; pass a sensitive TerraformVariable`,
    );
  }
  const expression = resolved(scope, value).slice(2, -1);
  const variables = variablesIn(scope, expression);
  const whole = variables.find(({ friendlyUniqueId }) => expression === `var.${friendlyUniqueId}`);
  if (whole && !whole.sensitive) {
    throw new InputError(`${whole.node.path} holds a password that plans would print; set sensitive: true`);
  }
  for (const variable of variables) if (variable.sensitive) variable.addOverride("ephemeral", true);

  const name = whole?.friendlyUniqueId;
  const fix = name ? `Set it in the stack's settings, or export TF_VAR_${name}.` : "Give it a value.";
  const isGiven = {
    condition: `\${!contains(["", "${UNSET_PASSWORD}"], ${expression})}`,
    errorMessage: `The Neo4j password for the scope ${secret.split("/")[0]} is missing. ${fix}`,
  };
  if (!name) {
    // What a resource or a data source gives is in the state already, so its hash gives nothing away.
    const mayBeEphemeral = /\b(?:var|local|module|ephemeral)\./.test(expression);
    return { fingerprint: mayBeEphemeral ? "${timestamp()}" : `\${sha256(${expression})}`, conditions: [isGiven] };
  }

  passwordsOf(scope).variables.set(secret, name);
  const isTheOneSeen = {
    condition: `\${contains(["", sha256("${secret} \${${expression}}")], lookup(var.${CHECKSUMS}, "${secret}", ""))}`,
    errorMessage:
      `Terraform has another value for ${name} than the app saw at synth, so the plan cannot tell whether the ` +
      "password changes. Give the password in one place only, and synthesise again.",
  };
  const known = `var.${FINGERPRINTS}["${secret}"]`;
  return { fingerprint: `\${can(${known}) ? ${known} : timestamp()}`, conditions: [isGiven, isTheOneSeen] };
}

/** The variables that an expression reads, directly or through locals. */
function variablesIn(scope: Construct, expression: string): TerraformVariable[] {
  const references = new Set(expression.match(/\b(?:var|local)\.[\w-]+/g));
  return TerraformStack.of(scope)
    .node.findAll()
    .flatMap((node) => {
      if (node instanceof TerraformVariable) return references.has(`var.${node.friendlyUniqueId}`) ? node : [];
      if (!(node instanceof TerraformLocal) || !references.has(`local.${node.friendlyUniqueId}`)) return [];
      return variablesIn(scope, JSON.stringify(resolved(scope, node.toTerraform())));
    });
}
