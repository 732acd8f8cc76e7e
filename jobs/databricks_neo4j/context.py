"""What a job works with: Spark, Neo4j and the connection, each opened on first use."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .environment import Environment, current
from .quoting import name_parts, sql_name
from .report import Failure
from .scratch import Scratch
from .spec import Connection, Spec

if TYPE_CHECKING:
    import neo4j
    from databricks.sdk import WorkspaceClient
    from pyspark.sql import DataFrame, SparkSession

CONNECTOR = "org.neo4j.spark.DataSource"


@dataclass(frozen=True)
class Login:
    type: str
    username: str = ""
    # The password, token or ticket.
    secret: str = field(default="", repr=False)


class Context:
    """One run's view of its spec. Threads may share it. `hide` is told each secret that it reads."""

    def __init__(
        self, spec: Spec, environment: Environment | None = None, hide: Callable[[str], None] = lambda secret: None
    ) -> None:
        self.spec = spec
        self.settings = spec.settings
        self.environment = environment or current()
        self.on_databricks = self.environment.on_databricks
        # A workspace shows a report to whoever can view the job or a CI log, so only a rehearsal's may quote data.
        self.shows_values = not self.on_databricks
        self.serverless = spec.serverless
        self.dry_run = spec.run.dry_run
        self.allow_deletes = spec.run.allow_deletes
        # Whether a continuous stream runs on. An allowance is for one run, so that run ends once it has caught up.
        self.keeps_running = self.environment.keeps_running and not self.allow_deletes
        address = self.environment.address(spec.address)
        self.uri = address.uri
        self.database = address.database
        self._hide = hide
        self._lock = threading.RLock()
        self._login: Login | None = None
        self._driver: neo4j.Driver | None = None
        self._scratch: Scratch | None = None

    @property
    def spark(self) -> SparkSession:
        return self.environment.spark()

    def hold(self, frame: DataFrame, *, eager: bool = True) -> DataFrame:
        """The frame's rows, worked out once and kept until the run ends. Their order and partitions may change.

        Without `eager`, classic compute works them out at the first action. Not cache(), which would quietly work
        them out again after losing an executor.
        """
        return self._run_files().hold(frame) if self.serverless else frame.localCheckpoint(eager=eager)

    def scratch_folder(self) -> Path:
        """A new, empty folder that both Spark and Python see, until the run ends. Only a serverless job has any."""
        return self._run_files().folder()

    def _run_files(self) -> Scratch:
        with self._lock:
            if self._scratch is None:
                if self.spec.scratch is None:
                    raise Failure(f"the spec of {self.spec.job} names no scratch folder", fix="deploy the stack again")
                self._scratch = Scratch(Path(self.volume_path(self.spec.scratch)))
            return self._scratch

    @property
    def login(self) -> Login:
        """Read on each run: a cluster's own settings keep the old password until it restarts."""
        with self._lock:
            if self._login is None:
                auth = self.environment.auth(self.spec.auth)
                secret = self.environment.secret(auth.scope, auth.secret_key) if auth.secret_key else ""
                self._hide(secret)
                username = self.environment.secret(auth.scope, auth.username_key) if auth.username_key else ""
                self._login = Login(auth.type, username, secret)
            return self._login

    @property
    def driver(self) -> neo4j.Driver:
        import neo4j

        with self._lock:
            if self._driver is None:
                login = self.login
                auth = {
                    "basic": neo4j.basic_auth(login.username, login.secret),
                    "bearer": neo4j.bearer_auth(login.secret),
                    "kerberos": neo4j.kerberos_auth(login.secret),
                }.get(login.type)
                # Not the driver's own filter, which a server before 5.7 refuses.
                logging.getLogger("neo4j.notifications").setLevel(logging.ERROR)
                self._driver = neo4j.GraphDatabase.driver(self.uri, auth=auth, telemetry_disabled=True)
            return self._driver

    def session(self, *, write: bool = False) -> neo4j.Session:
        """A session on the spec's database. The server refuses a write in one that did not ask for it."""
        return self.driver.session(
            database=self.database,
            default_access_mode="WRITE" if write else "READ",
            # In a cluster, a read then waits for this run's earlier writes.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
        )

    def cypher(
        self, query: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False
    ) -> list[dict[str, Any]]:
        """A small result, from one transaction that is retried on a transient error."""

        def work(transaction: neo4j.ManagedTransaction) -> list[dict[str, Any]]:
            return [dict(record) for record in transaction.run(query, dict(parameters or {}))]

        with self.session(write=write) as session:
            return session.execute_write(work) if write else session.execute_read(work)

    def connector_options(self) -> dict[str, str]:
        """The address and login, for a read, a write or a stream through the Spark Connector."""
        if self.serverless:
            raise Failure("serverless compute has no Spark Connector", fix="run this job on classic compute")
        login = self.login
        credentials = {
            "basic": {"authentication.basic.username": login.username, "authentication.basic.password": login.secret},
            "bearer": {"authentication.bearer.token": login.secret},
            "kerberos": {"authentication.kerberos.ticket": login.secret},
        }.get(login.type, {})
        return {"url": self.uri, "database": self.database, "authentication.type": login.type, **credentials}

    def read(self, options: Mapping[str, str], schema: Any = None) -> DataFrame:
        """A read through the Spark Connector."""
        everything = {**self.connector_options(), **options}
        reader = self.spark.read.format(CONNECTOR).options(**everything)
        return (reader if schema is None else reader.schema(schema)).load()

    def write(self, frame: DataFrame, mode: str, options: Mapping[str, str]) -> None:
        """A write through the Spark Connector."""
        everything = {**self.connector_options(), **options}
        frame.write.format(CONNECTOR).mode(mode).options(**everything).save()

    @property
    def connection(self) -> Connection:
        if self.spec.connection is None:
            raise Failure(f"the job {self.spec.job} has no Unity Catalog connection", fix="give its construct one")
        return self.spec.connection

    @property
    def jdbc_url(self) -> str:
        return self.environment.jdbc_url(self.connection.jdbc_url)

    def jdbc_options(self) -> dict[str, str]:
        """The address and login for direct JDBC, which needs the driver on Spark's own class path."""
        self.environment.require_jdbc()
        login = self.login
        options = {"url": self.jdbc_url, "driver": self.connection.driver}
        if login.type == "basic":
            return {**options, "user": login.username, "password": login.secret}
        return {**options, "authScheme": login.type, **({"password": login.secret} if login.secret else {})}

    def read_jdbc(self, options: Mapping[str, str]) -> DataFrame:
        """Spark's JDBC reader, straight to Neo4j."""
        everything = {**self.jdbc_options(), **options}
        return self.spark.read.format("jdbc").options(**everything).load()

    def read_connection(self, options: Mapping[str, str]) -> DataFrame:
        """Spark's JDBC reader, through the Unity Catalog connection."""
        everything = self.environment.connection_options(self.connection, options, self.jdbc_options)
        return self.spark.read.format("jdbc").options(**everything).load()

    def table_parts(self, name: str) -> tuple[str, str, str]:
        """Catalog, schema and table. The spec's schema supplies the parts that a name leaves out."""
        parts, home = name_parts(name), self.spec.schema
        if len(parts) < 3:
            if home is None:
                raise Failure(f"the table name {name!r} has no catalog and schema", fix="write catalog.schema.table")
            parts = [home.catalog, home.name][: 3 - len(parts)] + parts
        return parts[0], parts[1], parts[2]

    def table(self, name: str) -> str:
        """The full name in backticks, for SQL, `spark.table` and `saveAsTable`."""
        catalog, schema, table = self.table_parts(name)
        self.environment.prepare_schema(catalog, schema)
        return sql_name(catalog, schema, table)

    def source_name(self, name: str) -> str:
        """Completes the name of a table that the job reads: `schema.table` lies in the spec's source catalog."""
        parts = name_parts(name)
        catalog = self.spec.source_catalog
        return sql_name(catalog, *parts) if catalog and len(parts) == 2 else name

    def state_path(self, path: str) -> str:
        """Finds the job's own folder in the state volume. A renamed job goes on using the folder that it had."""
        own = Path(self.volume_path(path))
        candidates = [own, *(own.with_name(earlier) for earlier in self.spec.formerly)]
        return str(next((folder for folder in candidates if folder.exists()), own))

    def volume_path(self, path: str) -> str:
        """Where Spark and Python find a path under /Volumes."""
        return self.environment.volume_path(path)

    def workspace(self) -> WorkspaceClient:
        return self.environment.workspace()

    def close(self) -> None:
        with self._lock:
            if self._driver is not None:
                self._driver.close()
                self._driver = None
            if self._scratch is not None:
                self._scratch.close()
                self._scratch = None
