import type { KindName, SettingsOf } from "../../model/jobs";
import { ENRICH_FIELDS, examineEnrich } from "./enrich";
import { EXPORT_FIELDS, examineExport } from "./export";
import type { Classified } from "./fields";
import { examineImport, IMPORT_FIELDS } from "./import";
import { examineMetadata, METADATA_FIELDS } from "./metadata";
import type { Examiner } from "./spec";
import { VALIDATE_FIELDS } from "./validate";
import { examineViews, VIEWS_FIELDS } from "./views";

interface KindReview<Settings> {
  readonly fields: Classified<Settings>;
  readonly examine: Examiner<Settings>;
}

const nothingToLose = () => {};

/** How the review reads each kind of job. */
export const REVIEWS: { readonly [Name in KindName]: KindReview<SettingsOf<Name>> } = {
  graph_import: { fields: IMPORT_FIELDS, examine: examineImport },
  graph_enrich: { fields: ENRICH_FIELDS, examine: examineEnrich },
  graph_export: { fields: EXPORT_FIELDS, examine: examineExport },
  views: { fields: VIEWS_FIELDS, examine: examineViews },
  metadata: { fields: METADATA_FIELDS, examine: examineMetadata },
  validate: { fields: VALIDATE_FIELDS, examine: nothingToLose },
  // Its options repeat the connection's, whose own change is reviewed.
  credentials: { fields: { options: true }, examine: nothingToLose },
};
