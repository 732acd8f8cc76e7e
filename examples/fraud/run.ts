import { exitWith } from "../../clients/terminal/exit";
import { renderRows } from "../support/rehearse-example";
import { tables } from "./data";
import { findRings } from "./find-rings";

exitWith(async () => {
  const found = await findRings(process.argv.includes("serverless") ? "serverless" : "classic");
  console.log(`\n${renderRows(found)}\n`);
  console.log(`Found all ${found.length} planted rings among ${tables.accounts.length} accounts, and no other.`);
});
