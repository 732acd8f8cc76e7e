import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buildGuard } from "../../../guard/build";
import { untestedDriver } from "../../../model/connection-options";
import { GUARD_JAR } from "../../../model/driver-jars";
import { packagePath } from "../../../model/package-root";

const javac = spawnSync("javac", ["-version"], { encoding: "utf8" }).stdout ?? "";

test("the committed JAR is what its source compiles to", { timeout: 60_000 }, ({ skip }) => {
  if (process.env.REQUIRE_JDBC !== "1") skip(!javac.startsWith("javac 17."), "NO JDK 17, so the guard was not rebuilt");
  expect(readdirSync(packagePath("guard")).filter((name) => name.endsWith(".jar"))).toEqual([GUARD_JAR]);
  const isCurrent = readFileSync(packagePath("guard", GUARD_JAR)).equals(buildGuard());
  expect(isCurrent, "run: node --import tsx guard/build.ts").toBe(true);
});

test("only the default driver version gets no warning", () => {
  expect(untestedDriver("6.14.0")).toBeUndefined();
  expect(untestedDriver("6.10.3")).toMatch(/tested only on JDBC driver 6\.14\.0, and this one is 6\.10\.3/);
  expect(untestedDriver(undefined)).toMatch(/states no version/);
});
