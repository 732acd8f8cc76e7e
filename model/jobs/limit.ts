import { InputError } from "../errors";

/** A number of rows such as `500`, or a share of them such as `"10%"`. */
export type RowLimit = number | `${number}%`;

/** A `RowLimit` as a job's spec holds it. */
export interface Limit {
  readonly count?: number;
  readonly percent?: number;
}

export function limitOf(name: string, limit: RowLimit): Limit {
  if (typeof limit === "number" && Number.isSafeInteger(limit) && limit >= 0) return { count: limit };
  const percent = Number(/^(\d+(?:\.\d+)?)%$/.exec(String(limit))?.[1]);
  if (percent <= 100) return { percent };
  throw new InputError(`${name} is ${JSON.stringify(limit)}; give a count such as 500, or a share from "0%" to "100%"`);
}
