import { tablesOfExpectations, type ValidationSettings } from "../validation";
import { distinctTables, type JobKind, NOTHING } from "./kind";

export const VALIDATE: JobKind<ValidationSettings, "validate"> = {
  name: "validate",
  login: "reader",
  reads: ({ expectations = [] }, home) => ({
    tables: distinctTables(
      tablesOfExpectations(expectations).map((parts) =>
        [home.catalogName, ...parts].slice(-3).map((part) => part.toLowerCase()),
      ),
    ),
    graph: "any",
  }),
  writes: () => NOTHING,
};
