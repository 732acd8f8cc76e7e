"""Tables, two imports and a graph. Every run is judged against the oracle."""

import json
from collections import Counter
from copy import deepcopy

from import_support import allowing, contents, crash_after, data, existing, model, node, relationship

from .oracle import ALLOWABLE, Entity, forecast
from .tables import Table

NOT_BOT = "name IS DISTINCT FROM 'bot'"
# `cutoff` is a session variable. Like the clock, it changes what the filter keeps while the table stays as it is.
NOT_EXPIRED = "id >= cutoff"
EMPLOYEES = {
    "id": "bigint",
    "tenant": "string",
    "name": "string",
    "email": "string",
    "age": "bigint",
    "info": "struct<a: bigint>",
    "boss": "bigint",
    "app": "bigint",
    "tags": "array<string>",
}
PAYS = {"ref": "bigint", "tenant": "string", "payer": "bigint", "payee": "bigint", "amount": "bigint"}


def employee(number, **changes):
    row = {"id": number, "tenant": "x", "name": f"n{number}", "email": f"e{number}", "age": 30, "info": {"a": number}}
    return row | changes


def pay(ref, payer, payee, amount=5):
    return {"ref": ref, "tenant": "x", "payer": payer, "payee": payee, "amount": amount}


class World:
    def __init__(self, jobs, spark, graph, tally=None, **options):
        graph.clear()
        graph.run("UNWIND [1, 2] AS id CREATE (:App {id: id, vendor: 'them'})")
        self.jobs, self.spark, self.graph, self.schema = jobs, spark, graph, jobs.new_schema()
        self.tally = Counter() if tally is None else tally
        self.options = {"label": "Employee", "key": ["id"], "where": None, "types": {"PAID"}, "paid_key": ["ref"]}
        self.options |= {"labels": [], "formerly": [], "exclude": [], "sql": False, "turned": False}
        self.options |= {"deletes": True, "batchSize": 2, **options}
        staff = [
            employee(1, boss=8, app=1, tags=["a", "b"]),
            employee(2, boss=9, tags=["a"]),
            employee(3, app=2),
            employee(4),
        ]
        managers = [{"id": 8, "title": "chief"}, {"id": 9, "title": "deputy"}]
        self.tables = {
            name: Table(spark, f"{self.schema}.{name}", columns, rows, column_mapping=name == "employees")
            for name, columns, rows in (
                ("employees", EMPLOYEES, staff),
                ("managers", {"id": "bigint", "title": "string"}, managers),
                ("pays", PAYS, [pay(1, 1, 8), pay(2, 2, 9)]),
            )
        }
        self.employees, self.managers, self.pays = self.tables.values()
        self.unique, self.cutoff, self.step = set(), 0, 0
        # The oracle's own account: the claims on each entity, and what each element mapped.
        self.claims, self._known = {}, {}
        self._filters = {
            None: lambda row: True,
            NOT_BOT: lambda row: row["name"] != "bot",
            NOT_EXPIRED: lambda row: row["id"] is not None and row["id"] >= self.cutoff,
            "boss IS NOT NULL": lambda row: row["boss"] is not None,
            "app IS NOT NULL": lambda row: row["app"] is not None,
            "id % 2 = 1": lambda row: row["id"] % 2 == 1,
        }

    def settings(self, job):
        if job == "second":
            titled = {"badge": {"column": "title"}}
            odd = node("Manager", "managers", "id", properties=titled, all_columns=False, where="id % 2 = 1")
            return model(odd, deletes=True)
        options = dict(self.options)
        shaping = ("label", "key", "where", "types", "paid_key", "labels", "formerly", "exclude", "sql", "turned")
        label, key, where, types, paid_key, labels, formerly, exclude, sql, turned = map(options.pop, shaping)

        def from_row(kind, target, column, **more):
            return relationship(kind, "employees", (label, *key), (target, column), all_columns=False, **more)

        paid = [(label, *("payer" if each == "id" else each for each in key)), ("Manager", "payee")]
        relationships = {
            "PAID": relationship("PAID", "pays", *(paid[::-1] if turned else paid), key=paid_key),
            "REPORTS_TO": from_row("REPORTS_TO", "Manager", "boss", where="boss IS NOT NULL"),
            "USES": from_row("USES", "App", "app", where="app IS NOT NULL"),
            "TAGGED": from_row("TAGGED", "Tag", "tags", each=["tags"]),
        }
        named = {"properties": {"name": {"column": "tags"}}, "all_columns": False}
        tag = node("Tag", "employees", "name", **named, distinct=True, each=["tags"])
        exclude = [each for each in exclude if each in self.employees.columns]
        if options.pop("streaming", None):
            options["streaming"] = {"checkpoints": f"/Volumes/main/tests/state/{self.schema}", "continuous": False}
        return model(
            node(label, "employees", *key, where=where, labels=labels, formerly=formerly, exclude=exclude),
            node("Manager", "", "id", sql="SELECT * FROM managers") if sql else node("Manager", "managers", "id"),
            *([tag] if "TAGGED" in types else []),
            *([existing("App", "id")] if "USES" in types else []),
            *(relationships[each] for each in sorted(types)),
            **{name: value for name, value in options.items() if value is not None},
        )

    def add_unique_email(self):
        label = self.options["label"]
        if not self.graph.run(f"MATCH (n:{label}) WITH n.email AS e, count(n.email) AS n WHERE n > 1 RETURN e"):
            self.graph.run(f"CREATE CONSTRAINT email_{label} IF NOT EXISTS FOR (n:{label}) REQUIRE n.email IS UNIQUE")
            self.unique.add((label, "email"))

    def drop_unique_email(self):
        for label, _ in self.unique:
            self.graph.run(f"DROP CONSTRAINT email_{label}")
        self.unique.clear()

    def snapshot(self):
        """The graph without the import's own marks and state, by element id."""
        rows = self.graph.run(
            "MATCH (x) WHERE NOT x:_ImportState RETURN x, labels(x) AS labels, [] AS ends UNION ALL "
            "MATCH (a)-[x]->(b) RETURN x, [type(x)] AS labels, [elementId(a), elementId(b)] AS ends"
        )
        graph = {}
        for row in rows:
            id_ = row["x"].element_id
            graph[id_] = Entity(set(row["labels"]), data(row["x"]), tuple(row["ends"]), self.claims.get(id_, {}))
        # Neo4j gives the id of a deleted entity to a later one.
        self.claims = {id_: each.claims for id_, each in graph.items()}
        return graph

    def start(self, job="load", **run):
        """Runs the job with no oracle."""
        if self.options["where"] == NOT_EXPIRED:
            session = self.jobs.laptop().spark()
            session.sql(f"DECLARE OR REPLACE VARIABLE cutoff BIGINT DEFAULT {self.cutoff}").collect()
        return self.jobs.run("graph_import", self.settings(job), schema=self.schema, spec={"job": job, "run": run})

    def run(self, job="load", *, crash=None, allow=False, dry=False):
        """Gives the report, with `refused_for`: the oracle's reasons, which are none if the run went ahead.

        With `dry`, a dry run goes first, and must foretell the real one. With `allow`, so does a refusal that
        --allow-deletes then overrules. With `crash`, a run that dies after so many writes does.
        """
        settings, before, stored = self.settings(job), deepcopy(self.snapshot()), self._stored()
        expected = forecast(before, self._known, job, settings, self.tables, self._filters, self.unique)
        if "streaming" in settings:
            used = {
                each["table"] or "managers" for kind in ("nodes", "relationships") for each in settings["graph"][kind]
            }
            expected.refusals |= {"no feed" for each in used if not self.tables[each].has_feed}
        run, self.tally["runs"] = {}, self.tally["runs"] + 1
        if allow and expected.refusals and expected.refusals <= ALLOWABLE:
            run, expected.refusals = allowing(self.start(job, dry_run=True))["run"], set()
            self.tally["allowed"] += 1
        if crash is not None and not expected.refusals:
            return self._after_crash(job, crash, run, before, expected)
        foretold = self.start(job, dry_run=True, **run) if dry else None
        assert not dry or self._stored() == stored, "a dry run wrote something"
        result = self.start(job, **run)
        result.refused_for = expected.refusals
        assert not dry or _outcome(foretold) == _outcome(result), f"a dry run foretold {foretold}, not {result}"
        if result.failures:
            self.tally.update(["refused", *(f"refused for {each}" for each in expected.refusals)])
            assert expected.refusals, f"an ordinary change was refused: {result}"
            assert all("fix" in each for each in result.failures), f"a refusal names no fix: {result}"
            assert self._stored() == stored, f"a refused run wrote something: {result}"
            return result
        assert not expected.refusals, f"passed in spite of {expected.refusals}: {result}"
        self._judge(settings, before, expected, result)
        for name, (created, deleted) in _counts(result).items():
            assert (created, deleted) == (expected.created[name], expected.deleted[name]), f"{name}: {result}"
        return result

    def _stored(self):
        name = f"{self.schema}.held"
        is_there = "quarantineTable" in self.options and self.spark.catalog.tableExists(name)
        return contents(self.graph), is_there and self.spark.sql(f"DESCRIBE HISTORY {name} LIMIT 1").first().version + 1

    def _after_crash(self, job, writes, run, before, expected):
        with crash_after(writes) as stopped:
            result = self.start(job, **run)
        if stopped:
            self.tally["crashed"] += 1
            assert result.failures, f"a run that crashed passed: {result}"
            after = self.snapshot()
            for id_, each in before.items():
                assert id_ in after or id_ not in expected.graph, f"a crash lost {each}"
                if not each.claims and expected.graph.get(id_) == each:
                    assert data(after[id_].properties) == each.properties, f"a crash changed {each}"
            result = self.start(job, **run)
            # What is left to delete can be a larger share of what is left.
            if result.statuses.get("limit") == "failed":
                result = self.start(job, **allowing(result)["run"])
        self._judge(self.settings(job), before, expected, result.assert_ok())
        result.refused_for = set()
        return result

    def export(self):
        """The managers come back with what the graph holds for them, and with no mark."""
        managers = [each.properties for each in self.snapshot().values() if "Manager" in each.labels]
        settings = model(node("Manager", "nowhere", "id"), tables=[{"table": "back", "label": "Manager"}])
        if managers:
            self.jobs.run("graph_export", settings, schema=self.schema).assert_ok()
            rows = [row.asDict() for row in self.spark.table(f"{self.schema}.back").collect()]
            assert sorted(map(_as_text, rows)) == sorted(map(_as_text, managers))

    def _judge(self, settings, before, expected, result):
        """What was there keeps its id. What is new is paired with the oracle's by what it holds, nodes first."""
        ids, after = {each: each for each in before}, self.snapshot()
        wanted = {}
        for id_, each in sorted(expected.graph.items(), key=lambda pair: bool(pair[1].ends)):
            each.ends = tuple(ids[end] for end in each.ends)
            if id_ not in before:
                taken = {ids[other] for other in expected.graph if other in ids}
                ids[id_] = next((new for new in after if new not in taken and after[new] == each), id_)
            wanted[ids[id_]] = each
        wrong = {each: (wanted.get(each), after.get(each)) for each in wanted | after}
        wrong = [f"wanted {one}, found {other}" for one, other in wrong.values() if one != other]
        assert not wrong, "\n".join(["wrong graph:", *wrong, repr(result)])
        self.claims, self._known = {id_: each.claims for id_, each in wanted.items()}, expected.known
        if "quarantineTable" in settings:
            held = self.spark.table(f"{self.schema}.held").select("element", "reason").collect()
            assert Counter(map(tuple, held)) == expected.bad, f"wrong quarantine table after {result}"


def _counts(result):
    writes = {
        each["id"].removeprefix("write."): each["counts"] for each in result.checks if each["id"].startswith("write.")
    }
    return {name: (each["created"], each["deleted"]) for name, each in writes.items()}


def _outcome(result):
    told = [each for each in result.checks if each["id"] != "stream"]
    return {
        each["id"]: (each.get("counts"), each.get("refusedDeletes"))
        for each in told
        if "counts" in each or each in result.failures
    }


def _as_text(row):
    return json.dumps(
        {name: str(value) for name, value in row.items() if value is not None and name[0] != "_"}, sort_keys=True
    )
