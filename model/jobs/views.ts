import type { ViewsSettings } from "../views";
import type { JobKind } from "./kind";

export type { ViewsSettings };

export const VIEWS: JobKind<ViewsSettings, "views"> = {
  name: "views",
  login: "reader",
  reads: ({ reads, tables, views }) => ({
    tables: reads,
    graph: tables.length > 0 || views.some((view) => view.remoteQuery) ? "any" : [],
  }),
  writes: ({ schema, tables, views }) => ({
    tables: [...tables, ...views].map(({ name }) => [...schema, name]),
    graph: [],
  }),
};
