import { withoutSecrets } from "../model/secret-rule";
import { HIDDEN } from "./types";

/** A shorter secret is hidden only where it is a whole value: inside other text it cannot be told from chance. */
const WINDOW = 4;
const SLOTS = 1 << 20;
const ESCAPE_LAYERS = 4;
const DECODERS = [percentDecoded, (text: string) => percentDecoded(text.replaceAll("+", " ")), unescaped];

/** Hides a plan's secrets in any text, in time that does not grow with their number. */
export class Mask {
  private readonly spellings = new Set<string>();
  /** For each hash of a spelling's first characters, the lengths to try there. */
  private readonly lengths = new Map<number, number[]>();
  private readonly occupied = new Uint8Array(SLOTS);
  private readonly jsonSecrets: readonly string[];
  /** A plus sign can hide only a secret that has a space. */
  private readonly escapes: RegExp;
  private lowered?: Mask;

  constructor(
    private readonly secrets: ReadonlySet<string>,
    spell = spellingsOf,
  ) {
    this.jsonSecrets = [...secrets].filter((secret) => /^[[{].*[\]}]$/s.test(secret));
    this.escapes = [...secrets].some((secret) => secret.includes(" ")) ? /[%\\+]/ : /[%\\]/;
    for (const secret of secrets) {
      if (secret.length < WINDOW) continue;
      for (const spelling of spell(secret)) {
        const slot = slotAt(spelling, 0);
        this.spellings.add(spelling);
        this.occupied[slot] = 1;
        const lengths = this.lengths.get(slot);
        if (lengths === undefined) this.lengths.set(slot, [spelling.length]);
        else if (!lengths.includes(spelling.length)) lengths.push(spelling.length);
      }
    }
  }

  text(text: string): string {
    if (text.length < WINDOW) return this.secrets.has(text) ? HIDDEN : text;
    const masked = this.hideSpellings(text);
    return this.holdsEscapedSecret(text, masked, ESCAPE_LAYERS) ? HIDDEN : withoutSecrets(masked, HIDDEN);
  }

  /** For text with names from Unity Catalog, which are put in lower case and would so disguise a secret. */
  names(text: string): string {
    this.lowered ??= new Mask(
      new Set([...this.secrets].filter((secret) => /\p{Lu}/u.test(secret)).map((secret) => secret.toLowerCase())),
      (secret) => [secret],
    );
    return this.lowered.hideSpellings(this.text(text));
  }

  optional(text: string | undefined): string | undefined {
    return text === undefined ? undefined : this.text(text);
  }

  /** Whether JSON text holds a secret that spans more than one of its strings. */
  holdsJsonSecret(text: string): boolean {
    return this.jsonSecrets.some((secret) => text.includes(secret));
  }

  /**
   * Whether more would be hidden once the text was unescaped. Encoders differ in what they escape, and text may have
   * been through several.
   */
  private holdsEscapedSecret(text: string, masked: string, layers: number): boolean {
    if (layers === 0 || this.spellings.size === 0 || !this.escapes.test(text)) return false;
    return DECODERS.some((decode) => {
      const decoded = decode(text);
      if (decoded === text) return false;
      const shown = decode(masked);
      const bestMasked = [decoded, shown].map((one) => visibleLength(this.hideSpellings(one)));
      return Math.min(...bestMasked) < visibleLength(shown) || this.holdsEscapedSecret(decoded, shown, layers - 1);
    });
  }

  private hideSpellings(text: string): string {
    if (this.spellings.size === 0) return text;
    let result = "";
    let hiddenUpTo = 0;
    for (let start = 0; start + WINDOW <= text.length; start++) {
      const slot = slotAt(text, start);
      if (this.occupied[slot] === 0) continue;
      for (const length of this.lengths.get(slot) ?? []) {
        const end = start + length;
        if (end <= hiddenUpTo || end > text.length || !this.spellings.has(text.slice(start, end))) continue;
        // Secrets that overlap become one mask, so that no tail of the second is left.
        if (start >= hiddenUpTo) result += text.slice(hiddenUpTo, start) + HIDDEN;
        hiddenUpTo = end;
      }
    }
    return hiddenUpTo === 0 ? text : result + text.slice(hiddenUpTo);
  }
}

function visibleLength(masked: string): number {
  return masked.replaceAll(HIDDEN, "").length;
}

function slotAt(text: string, start: number): number {
  let hash = 0;
  for (let offset = 0; offset < WINDOW; offset++) hash = (hash * 31 + text.charCodeAt(start + offset)) | 0;
  return hash & (SLOTS - 1);
}

function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const spellings = [secret, bytes.toString("base64")];
  if (/[^\w.-]/.test(secret)) {
    // Through a Buffer, because encodeURIComponent throws on half of a surrogate pair.
    spellings.push(encodeURIComponent(bytes.toString()), JSON.stringify(secret).slice(1, -1));
  }
  // Inside longer base64, as in a Basic header, a secret starts at any of three offsets.
  for (let offset = 0; offset < 3 && bytes.length >= 8; offset++) {
    const encoded = bytes.toString("base64", offset, bytes.length - ((bytes.length - offset) % 3));
    spellings.push(encoded);
    if (/[+/]/.test(encoded)) spellings.push(encoded.replaceAll("+", "-").replaceAll("/", "_"));
  }
  return spellings;
}

/** Undoes percent-encoding, and leaves what is not valid as it is. */
export function percentDecoded(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

function unescaped(text: string): string {
  const controls: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
  return text.replace(/\\(?:u([0-9a-fA-F]{4})|(.))/g, (_, code: string | undefined, character: string) =>
    code === undefined ? (controls[character] ?? character) : String.fromCharCode(Number.parseInt(code, 16)),
  );
}
