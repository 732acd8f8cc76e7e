import { resolve } from "node:path";
import envPaths from "env-paths";

/** Where downloads are kept between runs, for every project of this user. It may not exist yet. */
export function cacheDirectory(env: NodeJS.ProcessEnv = process.env): string {
  return resolve(env.DATABRICKS_NEO4J_CACHE_DIR || envPaths("databricks-neo4j", { suffix: "" }).cache);
}
