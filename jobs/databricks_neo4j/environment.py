"""All that differs between Databricks and a laptop. Every other module is the same code in both places."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

from .report import Failure, Skip
from .spec import Address, Auth, Connection

if TYPE_CHECKING:
    from databricks.sdk import WorkspaceClient
    from pyspark.sql import SparkSession


class Environment:
    """Databricks."""

    on_databricks = True
    # Whether a continuous stream runs on. In a rehearsal it stops once it has caught up.
    keeps_running = True

    def spark(self) -> SparkSession:
        from pyspark.sql import SparkSession

        return SparkSession.builder.getOrCreate()

    def secret(self, scope: str, key: str) -> str:
        from databricks.sdk.runtime import dbutils

        return str(dbutils.secrets.get(scope, key))

    def address(self, declared: Address) -> Address:
        return declared

    def auth(self, declared: Auth) -> Auth:
        return declared

    def jdbc_url(self, declared: str) -> str:
        return declared

    def require_jdbc(self) -> None:
        """Raises Skip where the JDBC driver is known to be absent."""

    def require_plugin(self, name: str) -> None:
        """Raises Skip where a rehearsal could not fetch the plugin "gds" or "apoc"."""

    def connection_options(
        self, connection: Connection, options: Mapping[str, str], direct: Callable[[], dict[str, str]]
    ) -> dict[str, str]:
        return {**options, "databricks.connection": connection.name}

    def remote_query(self, call: str) -> str:
        """What stands after FROM for a call of remote_query."""
        return call

    def privileges(self, statement: str) -> None:
        """Runs a GRANT or a REVOKE."""
        self.spark().sql(statement)

    def prepare_schema(self, catalog: str, schema: str) -> None:
        """Makes `catalog.schema` resolve. On Databricks, Terraform or the user has made it."""

    def volume_path(self, path: str) -> str:
        return path

    def workspace(self) -> WorkspaceClient:
        from databricks.sdk import WorkspaceClient

        return WorkspaceClient()


@dataclass
class Laptop(Environment):
    """A rehearsal or a test."""

    start_spark: Callable[[], SparkSession]
    make_schema: Callable[[str, str], None]
    # By (scope, key).
    secrets: Mapping[tuple[str, str], str]
    # The folder that stands for /Volumes.
    volumes: Path
    has_jdbc: bool
    # A server to use in place of the spec's. Its login is then the `username` and `password` of the scope `local`.
    neo4j: Address | None = None
    workspace_client: WorkspaceClient | None = None
    keeps_running: bool = True
    # Why the local Neo4j lacks a plugin, by the plugin's name.
    missing_plugins: Mapping[str, str] = field(default_factory=dict)

    on_databricks = False

    def spark(self) -> SparkSession:
        return self.start_spark()

    def secret(self, scope: str, key: str) -> str:
        if (scope, key) not in self.secrets:
            # In Databricks' words, so that one diagnosis serves both.
            raise Failure(f"Secret does not exist with scope: {scope} and key: {key}")
        return self.secrets[scope, key]

    def address(self, declared: Address) -> Address:
        return self.neo4j or declared

    def auth(self, declared: Auth) -> Auth:
        # The local server has one user and takes no token.
        return Auth("basic", "local", "username", "password") if self.neo4j else declared

    def jdbc_url(self, declared: str) -> str:
        if self.neo4j is None:
            return declared
        server, parameters = urlsplit(self.neo4j.uri).netloc, declared.partition("?")[2]
        return f"jdbc:neo4j://{server}/{quote(self.neo4j.database)}?{parameters}".rstrip("?")

    def require_jdbc(self) -> None:
        if not self.has_jdbc:
            raise Skip("the JDBC driver's JARs are not on this computer; set NEO4J_JDBC_JARS")

    def require_plugin(self, name: str) -> None:
        if name in self.missing_plugins:
            raise Skip(self.missing_plugins[name])

    def connection_options(
        self, connection: Connection, options: Mapping[str, str], direct: Callable[[], dict[str, str]]
    ) -> dict[str, str]:
        allowed = {option.lower() for option in connection.allowed_options}
        refused = [option for option in options if option.lower() not in allowed]
        if refused:
            raise Failure(
                f"the option {', '.join(refused)} is not on the externalOptionsAllowList of the connection "
                f"{connection.name} ({', '.join(connection.allowed_options)})"
            )
        # The connection stores this option.
        everything = {"pushDownPredicate": "false", **options, **direct()}
        self._refuse_as_the_sandbox(everything)
        return everything

    def _refuse_as_the_sandbox(self, options: Mapping[str, str]) -> None:
        """Databricks' sandbox is reported to refuse JDBC type 0. Whether customSchema can change a type is unknown."""
        from pyspark.sql.types import StructType

        undeclared = {key: value for key, value in options.items() if key.lower() != "customschema"}
        found = self.spark().read.format("jdbc").options(**undeclared).load().dtypes
        declared: Any = StructType.fromDDL(next((options[key] for key in options.keys() - undeclared), "struct<>"))
        wanted = {field.name.lower(): field.dataType.simpleString() for field in declared}
        for name, kind in found:
            if kind == "void":
                raise RuntimeError(f"INTERNAL: Unsupported JDBC type 0 (NULL) for column {name}")
            if wanted.get(name.lower(), kind) != kind:
                raise RuntimeError(f"customSchema has {wanted[name.lower()]} for {name}, and the driver gives {kind}")

    def remote_query(self, call: str) -> str:
        raise Skip("only Databricks can show this: local Spark has no remote_query")

    def privileges(self, statement: str) -> None:
        """Local Spark has none. The job says that it skipped them."""

    def prepare_schema(self, catalog: str, schema: str) -> None:
        self.make_schema(catalog, schema)

    def volume_path(self, path: str) -> str:
        parts = path.removeprefix("dbfs:").split("/")
        if parts[:2] != ["", "Volumes"] or ".." in parts:
            raise Failure(f"{path!r} is not in a volume; write /Volumes/catalog/schema/volume/...")
        return str(self.volumes.joinpath(*parts[2:]))

    def workspace(self) -> WorkspaceClient:
        if self.workspace_client is None:
            raise Skip("only Databricks can show this: it needs a workspace")
        return self.workspace_client


_current = Environment()


def current() -> Environment:
    return _current


def use(environment: Environment) -> None:
    """Called by a rehearsal before it runs run.py, which is then the same file in both places."""
    global _current
    _current = environment
