import { defineGraph, ImportJob } from "../../index";

const rows = {
  description: "What it is",
  where: "id > 0",
  allColumns: true,
  exclude: ["ssn"],
  properties: { born: { type: "date" }, place: { type: "point", x: "east", y: "north" } },
  indexes: [
    { kind: "fulltext", on: "name", analyzer: "english" },
    { kind: "vector", on: "gist", dimensions: 3, similarity: "cosine" },
  ],
} as const;

/** A job whose graph model sets every field. Several kinds of job share that model and its parser. */
export function declareJobs(stack, neo4j) {
  const graph = defineGraph({
    nodes: {
      Person: { ...rows, sql: "SELECT * FROM people", key: "id", labels: ["Party"], formerly: "Human" },
      Tag: { table: "posts", key: "name", distinct: true, properties: { name: { each: "tags" } } },
      User: { existing: true, key: "id", set: { table: "scores", properties: ["score"] } },
    },
    relationships: [{ type: "TAGGED", table: "posts", from: { Person: "author" }, to: { Tag: { each: "tags" } } }],
  });
  return [new ImportJob(stack, "load", { neo4j, graph })];
}
