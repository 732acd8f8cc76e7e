"""The benchmark's tables, and the jobs that run on them. Every timed step's result is compared with the tables."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from memory import peak_while

from databricks_neo4j.context import Context
from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Spec
from rehearsal.local_spark import LocalSpark
from rehearsal.neo4j_server import Neo4jServer


def _pick(prefix: str, salt: int, count: int) -> str:
    return f"concat('{prefix}', pmod(xxhash64(id, {salt}), {count}))"


def _rows(each: int) -> dict[str, tuple[int, str]]:
    """By table: how many rows, and its columns as SQL over `id`."""
    day = "date_add(DATE'2020-01-01', CAST(id % 1500 AS INT))"
    return {
        "customers": (
            each,
            f"concat('C', id) AS customer_id, concat('Customer ', id) AS name, "
            f"concat('c', id, '@example.com') AS email, 300 + id % 550 AS score, {day} AS joined",
        ),
        "accounts": (
            each,
            f"concat('A', id) AS account_id, {_pick('C', 1, each)} AS customer_id,"
            " IF(id % 3 = 0, 'savings', 'checking') AS kind, id % 99991 / 4 AS balance",
        ),
        "payments": (
            3 * each,
            f"id AS payment_id, {_pick('A', 2, each)} AS payer, {_pick('A', 3, each)} AS payee,"
            f" id % 9973 / 4 AS amount, {day} AS paid",
        ),
    }


class Scenario:
    """Generated tables for `nodes` nodes and twice as many relationships, in a schema of their own."""

    def __init__(self, server: Neo4jServer, local: LocalSpark, volumes: Path, task: dict[str, Any], nodes: int) -> None:
        self.server, self.local, self.volumes, self.task, self.nodes = server, local, volumes, task, nodes
        self.schema = f"round_{time.monotonic_ns()}"
        self.measured: dict[str, float] = {}
        self.context = Context(Spec.parse(self.spec("graph_import")), self.laptop())
        self.rows = _rows(nodes // 2)
        for name, (count, columns) in self.rows.items():
            self.context.spark.sql(
                f"CREATE TABLE {self.context.table(name)} TBLPROPERTIES (delta.enableChangeDataFeed = true) "
                f"AS SELECT {columns} FROM range({count})"
            )

    def close(self) -> None:
        self.context.close()

    def time_import(self, name: str, work: Callable[[], None]) -> None:
        self.time(name, work)
        self._expect_graph()

    def time_export(self, name: str, work: Callable[[], None], prefix: str) -> None:
        self.time(name, work)
        tables = [self.context.table(f"{prefix}_{each}") for each in ("customer", "account", "has_account", "paid")]
        assert sum(self.context.spark.table(each).count() for each in tables) == 3 * self.nodes
        for each in tables:
            self.context.spark.sql(f"DROP TABLE {each}")

    def job(self, kind: str, *, serverless: bool = False, **settings: Any) -> Callable[[], None]:
        def run() -> None:
            with self.local.serverless() if serverless else nullcontext():
                report = execute(Spec.parse(self.spec(kind, serverless, **settings)), self.laptop(serverless))
            if any(check.status != "passed" for check in report.checks):
                raise RuntimeError(f"{kind} did not pass: {report.as_json()}")
            print(f"== {kind}: {', '.join(f'{check.id} {check.seconds:.1f} s' for check in report.checks)}")

        return run

    def change_one_row(self) -> None:
        self.context.spark.sql(f"UPDATE {self.context.table('payments')} SET amount = amount + 1 WHERE payment_id = 7")

    def change(self) -> None:
        """One row in a hundred of each table, spread over all its files. Payments also come and go."""
        sql, table = self.context.spark.sql, self.context.table
        sql(f"UPDATE {table('customers')} SET score = score + 1 WHERE endswith(customer_id, '07')")
        sql(f"UPDATE {table('accounts')} SET balance = balance + 1 WHERE endswith(account_id, '07')")
        count, columns = self.rows["payments"]
        changed = (
            f"SELECT id FROM range(0, {count}, 125) UNION ALL SELECT id FROM range({count}, {count + count // 500})"
        )
        sql(
            f"MERGE INTO {table('payments')} old USING (SELECT {columns} FROM ({changed})) new "
            "ON old.payment_id = new.payment_id WHEN MATCHED AND new.payment_id % 500 = 0 THEN DELETE "
            "WHEN MATCHED THEN UPDATE SET amount = old.amount + 1 WHEN NOT MATCHED THEN INSERT *"
        )

    def replace_tables(self) -> None:
        """Makes each table anew with no feed, as dbt does, with one row in a hundred changed."""
        for name, column, key in (
            ("customers", "score", "customer_id"),
            ("accounts", "balance", "account_id"),
            ("payments", "amount", "payment_id"),
        ):
            table = self.context.table(name)
            changed = f"{column} + IF(endswith(CAST({key} AS STRING), '13'), 1, 0) AS {column}"
            columns = [changed if each == column else each for each in self.context.spark.table(table).columns]
            self.context.spark.sql(f"CREATE OR REPLACE TABLE {table} AS SELECT {', '.join(columns)} FROM {table}")

    def _expect_graph(self) -> None:
        """A fast wrong answer is no figure."""
        for name, column, pattern in (
            ("customers", "score", "(x:Customer)"),
            ("accounts", "balance", "(:Customer)-[:HAS_ACCOUNT]->(x:Account)"),
            ("payments", "amount", "(:Account)-[x:PAID]->(:Account)"),
        ):
            [found] = self.server.run(f"MATCH {pattern} RETURN count(*), sum(x.{column})")
            [wanted] = self.context.spark.sql(
                f"SELECT count(*), sum({column}) FROM {self.context.table(name)}"
            ).collect()
            assert tuple(found.values()) == tuple(wanted), f"{name}: {found} in the graph, {wanted} in the table"

    def spec(self, kind: str, serverless: bool = False, **settings: Any) -> dict[str, Any]:
        auth = {"type": "basic", "scope": "neo4j", "usernameKey": "username", "passwordKey": "password"}
        spec = {"version": 1, "job": kind, "kind": kind, "deployment": "bench", "settings": self.task[kind] | settings}
        spec["neo4j"] = {"uri": self.server.uri, "database": self.server.database, "auth": auth}
        spec["schema"] = {"catalog": "main", "name": self.schema}
        return spec | ({"compute": "serverless", "scratch": "/Volumes/main/bench/scratch"} if serverless else {})

    def laptop(self, serverless: bool = False) -> Laptop:
        secrets = {("neo4j", "username"): self.server.username, ("neo4j", "password"): self.server.password}
        session = self.local.connect_session if serverless else self.local.session
        return Laptop(session, self.local.make_schema, secrets, self.volumes, has_jdbc=False)

    def time(self, name: str, work: Callable[[], None]) -> None:
        """Also notes the most memory that this process held meanwhile, in MiB."""
        start = time.perf_counter()
        memory = peak_while(work)
        self.measured |= {name: time.perf_counter() - start, f"{name}_memory": memory}
        print(f"== {self.nodes} nodes: {name} took {self.measured[name]:.1f} s and {memory:.0f} MiB", flush=True)
