// The types in which users write props.
import type { GraphDefinition } from "./model/graph/definition";

export type { Neo4jClusterOptions } from "./constructs/cluster";
export type { ClusterLibrary, ComputeOptions } from "./constructs/cluster/settings";
export type { Neo4jConnectionOptions } from "./constructs/connection";
export type { ExistingVolumeProps } from "./constructs/driver-volume";
export type { JobDefaults } from "./constructs/environment";
export type { WarehouseOptions } from "./constructs/genie/warehouse";
export type { IntegrationConnection, IntegrationCredentials } from "./constructs/integration";
export type { BadRowLimits, ImportStreaming, RowLimit } from "./constructs/jobs/import";
export type { Neo4jJobProps } from "./constructs/jobs/job";
export type { ExistingJobStep, NotebookStep } from "./constructs/jobs/own-steps";
export type { PipelineStep } from "./constructs/jobs/pipeline";
export type { ValidationOptions } from "./constructs/jobs/validation";
export type { PolicyException } from "./constructs/policies";
export type { ExistingSchemaProps } from "./constructs/schema";
export type { ExistingSecretsProps, Neo4jCredentials, Neo4jLogin } from "./constructs/secrets";
export type { SettingsSources } from "./inputs/settings/layers";
export type { StackInputsOptions } from "./inputs/stack-inputs";
export type { NodeByKey, Orientation } from "./model/algorithms";
export type { Cloud } from "./model/cloud";
export type { DriverJar } from "./model/driver-jars";
export type { Neo4jEndpointOptions } from "./model/endpoint";
export type {
  AlgorithmStep,
  CheckStep,
  EnrichStep,
  PropertiesStep,
  RelationshipStep,
  WriteStep,
} from "./model/enrich/definition";
export type { AlgorithmExport } from "./model/export/algorithm";
export type { ElementExport, ExportStreaming, JsonValue, QueryExport } from "./model/export/definition";
export type { GenieExample, GenieJoin, GenieTable } from "./model/genie/content";
export type {
  EachItem,
  EndDefinition,
  ExistingNodeDefinition,
  GraphDefinition,
  IndexDefinition,
  IndexKind,
  NodeDefinition,
  NodeDefinitions,
  PointDefinition,
  PropertyDefinition,
  PropertyType,
  RelationshipDefinition,
  SetDefinition,
} from "./model/graph/definition";
export type { GraphModel } from "./model/graph/model";
export type { Schedule } from "./model/schedule";
export type { SettingDefaults, StackSettings, StateBackend } from "./model/settings";
export type { SandboxLimits } from "./model/spark-conf";
export type { Expectation, Rung, ValidationSample } from "./model/validation";
export type { FederatedTable, FederatedView } from "./model/views";

/** What `defineGraph` takes, with any labels. */
export type AnyGraphDefinition = GraphDefinition;
