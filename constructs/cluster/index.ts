import { Cluster } from "@cdktf/provider-databricks/lib/cluster";
import { Lazy, type TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { GUARD_JAR } from "../../model/driver-jars";
import type { Neo4jEndpoint } from "../../model/endpoint";
import { at, InputError, wholeNumber } from "../../model/errors";
import { principalKind } from "../../model/names";
import { connectorConf } from "../../model/spark-conf";
import { MARKERS } from "../../model/terraform/markers";
import type { IDriverVolume } from "../driver-volume";
import { checkedProps } from "../props";
import type { INeo4jSecrets } from "../secrets";
import { checkedPrincipal, ownPermissions } from "../terraform/access";
import { nameAccess } from "../terraform/manual-grants";
import { addressOf, deployer, nullResource, requireDatabricksProvider } from "../terraform/providers";
import { terraformText } from "../terraform/text";
import { applyClusterRules, type ClusterRules } from "./rules";
import { type ClusterLibrary, type ClusterSettings, type ComputeOptions, clusterSettings } from "./settings";

export interface Neo4jClusterOptions extends ComputeOptions {
  /**
   * The one user, group or service principal that can use the cluster. A user or service principal can read the
   * Neo4j login there.
   * @default whoever deploys
   */
  readonly dedicatedTo?: string;
  /** Let a group in `dedicatedTo` read the Neo4j login, and so use the Spark Connector on the cluster. @default false */
  readonly shareLogin?: boolean;
  /** Idle minutes before it stops. @default 30 */
  readonly autoTerminationMinutes?: number;
}

export interface Neo4jClusterProps extends Neo4jClusterOptions {
  readonly clusterName: string;
  readonly endpoint: Neo4jEndpoint;
  readonly secrets: INeo4jSecrets;
  /** @default no JDBC JARs, which allows runtimes from 14.3 */
  readonly driver?: IDriverVolume;
}

/** A cluster that can reach Neo4j. */
export interface INeo4jCluster {
  readonly clusterId: string;
  readonly dedicatedTo?: string;
  /** @internal Whoever can use the cluster may read the Neo4j login. */
  readonly sharesLogin?: boolean;
  /** For a job's own compute: the same cluster without the Neo4j login. Absent for an existing cluster. */
  readonly jobCompute?: {
    readonly settings: ClusterSettings;
    readonly libraries: readonly ClusterLibrary[];
    /** @internal */
    readonly rules?: ClusterRules;
  };
  /** There is no cluster, and jobs run on serverless compute. */
  readonly serverless?: boolean;
  /** @internal Installs a package from PyPI. Absent where the stack does not own the cluster. */
  readonly install?: (requirement: string) => void;
  readonly driver?: IDriverVolume;
  /** What must exist before it is used. */
  readonly resources: readonly TerraformResource[];
  /** Lets a principal attach to the cluster and start it. */
  grantUse(principal: string): TerraformResource[];
}

/** A dedicated cluster with the Spark Connector, both drivers and the JDBC sandbox's limits. */
export class Neo4jCluster extends Construct implements INeo4jCluster {
  /** A cluster that has the settings and libraries already. The stack does not change it. */
  static fromClusterId(scope: Construct, id: string, clusterId: string): INeo4jCluster {
    clusterId = checkedProps("Neo4jCluster.fromClusterId", scope, id, clusterId);
    const self = new Construct(scope, id);
    return {
      clusterId: terraformText(clusterId),
      resources: [],
      grantUse: (principal) => {
        nameAccess(self, checkedPrincipal(self, principal), `CAN RESTART on the cluster ${clusterId}`);
        return [];
      },
    };
  }

  /** Takes a cluster's place, so that jobs run on serverless compute. It declares nothing. */
  static serverless(): INeo4jCluster {
    const none = {
      serverless: true,
      resources: [],
      // By default everyone in a workspace may use serverless compute.
      grantUse: () => [],
    };
    // Not enumerable, so that printing or copying the object does not throw.
    return Object.defineProperty(none, "clusterId", {
      get: () => {
        throw new InputError('serverless compute has no cluster, and so no clusterId; use compute: "classic" for one');
      },
    }) as typeof none & { clusterId: string };
  }

  readonly clusterId: string;
  readonly dedicatedTo?: string;
  /** @internal */
  readonly sharesLogin: boolean;
  /** The sandbox limits and the connector's settings, for a cluster of your own. */
  readonly sparkConf: Readonly<Record<string, string>>;
  /** The libraries, for a cluster of your own. */
  readonly libraries: readonly ClusterLibrary[];
  readonly jobCompute: INeo4jCluster["jobCompute"];
  readonly driver?: IDriverVolume;
  readonly resources: readonly TerraformResource[];
  readonly grantUse: INeo4jCluster["grantUse"];
  /** @internal */
  readonly install: (requirement: string) => void;

  constructor(scope: Construct, id: string, props: Neo4jClusterProps) {
    props = checkedProps("Neo4jCluster", scope, id, props);
    super(scope, id);
    requireDatabricksProvider(this);
    const { secrets, driver, dedicatedTo, autoTerminationMinutes = 30 } = props;
    const { settings, libraries, rules } = at(this.node.path, () => {
      wholeNumber("autoTerminationMinutes", autoTerminationMinutes, 10, 10_000);
      return clusterSettings(this, props, driver);
    });
    this.dedicatedTo = dedicatedTo && checkedPrincipal(this, dedicatedTo);
    const forGroup = dedicatedTo !== undefined && principalKind(dedicatedTo) === "group";
    this.sharesLogin = !forGroup || props.shareLogin === true;
    const connector = connectorConf(props.endpoint, this.sharesLogin ? secrets.auth : undefined);
    this.driver = driver;
    this.libraries = libraries;
    this.jobCompute = { settings, libraries, rules };
    // Without the single-node settings, which would break a cluster that has workers.
    const portable = Object.entries(settings.sparkConf).filter(([key]) => !SINGLE_NODE_KEYS.includes(key));
    this.sparkConf = { ...Object.fromEntries(portable), ...connector };

    // The JARs are installed as the cluster's principal, which must be able to read them by then.
    const access = dedicatedTo
      ? [...(driver?.grantRead(dedicatedTo) ?? []), ...(this.sharesLogin ? secrets.grantRead(dedicatedTo) : [])]
      : [];
    // A removed library stays loaded and listed until a restart, which the provider does not make. So an upgrade
    // in place would leave two drivers on the cluster and a plan that is never empty.
    const installed = [...libraries];
    const isGuard = (name: string) => name.endsWith(`/${GUARD_JAR}`);
    const record = (markerId: string, chosen: (name: string) => boolean) => {
      const produce = () => installed.map(libraryName).filter(chosen).join(", ");
      return nullResource(this, markerId, { triggers: { libraries: Lazy.stringValue({ produce }) } });
    };
    // The guard has a marker of its own. A new marker replaces nothing, so a deployed cluster gains the guard in place.
    const markers = [
      record(MARKERS.libraries.id, (name) => !isGuard(name)),
      record(`guard-${MARKERS.libraries.id}`, isGuard),
    ];
    // Under a policy the plan ignores the cluster's tags, so a change to ours reaches it only in a new cluster.
    if (settings.policyId) {
      // Joined as text: the tags are Terraform text already, and Fn.jsonencode would not escape a quote in them.
      const tags = Object.entries(settings.customTags ?? {}).map(([key, value]) => `${key}=${value}`);
      markers.push(nullResource(this, MARKERS.tags.id, { triggers: { tags: tags.join(", ") } }));
    }
    const cluster = new Cluster(this, "cluster", {
      ...settings,
      clusterName: terraformText(props.clusterName),
      singleUserName: terraformText(dedicatedTo) ?? deployer(this).userName,
      // The provider allows a group in single_user_name only with a kind.
      kind: forGroup ? "CLASSIC_PREVIEW" : undefined,
      autoterminationMinutes: autoTerminationMinutes,
      sparkConf: { ...settings.sparkConf, ...connector },
      library: libraries,
      dependsOn: [...new Set([...secrets.resources, ...(driver?.resources ?? []), ...access])],
      lifecycle: { replaceTriggeredBy: markers.map(addressOf) },
    });
    applyClusterRules(cluster, rules, settings);
    this.install = (requirement) => {
      if (installed.some((library) => libraryName(library) === requirement)) return;
      installed.push({ pypi: { package: requirement } });
      cluster.putLibrary([...installed]);
    };
    this.clusterId = cluster.id;
    this.resources = [cluster];

    const permit = ownPermissions(this, { clusterId: cluster.id }, ["CAN_RESTART"]);
    this.grantUse = (principal) => permit(principal, "CAN_RESTART");
    if (dedicatedTo) this.grantUse(dedicatedTo);
  }
}

const SINGLE_NODE_KEYS = ["spark.databricks.cluster.profile", "spark.master"];

function libraryName(library: ClusterLibrary): string {
  return "jar" in library ? library.jar : "maven" in library ? library.maven.coordinates : library.pypi.package;
}
