import type { GraphModel } from "../graph/model";
import { type JobKind, NOTHING } from "./kind";

/** From format 2, a table with rows records which filters its history has met. */
export const ROWS_FORMAT = 2;

export interface MetadataSettings {
  /** Present with `includeRows`, from 0.3.0 on. */
  readonly rowsFormat?: number;
  readonly tables?: { readonly catalog: string; readonly schema: string; readonly includeRows?: boolean };
  readonly externalMetadata?: boolean;
  readonly labels?: readonly string[];
  readonly relationshipTypes?: readonly string[];
  readonly exclude?: readonly string[];
  readonly sampleSize?: number;
  readonly graph?: GraphModel;
}

export const METADATA: JobKind<MetadataSettings, "metadata"> = {
  name: "metadata",
  login: "reader",
  reads: () => ({ tables: [], graph: "any" }),
  writes: ({ tables }, { jobIds = [] }) => ({
    ...NOTHING,
    // Its tables are named after what it finds in the graph, so only a run can list them.
    tablePrefixes:
      tables &&
      jobIds.flatMap((id) =>
        ["node", "rel"].map((kind) => [
          tables.catalog,
          tables.schema,
          `${id.toLowerCase().replaceAll("-", "_")}_${kind}_`,
        ]),
      ),
  }),
};
