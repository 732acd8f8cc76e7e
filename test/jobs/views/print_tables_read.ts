// Reads a JSON list of queries, and prints the tables that synth finds in each.
import { readFileSync } from "node:fs";
import { viewQuery } from "../../../model/views/sql";

console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map((sql) => viewQuery(sql).reads)));
