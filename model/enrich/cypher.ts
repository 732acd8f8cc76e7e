// Works out what a step's Cypher can read, from its words alone. Where it cannot tell, it answers "perhaps".

interface Token {
  readonly kind: "name" | "string" | "parameter" | "symbol";
  readonly text: string;
}

const TOKEN =
  /\/\/[^\n]*|\/\*.*?\*\/|(?<string>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|(?<sign>\$)?(?<name>(?:`[^`]*`)+|[\p{L}\p{N}\p{M}_]+)|\.\.|\S/gsu;
/** After one of these words a bracket opens a list. After any other it is a subscript. */
const BEFORE_A_LIST = /^(IN|RETURN|WITH|UNWIND|THEN|ELSE|WHEN|CASE|AND|OR|XOR|NOT|WHERE|BY|DISTINCT)$/i;
/** Functions and procedures that see only what they are given. Any other may look at the whole graph. */
const SEES_ONLY_ARGUMENTS =
  /^(apoc\.(text|coll|math|number|date|temporal|scoring|bitwise)|(local)?(date)?time|date|duration|point|vector|gds\.similarity|db\.index)\./i;

/** A query, split into words with its comments left out. */
export class Query {
  private readonly tokens: readonly Token[];
  /** The labels that the query gives each variable. */
  private readonly labels = new Map<string, string[]>();
  private readonly relationshipVariables = new Set<string>();
  private readonly namedTypes = new Set<string>();
  /** It can match a relationship whose type it does not name. */
  readonly anyType: boolean;
  /** It can read a property that it does not name. */
  readonly anyProperty: boolean;

  constructor(cypher: string) {
    this.tokens = tokenise(cypher);
    const places = this.tokens.map((_, at) => at);
    for (const at of places) this.readNodePattern(at);
    const untyped = places.filter((at) => this.readRelationshipPattern(at) === "untyped");
    const opaque = places.some((at) => this.callsOpaque(at));
    this.anyType = opaque || untyped.length > 0;
    this.anyProperty = opaque || places.some((at) => this.readsUnnamedProperty(at));
  }

  get parameters(): string[] {
    return this.tokens.filter(({ kind }) => kind === "parameter").map(({ text }) => text);
  }

  /** The aliases in the last RETURN. */
  get aliases(): string[] {
    const outer = this.outerPlaces();
    const last = outer.findLast((at) => this.isWord(at, "RETURN")) ?? Number.POSITIVE_INFINITY;
    const ends = (at: number) => at >= this.tokens.length || /^(,|;|ORDER|SKIP|OFFSET|LIMIT)$/i.test(this.text(at));
    const starts = (at: number) => /^(,|AS|RETURN|DISTINCT)$/i.test(this.text(at));
    const end = outer.find((at) => at > last && this.isWord(at, "ORDER")) ?? this.tokens.length;
    return outer
      .filter((at) => at > last && at < end && this.isName(at) && starts(at - 1) && ends(at + 1))
      .map((at) => this.text(at));
  }

  /** Whether it names the type in a pattern, or can match any type and has the name anywhere. */
  namesType(type: string): boolean {
    const isNamed = (token: Token, at: number) =>
      token.text === type && (token.kind === "string" || this.isSymbol(at - 1, ":"));
    return this.namedTypes.has(type) || (this.anyType && this.tokens.some(isNamed));
  }

  /**
   * Whether it reads the property of nodes with this label.
   *
   * @param elsewhere whether the graph has a property of that name on something else too
   */
  readsProperty(label: string, property: string, elsewhere: boolean): "yes" | "perhaps" | "no" {
    const places = this.tokens.flatMap(({ kind, text }, at) => (text === property && kind !== "parameter" ? [at] : []));
    const keys = places.filter((at) => this.isSymbol(at + 1, ":") && /^[{,]$/.test(this.text(at - 1)));
    const reads = places.filter((at) => this.isSymbol(at - 1, "."));
    const isCertain = (at: number) => {
      const variable = /^[{,]$/.test(this.text(at - 2)) ? this.text(this.opening(at) - 1) : this.text(at - 2);
      if (this.relationshipVariables.has(variable)) return false;
      return this.labels.get(variable)?.includes(label) ?? (!elsewhere && keys.length === 0);
    };
    const inPattern = (at: number) =>
      this.isSymbol(this.opening(at) - 2, ":") && this.text(this.opening(at) - 1) === label;
    if (reads.some(isCertain) || keys.some(inPattern)) return "yes";
    const inText = this.tokens.some(({ kind, text }) => kind === "string" && text.replace(/^\^/, "") === property);
    return reads.length + keys.length > 0 || inText ? "perhaps" : "no";
  }

  private readNodePattern(at: number): void {
    if (!this.isSymbol(at, "(") || !this.isName(at + 1)) return;
    const variable = this.text(at + 1);
    for (let next = at + 2; /^[:|&]$/.test(this.text(next)) && this.isName(next + 1); next += 2) {
      this.labels.set(variable, [...(this.labels.get(variable) ?? []), this.text(next + 1)]);
    }
  }

  private readRelationshipPattern(at: number): "typed" | "untyped" | undefined {
    const followsNode = this.isSymbol(at - 1, ")") || (this.isSymbol(at - 1, "<") && this.isSymbol(at - 2, ")"));
    if (!this.isSymbol(at, "-") || !followsNode) return undefined;
    if (this.isSymbol(at + 1, "-")) return "untyped";
    if (!this.isSymbol(at + 1, "[")) return undefined;
    let next = at + 2;
    if (this.isName(next) && !this.isWord(next, "IS")) this.relationshipVariables.add(this.text(next++));
    const first = next;
    const ends = () => next >= this.tokens.length || /^[\]*{]$/.test(this.text(next)) || this.isWord(next, "WHERE");
    let isPlain = true;
    for (; !ends(); next++) {
      if (this.isName(next)) this.namedTypes.add(this.text(next));
      else isPlain &&= /^[:|]$/.test(this.text(next));
    }
    return isPlain && next > first ? "typed" : "untyped";
  }

  private callsOpaque(at: number): boolean {
    if (!this.isName(at) || this.isSymbol(at - 1, ".")) return false;
    let [name, next] = [this.text(at), at + 1];
    for (; this.isSymbol(next, ".") && this.isName(next + 1); next += 2) name += `.${this.text(next + 1)}`;
    const isCall = this.isWord(at - 1, "CALL") || (name.includes(".") && this.isSymbol(next, "("));
    return isCall && !SEES_ONLY_ARGUMENTS.test(name);
  }

  private readsUnnamedProperty(at: number): boolean {
    if (this.isSymbol(at, ".")) return this.isSymbol(at + 1, "*");
    if (this.isSymbol(at, "(")) return this.isName(at - 1) && /^(keys|properties)$/i.test(this.text(at - 1));
    if (!this.isSymbol(at, "[")) return false;
    const isSubscript = this.isName(at - 1)
      ? !BEFORE_A_LIST.test(this.text(at - 1))
      : /^[)\]]$/.test(this.text(at - 1));
    const isPosition = (this.isName(at + 1) && /^\d/.test(this.text(at + 1))) || /^(-|\.\.)$/.test(this.text(at + 1));
    return isSubscript && !isPosition;
  }

  /** The place of the bracket that encloses this one, or -1. */
  private opening(at: number): number {
    let depth = 0;
    for (let back = at - 1; back >= 0; back--) {
      depth += this.nesting(back);
      if (depth > 0) return back;
    }
    return -1;
  }

  private outerPlaces(): number[] {
    let depth = 0;
    return this.tokens.flatMap((_, at) => {
      depth += this.nesting(at);
      return depth === 0 ? [at] : [];
    });
  }

  private nesting(at: number): number {
    const opens = ["(", "[", "{"].some((bracket) => this.isSymbol(at, bracket));
    return Number(opens) - Number([")", "]", "}"].some((bracket) => this.isSymbol(at, bracket)));
  }

  /** A string's content never counts as syntax. */
  private text(at: number): string {
    const token = this.tokens[at];
    return token === undefined || token.kind === "string" ? "" : token.text;
  }

  private isName(at: number): boolean {
    return this.tokens[at]?.kind === "name";
  }

  private isSymbol(at: number, symbol: string): boolean {
    return this.tokens[at]?.kind === "symbol" && this.text(at) === symbol;
  }

  private isWord(at: number, word: string): boolean {
    return this.isName(at) && this.text(at).toUpperCase() === word && !this.isSymbol(at - 1, ".");
  }
}

function tokenise(cypher: string): Token[] {
  // Cypher expands \uXXXX before it parses.
  const expanded = cypher.replace(/\\u([0-9a-fA-F]{4})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return [...expanded.matchAll(TOKEN)].flatMap(({ 0: text, groups: { string, sign, name } = {} }): Token[] => {
    if (string !== undefined) return [{ kind: "string", text: string.slice(1, -1) }];
    if (name !== undefined) {
      const bare = name.startsWith("`") ? name.slice(1, -1).replaceAll("``", "`") : name;
      return [{ kind: sign ? "parameter" : "name", text: bare }];
    }
    if (/^\/[/*]/.test(text)) return [];
    // A pattern may be drawn with any of Unicode's dashes and left angle brackets.
    return [
      { kind: "symbol", text: text.replace(/[\p{Pd}\u00ad\u2212]/u, "-").replace(/[\u27e8\u3008\ufe64\uff1c]/, "<") },
    ];
  });
}
