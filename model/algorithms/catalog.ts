// The jobs read the same table, and graph/gds/algorithm.py explains each field.
import table from "../../jobs/databricks_neo4j/graph/gds/algorithms.json";
import { InputError } from "../errors";
import { nearest } from "../nearest";

/** What synth needs to know of an algorithm. */
export interface Traits {
  readonly value?: string;
  readonly pair?: readonly string[];
  readonly measure?: string;
  readonly community?: boolean;
  readonly orientation?: string;
  readonly onlyUndirected?: boolean;
  readonly nodesOnly?: boolean;
  readonly negativeWeights?: boolean;
  readonly sources?: string;
  readonly targets?: string;
}

export const ALGORITHMS: ReadonlyMap<string, Traits> = new Map(Object.entries<Traits>(table));

/** The name between `gds.` and `.stream`. One that the table lacks passes only if it is written out in full. */
export function algorithmName(written: string): string {
  const name = written.replace(/^gds\.|\.stream$/g, "");
  if (ALGORITHMS.has(name)) return name;
  if (/\.(write|mutate|stats|estimate|train)$/.test(name)) {
    throw new InputError(`"${written}" is not stream mode, the only one that gives rows; remove the mode`);
  }
  if (!/^[a-z]\w*(\.[a-z]\w*)*$/i.test(name)) {
    throw new InputError(`${JSON.stringify(written)} is no algorithm; write it like "pageRank"`);
  }
  const names = [...ALGORITHMS.keys()];
  const near = nearest(name, names) ?? names.find((each) => each.toLowerCase().endsWith(`.${name.toLowerCase()}`));
  if (written === `gds.${name}.stream` && near?.toLowerCase() !== name.toLowerCase()) return name;
  const fix = near === undefined ? `use one of ${names.join(", ")}.` : `did you mean "${near}"?`;
  throw new InputError(
    `"${written}" is no algorithm that this release knows; ${fix} For a newer one, write its whole name, "gds.NAME.stream"`,
  );
}
