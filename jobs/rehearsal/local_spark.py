"""Spark on loopback, with Delta, the Neo4j connector and three-part names."""

from __future__ import annotations

import os
import secrets
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .catalogs import ALIAS, EXTENSION, compiled_classes, route_through_sql
from .catalogs import quoted as quoted
from .maven import fetch
from .system import QUICK_JVM, ROOM_FOR_CLASSES, Guarded, Progress, RehearsalError, to_stderr

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

DELTA = "io.delta:delta-spark_2.13:4.0.1"
FALLBACK_CONNECTOR = "org.neo4j:neo4j-connector-apache-spark_2.13:5.3.8_for_spark_3"

_SETTINGS = {
    "spark.sql.extensions": f"io.delta.sql.DeltaSparkSessionExtension,{EXTENSION}",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.connect.grpc.binding.port": "0",
    "spark.driver.memory": "3g",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "OFF",
    # As on Databricks.
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.sources.default": "delta",
    # The defaults, 200 and 50, are for large data.
    "spark.sql.shuffle.partitions": "2",
    "spark.databricks.delta.snapshotPartitions": "1",
}
# For small data, compiling a query takes longer than interpreting it.
SMALL_DATA = {
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.artifact.isolation.enabled": "false",
    # These describe each query and each column for a UI and an error context that nobody sees here.
    "spark.sql.ui.explainMode": "simple",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}


class LocalSpark:
    """Starts on the first call of `session`. A process can hold only one.

    `connectors` are Maven coordinates, of which the first that can be fetched is used. With none, Spark has no
    connector, as on serverless compute.
    """

    def __init__(
        self,
        progress: Progress = to_stderr,
        *,
        connectors: Sequence[str] = (FALLBACK_CONNECTOR,),
        jars: Sequence[str] = (),
        master: str = "local[4]",
        jvm: Sequence[str] = QUICK_JVM,
        settings: Mapping[str, str] = SMALL_DATA,
    ) -> None:
        self.connector: str | None = None
        self._progress, self._connectors, self._jars = progress, connectors, jars
        self._master, self._jvm, self._settings = master, jvm, settings
        self._lock = threading.RLock()
        self._home: Guarded | None = None
        self._session: SparkSession | None = None
        self._connect: Any = None
        self._schemas: set[tuple[str, str]] = set()

    def session(self) -> SparkSession:
        with self._lock:
            self._session = self._session or self._start()
            return self._session

    def connect_session(self) -> SparkSession:
        """A session of a Spark Connect server in the same JVM, so with the same tables. Use it within `serverless`."""
        from .serverless import connect

        with self._lock:
            if self._connect is None:
                spark: Any = self.session()
                package = spark._jvm.org.apache.spark.sql.connect.service
                service = getattr(getattr(package, "SparkConnectService$"), "MODULE$")
                service.start(spark._jsc.sc())
                self._connect = connect(service.localPort())
                for catalog in {catalog for catalog, _ in self._schemas}:
                    self._add_catalog(catalog)
            return self._connect  # type: ignore[no-any-return]

    @contextmanager
    def serverless(self) -> Iterator[SparkSession]:
        """Within the block, pyspark in this process is as it is on serverless compute."""
        from .serverless import connect_mode

        session = self.connect_session()
        with connect_mode():
            yield session

    def make_schema(self, catalog: str, schema: str) -> None:
        """Makes the catalog too. Like one that Terraform makes, it has no schema called default."""
        catalog = catalog.lower()
        with self._lock:
            if (catalog, schema) not in self._schemas:
                spark = self.session()
                self._add_catalog(catalog)
                # By the alias, which loads it: a thread with no active session could not.
                spark.sql(f"CREATE SCHEMA IF NOT EXISTS {quoted(catalog)}.{quoted(schema)}")
                self._schemas.add((catalog, schema))

    def drop_schemas(self) -> None:
        """Drops every schema that `make_schema` made, with its tables."""
        with self._lock:
            while self._schemas:
                catalog, schema = self._schemas.pop()
                self.session().sql(f"DROP SCHEMA IF EXISTS {quoted(catalog)}.{quoted(schema)} CASCADE")

    def _add_catalog(self, catalog: str) -> None:
        if catalog == "spark_catalog":
            return
        setting = f"spark.sql.catalog.{catalog}", ALIAS
        self.session().conf.set(*setting)
        if self._connect is not None:
            from .serverless import set_server_option

            set_server_option(self._connect, *setting)
            # This loads it: a stream's own thread has no active session to load it with.
            self._connect.sql(f"SHOW SCHEMAS IN {quoted(catalog)} LIKE ''")

    def close(self) -> None:
        if self._connect is not None:
            self._connect.stop()
            self._connect = None
        if self._session is not None:
            from pyspark import SparkContext

            self._session.stop()
            # The JVM outlives stop(). It ends when this pipe closes, as it does if Python is killed.
            jvm = SparkContext._gateway.proc  # type: ignore[union-attr]
            jvm.stdin.close()
            jvm.wait()
            SparkContext._gateway = SparkContext._jvm = self._session = None
        if self._home is not None:
            self._home.close()

    def _start(self) -> SparkSession:
        from pyspark.logger import PySparkLogger
        from pyspark.sql import Catalog, SparkSession

        route_through_sql(Catalog)
        with ThreadPoolExecutor(1) as pool:
            fetching = pool.submit(fetch, DELTA, self._progress)
            connector, delta = self._fetch_connector(), fetching.result()
        class_path = os.pathsep.join(map(str, [*delta, compiled_classes(delta)]))
        self._progress("Starting Spark")
        self._home = Guarded("spark")
        folder = self._home.folder
        # A Spark that the user has installed must not be mixed with this pyspark.
        for name in ("SPARK_HOME", "SPARK_CONF_DIR", "SPARK_REMOTE", "SPARK_LOCAL_DIRS", "PYSPARK_SUBMIT_ARGS"):
            os.environ.pop(name, None)
        os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable, SPARK_SCALA_VERSION="2.13")
        # Or any user of this computer could run code through the Spark Connect port.
        os.environ["SPARK_CONNECT_AUTHENTICATE_TOKEN"] = secrets.token_hex(16)
        options = " ".join(
            [*self._jvm, ROOM_FOR_CLASSES, "-XX:ReservedCodeCacheSize=256m", f'"-Djava.io.tmpdir={folder.as_posix()}"']
        )
        settings = {
            **_SETTINGS,
            "spark.sql.warehouse.dir": (folder / "warehouse").as_uri(),
            # After Spark's own classes, as a cluster's libraries are.
            "spark.jars": ",".join(Path(jar).resolve().as_uri() for jar in map(str, [*connector, *self._jars])),
            **{f"spark.{role}.extraClassPath": class_path for role in ("driver", "executor")},
            **{f"spark.{role}.extraJavaOptions": options for role in ("driver", "executor")},
            **self._settings,
        }
        # pyspark logs every SQL error with its whole stack, even one that the caller expects.
        for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
            PySparkLogger.getLogger(name).disabled = True
        return SparkSession.builder.master(self._master).appName("rehearsal").config(map=dict(settings)).getOrCreate()

    def _fetch_connector(self) -> list[Path]:
        for index, coordinate in enumerate(self._connectors, start=1):
            try:
                jars = fetch(coordinate, self._progress)
            except RehearsalError:
                if index == len(self._connectors):
                    raise
                self._progress(f"{coordinate} could not be fetched")
            else:
                self.connector = coordinate
                return jars
        return []
