"""Serves cli/rehearse/worker.ts: a JSON request a line in, JSON lines out. It ends when its input closes."""

import json
import os
import queue
import re
import shutil
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from .answers import Answer, cypher_answer, frame_answer, graph_query
from .local_spark import FALLBACK_CONNECTOR, LocalSpark, quoted
from .neo4j_server import Neo4jServer, neo4j_release, start_neo4j
from .plugins import plugins_for
from .system import BadInput, Guarded, Progress, RehearsalError
from .tables import load_tables
from .task import is_serverless, run_task


class Worker:
    """Each public method is a request."""

    def __init__(self, resources: ExitStack, progress: Progress) -> None:
        self._resources, self._progress = resources, progress
        files = resources.enter_context(closing(Guarded("files")))
        resources.enter_context(files.own_group())
        self._folder = files.folder
        # pyspark's own temporary files then go with the rest, however this process ends.
        tempfile.tempdir = str(self._folder)
        self._servers: dict[str, Neo4jServer] = {}
        self._server_options: dict[str, Any] = {}
        # The server that the present request is about.
        self.graph = ""
        self._has_jdbc = False
        self._spark = LocalSpark(progress)

    def start(
        self,
        *,
        connectors: list[str],
        jars: list[str],
        spark: bool,
        serverless: bool = False,
        neo4j_version: str | None = None,
        password: str | None = None,
        specs: Sequence[dict[str, Any]] = (),
        browser: bool = False,
    ) -> dict[str, Any]:
        """Starts Neo4j, and with `spark` Spark beside it. Otherwise Spark starts when it is first used."""
        release = neo4j_release(neo4j_version)
        self._has_jdbc = bool(jars)
        candidates = [] if serverless else list(dict.fromkeys([*connectors, FALLBACK_CONNECTOR]))
        self._spark = self._resources.enter_context(
            closing(LocalSpark(self._progress, connectors=candidates, jars=jars))
        )
        plugins = [*plugins_for(specs), *(["browser"] if browser else [])]
        self._server_options = {"version": release, "password": password, "plugins": plugins}
        with ThreadPoolExecutor(1) as pool:
            starting = pool.submit(self.add_graph)
            version = self._spark.session().version if spark else None
            server = starting.result()
        versions = {"neo4j": release, "spark": version, "connector": self._spark.connector}
        return {**server, "folder": str(self._folder), "versions": versions}

    def add_graph(self) -> dict[str, Any]:
        """Starts a Neo4j server, since Community Edition has only one database."""
        server = self._resources.enter_context(start_neo4j(self._progress, **self._server_options))
        self._servers[self.graph] = server
        return {**asdict(server), "uri": server.uri}

    def has_plugins_for(self, *, specs: list[dict[str, Any]]) -> bool:
        return {*plugins_for(specs)} <= {*self._server_options["plugins"]}

    def clear(self) -> None:
        for server in self._servers.values():
            server.clear()
        self._spark.drop_schemas()
        shutil.rmtree(self._folder / "Volumes", ignore_errors=True)

    def drop_tables(self, *, names: list[list[str]]) -> None:
        for name in names:
            self._spark.session().sql(f"DROP TABLE IF EXISTS {'.'.join(map(quoted, name))}")

    def task(
        self, *, python_file: str, parameters: list[str], secrets: dict[str, dict[str, str]], redirect: bool
    ) -> dict[str, Any]:
        """With `redirect`, the job meets the local Neo4j whatever its spec says."""
        serverless = is_serverless(parameters)

        def laptop(address: Any) -> dict[str, Any]:
            return {
                "start_spark": self._spark.connect_session if serverless else self._spark.session,
                "make_schema": self._spark.make_schema,
                "secrets": {(scope, key): value for scope, keys in secrets.items() for key, value in keys.items()},
                "volumes": self._folder / "Volumes",
                "has_jdbc": self._has_jdbc,
                "neo4j": address(self._neo4j.uri, self._neo4j.database) if redirect else None,
                "missing_plugins": self._neo4j.missing,
                "keeps_running": False,
            }

        with self._spark.serverless() if serverless else nullcontext():
            return run_task(python_file, parameters, laptop, self._progress)

    def sql(self, *, queries: list[str], schema: list[str]) -> list[list[dict[str, Any]]]:
        """Each query's rows. They run side by side, with `schema` as the current one."""
        spark = self._spark.session()

        def rows(query: str) -> list[dict[str, Any]]:
            # Spark's own JSON, so that a timestamp does not pass through this computer's zone.
            whole_row = "to_json(struct(*), map('ignoreNullFields', 'false'))"
            return [json.loads(row[0]) for row in spark.sql(query).selectExpr(whole_row).collect()]

        with self._using(schema), ThreadPoolExecutor(4) as pool:
            return list(pool.map(rows, queries))

    def ask_sql(self, *, query: str, limit: int | None, schema: list[str], task: dict[str, Any]) -> Answer:
        """A user's query. If it names part of the graph, the reader answers it, with the code and spec of `task`."""
        labels = self._neo4j.run("CALL db.labels() YIELD label RETURN label AS name")
        types = self._neo4j.run("CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType AS name")
        names = {row["name"] for row in [*labels, *types]}
        rewritten = graph_query(query, names, schema, lambda name: self.tables_exist(names=[[*schema, name]])[0])
        if rewritten is None:
            with self._using(schema):
                return frame_answer(self._spark.session().sql(query), limit)

        file = self._folder / "question.json"
        file.write_text(json.dumps({"query": rewritten, "limit": limit}), encoding="utf-8")
        script = str(Path(__file__).with_name("ask_graph.py"))
        result = self.task(**{**task, "python_file": script, "parameters": [*task["parameters"][:2], str(file)]})
        if "error" in result:
            raise BadInput(result["error"].partition(": ")[2])
        return dict(json.loads(file.read_text(encoding="utf-8")))

    def ask_cypher(self, *, query: str, limit: int | None, parameters: dict[str, Any]) -> Answer:
        return cypher_answer(self._neo4j, query, limit, parameters)

    def spark_address(self) -> str:
        """Starts Spark Connect for a client of the user's. The address holds the token that it asks for."""
        spark: Any = self._spark.session()
        # A client's session starts from the context's settings, which do not have the catalogs yet.
        for key, value in spark.conf.getAll.items():
            if key.startswith("spark.sql.catalog."):
                spark._jsc.sc().conf().set(key, value)
        session: Any = self._spark.connect_session()
        return f"sc://{session.client._builder.endpoint}/;token={session.client.token}"

    def make_nodes(self, *, queries: list[str], schema: list[str], cypher: str) -> None:
        from pyspark.errors import AnalysisException

        rows: set[tuple[Any, ...]] = set()
        for query in queries:
            # The job itself reports a missing column or a bad `where`, and with the fix.
            with suppress(AnalysisException), self._using(schema):
                table = self._spark.session().sql(query).dropna().distinct().toArrow()
                rows.update(tuple(row.values()) for row in table.to_pylist())
        self._neo4j.run(cypher, rows=[[int(v) if isinstance(v, Decimal) else v for v in row] for row in rows])

    def tables_exist(self, *, names: list[list[str]]) -> list[bool]:
        for catalog, schema, _ in names:
            self._spark.make_schema(catalog, schema)
        return [self._spark.session().catalog.tableExists(".".join(map(quoted, name))) for name in names]

    def cypher(self, *, query: str, parameters: dict[str, Any]) -> list[dict[str, Any]]:
        return self._neo4j.run(query, **parameters)

    def load_tables(self, *, tables: list[dict[str, Any]]) -> None:
        load_tables(self._spark, tables, self._progress)

    @contextmanager
    def _using(self, schema: list[str]) -> Iterator[None]:
        self._spark.make_schema(*schema)
        self._spark.session().sql(f"USE {'.'.join(map(quoted, schema))}")
        try:
            yield
        finally:
            self._spark.session().sql("USE CATALOG workspace")

    @property
    def _neo4j(self) -> Neo4jServer:
        if self.graph not in self._servers:
            raise RehearsalError("Neo4j has not been started")
        return self._servers[self.graph]


def main() -> None:
    # The JVM inherits standard output, so replies go to a copy of it that nothing else can write to.
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    requests: queue.Queue[dict[str, Any]] = queue.Queue()
    lock = threading.Lock()

    def send(**message: Any) -> None:
        with lock:
            print(json.dumps(message, default=str), file=replies, flush=True)

    def listen() -> None:
        try:
            for line in sys.stdin.buffer:
                requests.put(json.loads(line))
        finally:
            # At once, even in the middle of a job: every JVM and folder is tied to this process's life.
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    with ExitStack() as resources:
        worker = Worker(resources, lambda message: send(progress=message))
        while (request := requests.get())["method"] != "stop":
            try:
                worker.graph = request["graph"]
                send(result=getattr(worker, request["method"])(**request["arguments"]))
            except Exception as error:
                traceback.print_exc()
                # Spark ends a message with its query plan and its stack, which say nothing to a user.
                message = re.split(r";\n'?[A-Z]\w+ |\n+JVM stacktrace:", str(error))[0]
                send(error=message[:4000], badInput=isinstance(error, BadInput))
    os._exit(0)
