import { DataDatabricksCurrentConfig } from "@cdktf/provider-databricks/lib/data-databricks-current-config";
import { Annotations, Fn } from "cdktf";
import type { Construct } from "constructs";
import { type Cloud, cloudOfHost, DEFAULT_NODE_TYPES } from "../../model/cloud";
import { InputError, wholeNumber } from "../../model/errors";
import { checkConnector, DEFAULT_SPARK_VERSION, PYTHON_DRIVER, parseRuntime } from "../../model/runtimes";
import { checkSparkConf, type SandboxLimits, sandboxConf } from "../../model/spark-conf";
import type { IDriverVolume } from "../driver-volume";
import { databricksProvider } from "../terraform/providers";
import { stackSingleton } from "../terraform/stack-singleton";
import { terraformText, terraformTextMap } from "../terraform/text";
import type { ClusterRules } from "./rules";

/** What the cluster and the jobs' own compute share. */
export interface ComputeOptions {
  /** @default "17.3.x-scala2.13" */
  readonly sparkVersion?: string;
  /** The Spark Connector's Maven coordinate. @default the one that matches the runtime */
  readonly connector?: string;
  /** @default a small general-purpose type of the workspace's cloud */
  readonly nodeType?: string;
  /** @default the cloud of the provider's workspace */
  readonly cloud?: Cloud;
  /** @default a single node */
  readonly autoscale?: { readonly minWorkers: number; readonly maxWorkers: number };
  /**
   * On AWS, whether workers run on spot instances. The driver never does. A job fails when it loses a worker.
   * @default false, or as the cluster's policy says
   */
  readonly spotWorkers?: boolean;
  /** @default no policy */
  readonly policyId?: string;
  /** More Spark settings. @default none */
  readonly sparkConf?: Readonly<Record<string, string>>;
  /** @default 128 MiB of metaspace and 300 of heap in a sandbox of 512 */
  readonly sandboxLimits?: SandboxLimits;
  /** @default none */
  readonly tags?: Readonly<Record<string, string>>;
}

/** A library, as the provider's `library` blocks take it. */
export type ClusterLibrary =
  | { readonly jar: string }
  | { readonly maven: { readonly coordinates: string } }
  | { readonly pypi: { readonly package: string } };

/** Arguments for a `Cluster` or a job's `newCluster`, as Terraform text. */
export interface ClusterSettings {
  readonly sparkVersion: string;
  readonly nodeTypeId: string;
  readonly dataSecurityMode: "SINGLE_USER";
  readonly numWorkers?: number;
  readonly autoscale?: { readonly minWorkers: number; readonly maxWorkers: number };
  readonly policyId?: string;
  readonly applyPolicyDefaultValues?: boolean;
  readonly enableElasticDisk?: boolean;
  readonly sparkConf: Record<string, string>;
  readonly customTags: Record<string, string>;
}

/** Checks the options, and turns them into settings and libraries. With a driver, the runtime must take connections. */
export function clusterSettings(
  scope: Construct,
  options: ComputeOptions,
  driver: IDriverVolume | undefined,
): { settings: ClusterSettings; libraries: ClusterLibrary[]; rules: ClusterRules } {
  const runtime = parseRuntime(options.sparkVersion ?? DEFAULT_SPARK_VERSION);
  if (runtime.warning) Annotations.of(scope).addWarning(runtime.warning);
  if (driver && !runtime.jdbcConnections) {
    throw new InputError(
      `sparkVersion "${runtime.sparkVersion}" is too old for a JDBC connection; use "${DEFAULT_SPARK_VERSION}" or ` +
        "later, or make a Neo4jCluster with no driver for the Spark Connector alone",
    );
  }
  const connector = options.connector ?? runtime.connector;
  checkConnector(connector, runtime);
  const sandbox = sandboxConf(options.sandboxLimits);
  checkSparkConf(options.sparkConf ?? {}, sandbox);

  const { autoscale, policyId } = options;
  if (autoscale) {
    wholeNumber("autoscale.minWorkers", autoscale.minWorkers, 1);
    wholeNumber("autoscale.maxWorkers", autoscale.maxWorkers, autoscale.minWorkers);
  }
  // Spelt out, because is_single_node leaves a diff that never ends.
  const singleNode: Record<string, string> = autoscale
    ? {}
    : { "spark.databricks.cluster.profile": "singleNode", "spark.master": "local[*]" };
  const cloud = options.cloud ?? cloudOfHost(databricksProvider(scope)?.host);

  return {
    settings: {
      sparkVersion: runtime.sparkVersion,
      nodeTypeId: terraformText(options.nodeType) ?? defaultNodeType(scope, cloud),
      dataSecurityMode: "SINGLE_USER",
      ...(autoscale ? { autoscale } : { numWorkers: 0 }),
      ...(policyId && { policyId: terraformText(policyId), applyPolicyDefaultValues: true }),
      // Many AWS node types have no disk of their own, and do not start without this.
      ...(cloud === "aws" && { enableElasticDisk: true }),
      sparkConf: terraformTextMap({ ...sandbox, ...singleNode, ...options.sparkConf }),
      customTags: terraformTextMap({ ...options.tags, ...(!autoscale && { ResourceClass: "SingleNode" }) }),
    },
    libraries: [
      { maven: { coordinates: connector } },
      { pypi: { package: PYTHON_DRIVER } },
      ...(driver?.jarPaths ?? []).map((path) => ({ jar: terraformText(path) })),
    ],
    rules: {
      spotWorkers: options.spotWorkers,
      onAws: cloud
        ? cloud === "aws"
        : `data.databricks_current_config.${workspace(scope).friendlyUniqueId}.cloud_type == "aws"`,
    },
  };
}

function defaultNodeType(scope: Construct, cloud: Cloud | undefined): string {
  if (cloud) return DEFAULT_NODE_TYPES[cloud];
  return Fn.lookup(DEFAULT_NODE_TYPES, workspace(scope).cloudType, DEFAULT_NODE_TYPES.aws);
}

/** Where the address does not tell the cloud, as with a profile, the provider does at plan. */
function workspace(scope: Construct): DataDatabricksCurrentConfig {
  return stackSingleton(scope, "neo4j-workspace", (stack, id) => new DataDatabricksCurrentConfig(stack, id));
}
