import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { File } from "@cdktf/provider-databricks/lib/file";
import { TerraformAsset, type TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { type DriverJar, type DriverJars, GUARD_JAR } from "../model/driver-jars";
import { InputError } from "../model/errors";
import { packagePath } from "../model/package-root";
import { checkedProps } from "./props";
import type { INeo4jSchema } from "./schema";
import { requireDatabricksProvider } from "./terraform/providers";
import { terraformText, terraformTextMap } from "./terraform/text";
import { type DeclaredVolume, declareVolume } from "./volume";

export interface ExistingVolumeProps {
  readonly schema: INeo4jSchema;
  /** From `resolveDriverJars`. */
  readonly driver: DriverJars;
  /** @default "drivers" */
  readonly volumeName?: string;
}

export interface DriverVolumeProps extends ExistingVolumeProps {
  /** Import a volume that was made by hand. @default false */
  readonly adopt?: boolean;
  /** Refuse a plan that would delete the volume. @default true if it is adopted or its schema is protected */
  readonly deletionProtection?: boolean;
}

/** The JDBC driver's JARs in a volume, with the guard's last. */
export interface IDriverVolume {
  readonly volumePath: string;
  readonly jarPaths: readonly string[];
  readonly driverVersion?: string;
  /** What must exist before the JARs are read. */
  readonly resources: readonly TerraformResource[];
  /** Lets a principal read the JARs. */
  grantRead(principal: string): TerraformResource[];
}

abstract class UploadedDriver extends Construct implements IDriverVolume {
  readonly volumePath: string;
  readonly jarPaths: readonly string[];
  readonly driverVersion?: string;
  readonly resources: readonly TerraformResource[];
  private readonly volume: DeclaredVolume;

  protected constructor(scope: Construct, id: string, props: DriverVolumeProps, existing: boolean) {
    super(scope, id);
    requireDatabricksProvider(this);
    const { schema, driver, adopt = false } = props;
    // The guard is there even where it is turned off, so that a switch changes only the connection's class.
    const files = [...driver.files, guardJar()];
    const names = files.map((jar) => jar.fileName);
    if (
      driver.files.length === 0 ||
      new Set(names).size < names.length ||
      names.some((name) => !/^[^/\\]+\.jar$/.test(name))
    ) {
      throw new InputError(
        `${this.node.path}: the driver's files are ${JSON.stringify(names.slice(0, -1))}; ` +
          "pass the result of resolveDriverJars, with one or more JARs of different names",
      );
    }

    this.volume = declareVolume(this, {
      schema,
      volumeName: props.volumeName ?? "drivers",
      comment: "The Neo4j JDBC driver",
      origin: existing ? "existing" : adopt ? "adopted" : "created",
      deletionProtection: props.deletionProtection ?? (adopt || schema.deletionProtection),
    });
    this.volumePath = this.volume.path;
    this.jarPaths = names.map((name) => `${this.volumePath}/${name}`);
    this.driverVersion = driver.version;

    // Keyed by name and created before destroyed: in an upgrade the old JARs go only after all that names them has moved.
    const jars = new File(this, "jars", {
      path: `${terraformText(this.volumePath)}/\${each.key}`,
      source: "${each.value}",
      dependsOn: [...this.volume.resources],
      lifecycle: { createBeforeDestroy: true },
    });
    const sources = files.map((jar, index) => [
      jar.fileName,
      new TerraformAsset(this, `jar-${index}`, { path: jar.path, assetHash: jar.sha256 }).path,
    ]);
    jars.addOverride("for_each", terraformTextMap(Object.fromEntries(sources)));
    this.resources = [jars];
  }

  grantRead(principal: string): TerraformResource[] {
    return this.volume.grant(principal, ["READ_VOLUME"]);
  }
}

function guardJar(): DriverJar {
  const path = packagePath("guard", GUARD_JAR);
  return { fileName: GUARD_JAR, path, sha256: createHash("sha256").update(readFileSync(path)).digest("hex") };
}

class DriverInExistingVolume extends UploadedDriver {
  constructor(scope: Construct, id: string, props: ExistingVolumeProps) {
    super(scope, id, props, true);
  }
}

/** A managed volume with the JDBC driver's JARs uploaded. */
export class DriverVolume extends UploadedDriver {
  /** Uploads the JARs to a volume that the stack neither changes nor grants on. One that it made under the same id is handed over. */
  static fromExistingVolume(scope: Construct, id: string, props: ExistingVolumeProps): IDriverVolume {
    props = checkedProps("DriverVolume.fromExistingVolume", scope, id, props);
    return new DriverInExistingVolume(scope, id, props);
  }

  constructor(scope: Construct, id: string, props: DriverVolumeProps) {
    props = checkedProps("DriverVolume", scope, id, props);
    super(scope, id, props, false);
  }
}
