import { cypherName } from "../../cypher";
import { isMark } from "../../graph/model";

/** Runs a query that only reads. Integers come as numbers. */
export type Read = <Row>(query: string) => Promise<Row[]>;

export interface SchemaRule {
  readonly name: string;
  readonly type: string;
  readonly entityType: "NODE" | "RELATIONSHIP";
  readonly labelsOrTypes: readonly string[];
  readonly properties: readonly string[];
  /** Of an index. */
  readonly options?: { readonly indexConfig?: Readonly<Record<string, unknown>> };
}

export interface Pattern {
  readonly type: string;
  readonly from: string;
  readonly to: string;
}

const STATE_LABEL = "_ImportState";

/** The questions that a proposal asks of a graph. Each counts in Neo4j, over all of it, and brings back few rows. */
export class Survey {
  constructor(
    private readonly read: Read,
    private readonly doubts: string[],
  ) {}

  labelSets(): Promise<{ labels: string[]; count: number }[]> {
    return this.read(`MATCH (n) WHERE NOT n:${STATE_LABEL} RETURN labels(n) AS labels, count(*) AS count`);
  }

  links(): Promise<{ type: string; source: string[]; target: string[]; count: number }[]> {
    return this.read(
      "MATCH (a)-[r]->(b) RETURN type(r) AS type, labels(a) AS source, labels(b) AS target, count(*) AS count ORDER BY type, source, target",
    );
  }

  constraints(): Promise<SchemaRule[]> {
    return this.show("CONSTRAINTS", "YIELD name, type, entityType, labelsOrTypes, properties");
  }

  /** Those that no constraint owns. */
  indexes(): Promise<SchemaRule[]> {
    const fields = "name, type, entityType, labelsOrTypes, properties, options, owningConstraint";
    return this.show("INDEXES", `YIELD ${fields} WHERE owningConstraint IS NULL AND type <> 'LOOKUP'`);
  }

  /** Each property, with the number of nodes or relationships that have it. */
  async properties(of: string | Pattern): Promise<Map<string, number>> {
    const rows = await this.read<{ name: string; count: number }>(
      `${match(of)} UNWIND keys(e) AS name RETURN name, count(*) AS count ORDER BY name`,
    );
    return new Map(rows.filter(({ name }) => !isMark(name)).map(({ name, count }) => [name, count]));
  }

  /** Whether the properties tell apart all of a label's nodes, or all relationships between the same two nodes. */
  async isUnique(of: string | Pattern, properties: readonly string[]): Promise<boolean> {
    const parts = [
      ...(typeof of === "string" ? [] : ["a", "b"]),
      ...properties.map((name, index) => `e.${cypherName(name)} AS p${index}`),
    ];
    const repeats = await this.read(
      `${match(of)} WITH ${parts.join(", ")}, count(*) AS n WHERE n > 1 RETURN n LIMIT 1`,
    );
    return repeats.length === 0;
  }

  /** Whether a property holds integers, text or times: a float or a list is unique only by chance. */
  async canIdentify(of: string | Pattern, property: string): Promise<boolean> {
    const [row] = await this.read<{ type: string }>(
      `${match(of)} RETURN valueType(e.${cypherName(property)}) AS type LIMIT 1`,
    );
    return /^(INTEGER|STRING|DATE|(LOCAL|ZONED) DATETIME)\b/.test(row?.type ?? "");
  }

  private async show(what: string, rest: string): Promise<SchemaRule[]> {
    try {
      const rules = await this.read<SchemaRule>(`SHOW ${what} ${rest}`);
      const isOurs = ({ labelsOrTypes, properties }: SchemaRule) =>
        labelsOrTypes.includes(STATE_LABEL) || properties.some(isMark);
      return rules.filter((rule) => !isOurs(rule));
    } catch (error) {
      if ((error as { code?: string }).code !== "Neo.ClientError.Security.Forbidden") throw error;
      this.doubts.push(`This user may not run SHOW ${what}, so none of those were looked at.`);
      return [];
    }
  }
}

function match(of: string | Pattern): string {
  if (typeof of === "string") return `MATCH (e:${cypherName(of)})`;
  return `MATCH (a:${cypherName(of.from)})-[e:${cypherName(of.type)}]->(b:${cypherName(of.to)})`;
}
