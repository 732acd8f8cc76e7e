import { checkForm, checkName, distinctNames, refuse } from "./checks";
import type { Names, PointDefinition, PropertyDefinition, RowsDefinition } from "./definition";
import { type GraphPoint, type GraphProperty, type GraphRows, isMark } from "./model";

/** The key, and the properties that are listed or that the key implies. */
export function propertiesOf(
  at: string,
  rows: Pick<RowsDefinition, "properties"> & { readonly key?: Names },
): Pick<GraphRows, "key" | "properties" | "points" | "each"> {
  const key = rows.key === undefined ? [] : distinctNames(at, "key", rows.key);
  if (rows.key !== undefined && key.length === 0) refuse(at, "the key is empty; name at least one property");

  const listed = entriesOf(at, rows.properties ?? []);
  const implied = key.filter((name) => !listed.some(([other]) => other === name));
  const properties: GraphProperty[] = [];
  const points: GraphPoint[] = [];
  const each: string[] = [];
  for (const [name, property] of [...implied.map((name) => [name, name] as const), ...listed]) {
    checkName(at, "property", name);
    if (isMark(name)) {
      refuse(at, `property "${name}" has a prefix that a job keeps for its marks; rename it`);
    }
    if (typeof property === "object" && "each" in property) each.push(property.each);
    if (!isPoint(property)) properties.push(propertyOf(at, name, property));
    else if (key.includes(name)) refuse(at, `the point "${name}" cannot be part of the key; use its two columns`);
    else points.push(pointOf(`${at}, point ${name}`, name, property));
  }
  return { key, properties, ...(points.length > 0 && { points }), ...(each.length > 0 && { each }) };
}

function entriesOf(
  at: string,
  properties: NonNullable<RowsDefinition["properties"]>,
): [name: string, property: PropertyDefinition | PointDefinition][] {
  return Array.isArray(properties)
    ? distinctNames(at, "property", properties).map((name) => [name, name])
    : Object.entries(properties);
}

function isPoint(property: PropertyDefinition | PointDefinition): property is PointDefinition {
  return typeof property === "object" && property.type === "point";
}

function propertyOf(at: string, name: string, property: PropertyDefinition): GraphProperty {
  const long = typeof property === "string" ? { column: property } : property;
  checkForm(`${at}, property ${name}`, "a property that is no point", long, ["column", "type", "each"]);
  if ("each" in long && "column" in long) refuse(at, `property "${name}" has both column and each; keep one`);
  const { column = name, type } = "each" in long ? { ...long, column: long.each ?? "" } : long;
  checkName(at, "column", column);
  return { name, column, ...(type !== undefined && { type }) };
}

function pointOf(at: string, name: string, point: PointDefinition): GraphPoint {
  checkForm(at, "a point", point, ["type", "longitude", "latitude", "x", "y"]);
  const given = Object.keys(point).sort().join();
  if (given !== "latitude,longitude,type" && given !== "type,x,y") {
    refuse(at, "needs two columns; give longitude and latitude, or x and y");
  }
  const { crs, x, y } =
    "x" in point
      ? ({ crs: "cartesian", ...point } as const)
      : ({ crs: "wgs-84", x: point.longitude, y: point.latitude } as const);
  distinctNames(at, "column", [x, y]);
  return { name, crs, x, y };
}
