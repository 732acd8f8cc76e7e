import type { ValidationSettings } from "../../model/validation";
import { type Classified, known } from "./fields";

/** Validation writes nothing, so none of these can lose or expose data. */
export const VALIDATE_FIELDS: Classified<ValidationSettings> = {
  ...known("skip", "concurrency"),
  sample: { ...known("label", "groupProperty", "numberProperty"), relationship: known("from", "type", "to") },
  expectations: known("name", "sparkSql", "cypher", "sql", "equals", "min", "max"),
};
