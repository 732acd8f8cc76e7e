import { InputError } from "./errors";

export interface Neo4jEndpointOptions {
  /** @default the database in the address, else "neo4j" */
  readonly database?: string;
}

const ADDRESS = /^(?:(?<scheme>[a-z][a-z0-9+:]*):\/\/)?(?<authority>[^/?#]*)(?<path>[^?#]*)(?<rest>.*)$/is;
const AUTHORITY = /^(?<host>[^:]*)(?::(?<port>.*))?$/s;
const SCHEME = /^(?:jdbc:)?(?<protocol>neo4j|bolt)(?<suffix>\+s|\+ssc)?$/;
const HOST = /^[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?$/;
const DATABASE = /^[a-z0-9][a-z0-9._-]{0,62}$/i;
const LOOPBACK = /^(localhost|127(\.\d+){3})$/;
const WEB_PORTS = [7473, 7474];
/** The driver waits one second by default, which a first TLS handshake across regions can miss. */
const JDBC_PARAMETERS = "enableSQLTranslation=true&timeout=30000";

/** Where a Neo4j database is, in the forms that the Bolt drivers and the JDBC driver each need. */
export class Neo4jEndpoint {
  /**
   * Reads a `neo4j` or `bolt` URI, a JDBC URL or a bare host.
   * A bare host gets verified TLS, unless it is loopback.
   */
  static parse(address: string, options: Neo4jEndpointOptions = {}): Neo4jEndpoint {
    if (typeof address !== "string") {
      // Only the type is named: an object or a URL may hold a password.
      const given = address === undefined || address === null ? `${address}` : `of type ${typeof address}`;
      throw new InputError(
        `the Neo4j address is ${given}; pass text such as "neo4j+s://host", and if it comes from an environment variable, check that it is set`,
      );
    }
    if (typeof options !== "object" || typeof (options?.database ?? "") !== "string") {
      throw new InputError('the options of Neo4jEndpoint.parse name no database; write { database: "name" }');
    }
    const stranger = Object.keys(options ?? {}).find((name) => name !== "database");
    if (stranger !== undefined) {
      throw new InputError(`Neo4jEndpoint.parse has no option "${stranger}"; its only option is "database"`);
    }
    const text = address.trim();
    const refuse = (reason: string): never => {
      throw new InputError(`${JSON.stringify(withoutCredentials(text))} ${reason}`);
    };
    if (text.includes("@")) refuse("holds a login; remove it, and give the user and password separately");

    const { scheme, authority = "", path = "", rest = "" } = ADDRESS.exec(text)?.groups ?? {};
    if (/^(jdbc:neo4j:)?https?$/i.test(scheme ?? "")) {
      refuse("is a web page, not a database address; use the neo4j+s:// URI from the credentials file");
    }
    if (authority.startsWith("[")) refuse("is an IPv6 address, which the JDBC driver cannot read; use a host name");

    const { host: typedHost = "", port: typedPort } = AUTHORITY.exec(authority)?.groups ?? {};
    const host = typedHost.toLowerCase().replace(/\.$/, "");
    if (!HOST.test(host) || host.includes("..")) refuse("has no valid host name; write it like neo4j+s://host:7687");

    const port = Number(typedPort ?? 7687);
    if (!/^\d+$/.test(typedPort ?? "0") || port < 1 || port > 65535) {
      refuse("has no valid port; write it like neo4j+s://host:7687");
    }
    if (WEB_PORTS.includes(port)) refuse("names Neo4j's web port; use its Bolt port, usually 7687");

    const { protocol, suffix = "" } =
      SCHEME.exec(scheme?.toLowerCase() ?? (LOOPBACK.test(host) ? "neo4j" : "neo4j+s"))?.groups ??
      refuse("has an unknown scheme; use neo4j or bolt, with +s for TLS or +ssc for a self-signed certificate");

    const ignored = rest
      .replace(/^\?/, "")
      .split("&")
      .filter((parameter) => parameter && !JDBC_PARAMETERS.toLowerCase().split("&").includes(parameter.toLowerCase()));
    if (ignored.length > 0) refuse("has parameters that would be ignored; remove everything from the ? or # on");

    const inAddress = path.replace(/^\/|\/+$/g, "") || undefined;
    const given = options?.database?.trim() || undefined;
    if (inAddress && given && inAddress.toLowerCase() !== given.toLowerCase()) {
      refuse(`names the database "${inAddress}", but the database is set to "${given}"; remove one of the two`);
    }
    // Always explicit: without a name the JDBC driver opens "neo4j" and the Bolt drivers the user's home database.
    const database = given ?? inAddress ?? "neo4j";
    if (!DATABASE.test(database)) {
      refuse(`cannot have the database ${JSON.stringify(database)}; a name has letters, digits, dots and dashes`);
    }
    return new Neo4jEndpoint(`${protocol}${suffix}`, suffix, host, port, database);
  }

  /** For the Bolt drivers and the Spark Connector. */
  readonly uri: string;
  /** With SQL translation on. */
  readonly jdbcUrl: string;
  readonly tls: "verified" | "self-signed" | "none";

  private constructor(
    scheme: string,
    suffix: string,
    readonly host: string,
    readonly port: number,
    readonly database: string,
  ) {
    this.uri = `${scheme}://${host}:${port}`;
    this.jdbcUrl = `jdbc:neo4j${suffix}://${host}:${port}/${database}?${JDBC_PARAMETERS}`;
    this.tls = suffix === "+s" ? "verified" : suffix === "+ssc" ? "self-signed" : "none";
  }
}

/** An address that is safe to print: a password can stand before an @ or among the parameters. */
function withoutCredentials(address: string): string {
  const scheme = /^[a-z0-9+:]+:\/\//i.exec(address)?.[0] ?? "";
  return address.includes("@") ? `${scheme}…@…` : address.replace(/([?#;]).+$/s, "$1…");
}
