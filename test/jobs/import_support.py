"""Models in the form that defineGraph gives, and ways to look at what an import made."""

import re
from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

import neo4j

from databricks_neo4j.context import Context

_WRITES = re.compile(r"\b(CREATE|MERGE|SET|REMOVE|DELETE|DROP)\b")


def rows_of(table, key, properties=None, all_columns=True, where=None, **more):
    named = {name: {} for name in key} | (properties or {})
    return {
        "table": table,
        "key": list(key),
        "properties": [{"name": name, "column": name, **rest} for name, rest in named.items()],
        "allColumns": all_columns,
        **({"where": where} if where else {}),
        **more,
    }


def node(label, table, *key, labels=(), **rows):
    return {"label": label, "extraLabels": list(labels), **rows_of(table, key, **rows)}


def existing(label, *key):
    return {"label": label, "key": list(key), "properties": [{"name": name, "column": name} for name in key]}


def relationship(kind, table, source, target, *, key=(), **rows):
    """`source` and `target` are a label and its columns."""
    ends = {side: {"label": end[0], "columns": list(end[1:])} for side, end in (("from", source), ("to", target))}
    return {"type": kind, **ends, **rows_of(table, key, **rows)}


def model(*elements, **settings):
    nodes, relationships = ([each for each in elements if field in each] for field in ("extraLabels", "type"))
    others = [each for each in elements if "table" not in each]
    graph = {"nodes": nodes, "relationships": relationships, **({"existingNodes": others} if others else {})}
    return {"graph": graph, **settings}


def table(spark, name, query, feed=True):
    spark.sql(f"CREATE OR REPLACE TABLE {name} TBLPROPERTIES (delta.enableChangeDataFeed = {feed}) AS {query}")


def view(spark, name, query):
    """Several times quicker to make and to read than a Delta table."""
    spark.sql(f"CREATE OR REPLACE VIEW {name} AS {query}")


def values(graph, cypher):
    return sorted((tuple(row.values()) for row in graph.run(cypher)), key=repr)


def data(properties):
    return {name: value for name, value in properties.items() if not name.startswith("_import:")}


def contents(graph):
    """All that the graph holds, with its marks, states and schema, but without the leases."""
    return values(
        graph,
        "MATCH (x) WHERE x.lease IS NULL RETURN elementId(x) AS id, labels(x) AS labels, properties(x) AS held "
        "UNION ALL MATCH ()-[x]->() RETURN elementId(x) AS id, [type(x)] AS labels, properties(x) AS held",
    ), values(graph, "SHOW INDEXES YIELD name")


def counts(result, element):
    """Created, updated and deleted."""
    found = result.assert_ok()[f"write.{element}"]["counts"]
    return found["created"], found["updated"], found["deleted"]


def allowing(refused):
    """The part of a spec that `run --allow-deletes` sets after that refusal."""
    return {"run": {"allow_deletes": refused["limit"]["refusedDeletes"]}}


def written(result):
    """Nodes and relationships written, then nodes and relationships deleted."""
    return tuple(map(int, re.findall(r"\d+", result.assert_ok()["summary"]["detail"])))


class Crash(Exception):
    """Stands for the death of the job."""


@contextmanager
def crash_after(writes):
    """Lets that many writes reach Neo4j, by either route, and no later one. Gives the list of those it stopped.

    The lease is still given back, which spares the next run the wait for it to expire.
    """
    counter, stopped = count(), []

    def allowed(query):
        if _WRITES.search(query) and next(counter) >= writes:
            stopped.append(query)
            return False
        return True

    def guarded(run):
        def call(self, query, *arguments, **keywords):
            is_about_the_lease = "{lease: $owner" in str(query) and "$rows" not in str(query)
            if not is_about_the_lease and not allowed(str(query)):
                raise Crash("the job was killed")
            return run(self, query, *arguments, **keywords)

        return call

    def write(context, frame, mode, options, original=Context.write):
        # A row of the frame is a batch.
        batches = frame.count()
        sent = sum(allowed(options["query"]) for _ in range(batches))
        original(context, frame if sent == batches else frame.limit(sent), mode, options)
        if sent < batches:
            raise Crash("the job was killed")

    with (
        patch.object(neo4j.Session, "run", guarded(neo4j.Session.run)),
        patch.object(neo4j.ManagedTransaction, "run", guarded(neo4j.ManagedTransaction.run)),
        patch.object(Context, "write", write),
    ):
        yield stopped
