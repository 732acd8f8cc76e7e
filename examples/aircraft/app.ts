import type { Construct } from "constructs";
import { FederatedViews, GenieSpace, ImportJob, type Neo4jIntegration } from "../../index";
import { fleetGraph } from "./graph";
import { queries } from "./queries";

/** Loads the fleet into Neo4j and brings it back as tables. The source tables are in the existing schema `fleet`. */
export function addAircraft(scope: Construct, neo4j: Neo4jIntegration, analysts = "analysts"): void {
  new ImportJob(scope, "load-fleet", { neo4j, graph: fleetGraph, deletes: true });

  const graphTables = new FederatedViews(scope, "graph-tables", {
    neo4j,
    tables: {
      neo4j_maintenance_events: {
        sparkSql: "SELECT * FROM MaintenanceEvent",
        comment: "A fault found in a component",
        columns: { severity: "CRITICAL, MAJOR or MINOR" },
      },
      neo4j_flights: { sparkSql: "SELECT flight_id, aircraft_id, departs_at FROM Flight", comment: "A flight" },
      neo4j_airports: { sparkSql: "SELECT * FROM Airport", comment: "An airport" },
      neo4j_flight_airports: {
        comment: "Where a flight left from and went to, as IATA codes",
        sparkSql: `
          SELECT flight_id, origin, destination
          FROM (SELECT f.flight_id, a.iata AS origin FROM Flight f NATURAL JOIN DEPARTS_FROM NATURAL JOIN Airport a)
          JOIN (SELECT f.flight_id, a.iata AS destination FROM Flight f NATURAL JOIN ARRIVES_AT NATURAL JOIN Airport a)
            USING (flight_id)`,
      },
    },
  });
  new FederatedViews(scope, "fleet-queries", { neo4j, ...queries, readers: [analysts] });

  const lake = `\`${neo4j.schema.catalogName}\`.fleet`;
  const graph = `\`${neo4j.schema.catalogName}\`.\`${neo4j.schema.schemaName}\``;
  const space = new GenieSpace(scope, "fleet", {
    neo4j,
    title: "Aircraft fleet",
    views: graphTables,
    tables: {
      "fleet.aircraft": { description: "An aircraft" },
      "fleet.systems": { description: "An engine, the avionics or the hydraulics of an aircraft" },
      "fleet.sensors": { description: "A sensor", columns: { type: "EGT, Vibration, FuelFlow or N1Speed" } },
      "fleet.sensor_readings": { description: "One sensor's value in one hour" },
    },
    instructions: ["Engine temperature is the value of the sensors whose type is EGT, in degrees Celsius."],
    joins: [
      { left: "fleet.sensor_readings", right: "fleet.sensors", on: { sensor_id: "sensor_id" } },
      { left: "fleet.sensors", right: "fleet.systems", on: { system_id: "system_id" } },
      { left: "fleet.systems", right: "fleet.aircraft", on: { aircraft_id: "aircraft_id" } },
      { left: "neo4j_flights", right: "fleet.aircraft", on: { aircraft_id: "aircraft_id" } },
      { left: "neo4j_maintenance_events", right: "fleet.aircraft", on: { aircraft_id: "aircraft_id" } },
      {
        left: "neo4j_flight_airports",
        right: "neo4j_flights",
        on: { flight_id: "flight_id" },
        cardinality: "one-to-one",
      },
      { left: "neo4j_flight_airports", right: "neo4j_airports", on: { origin: "iata" } },
    ],
    sampleQuestions: ["Which aircraft had the most critical faults?", "Do hotter engines need more maintenance?"],
    examples: [
      {
        question: "How many flights left each city?",
        sql: `SELECT city, count(*) AS flights
          FROM ${graph}.neo4j_flight_airports JOIN ${graph}.neo4j_airports ON origin = iata GROUP BY city`,
      },
      {
        question: "What are the flights, maintenance events and mean engine temperature of each aircraft?",
        sql: `SELECT tail_number, flights, events, egt FROM ${lake}.aircraft
          LEFT JOIN (SELECT aircraft_id, count(*) AS flights FROM ${graph}.neo4j_flights GROUP BY 1) USING (aircraft_id)
          LEFT JOIN (SELECT aircraft_id, count(*) AS events FROM ${graph}.neo4j_maintenance_events GROUP BY 1)
            USING (aircraft_id)
          LEFT JOIN (
            SELECT aircraft_id, round(avg(value), 1) AS egt
            FROM ${lake}.sensor_readings JOIN ${lake}.sensors s USING (sensor_id) JOIN ${lake}.systems USING (system_id)
            WHERE s.type = 'EGT' GROUP BY 1) USING (aircraft_id)`,
      },
    ],
  });
  space.grantAsk(analysts);
}
