"""The Cypher that works on one batch of rows.

A batch reaches Neo4j as a single map, `event`, with a list for each column. That spares both sides a map for every
row, and makes the batch the unit that a retry repeats. No column gets a variable of its own, since the planner's time
grows with the square of their number.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from ...graph.marks import MARK_PREFIX
from ...quoting import cypher_name, cypher_string
from ..spark.mapping import Field, Mapping
from .marks import HAD, KEY, LEFT, MAY_BE_FIRST, NODE, Marks

EACH_ROW = "UNWIND range(0, size(event.k) - 1) AS i"
# The marks on `x`, as pairs of a name and a value.
MARKS = f"[name IN keys(x) WHERE name STARTS WITH {cypher_string(MARK_PREFIX)} | [name, x[name]]]"
# NaN differs from itself. `held` is a map, since each x[name] would search all the entity's properties.
_DIFFERING = """[name IN keys(wanted) WHERE NOT coalesce(
    held[name] = wanted[name] OR (held[name] <> held[name] AND wanted[name] <> wanted[name]),
    held[name] IS NULL AND wanted[name] IS NULL)]"""
_LOCK = cypher_name(f"{MARK_PREFIX}lock")

# A node's variable, its label, and the fields that hold its key.
Wanted = tuple[str, str, Sequence[Field]]


class Statements:
    """Those that read look under the labels that the graph has before the run, and those that write under today's."""

    def __init__(self, mapping: Mapping, marks: Marks) -> None:
        self._mapping = mapping
        self._marks = marks
        self._shape = mapping.shape

    def find(self, *, is_indexed: bool, only_if: Sequence[str] | None = None) -> str:
        """Gives what each row's key matches, and which values differ.

        With `only_if`, it leaves out the entities that have the row's values and meet none of those conditions.
        """
        marks, mapping = self._marks, self._mapping
        lacks_label = f"NOT x{self._labels}" if self._labels else "false"
        notable = "" if only_if is None else f"WHERE {' OR '.join(['size(differing) > 0', 'lacks_label', *only_if])}"
        ends = ", a, b" if mapping.sides else ""
        return f"""{self._match_rows(is_indexed)}
            WITH i, x{ends}, properties(x) AS held, {_map(mapping.values)} AS wanted
            WITH i, x{ends}, {_DIFFERING} AS differing, {lacks_label} AS lacks_label {notable}
            RETURN i, elementId(x) AS id, {marks.value} AS mark, {marks.is_in_place} AS in_place, differing,
                lacks_label, {MARKS} AS marks, {"[]" if mapping.sides else "labels(x)"} AS labels"""

    def count_ends(self, side: int, condition: str = "true") -> str:
        """Gives the rows that do not match exactly one node at that side. The rows of a `set` have one side."""
        mapping, seen = self._mapping, self._marks.seen
        label, key = (seen.tokens[2 * side], mapping.ends[side]) if mapping.sides else (seen.tokens[0], mapping.key)
        return f"""{EACH_ROW} OPTIONAL MATCH (x:{cypher_name(label)} {_map(key)}) WHERE {condition}
            WITH i, count(x) AS nodes WHERE nodes <> 1 RETURN i, nodes"""

    def create(self) -> str:
        """Creates rows that the graph is known to lack.

        Spark, the connector and the driver all retry, perhaps after a commit. A batch is one transaction, so if its
        first row is there, all of it is. The lock, or a node's constraint, stops two attempts at once from both
        going ahead.
        """
        mapping, ends = self._mapping, _match(zip("ab", self._shape.tokens[::2], self._mapping.ends, strict=False))
        lock = f"SET a.{_LOCK} = true REMOVE a.{_LOCK}" if mapping.sides else ""
        key_text = f"{self._name(KEY)}: {self._shape.key_text_with(list(map(value, mapping.key)))}"
        everything = _map([*mapping.key, *mapping.values], f"{self._name()}: {self._mark}", key_text)
        return f"""WITH event, 0 AS i {ends} {lock}
            WITH * WHERE NOT EXISTS {{ MATCH {self._entity(_map(mapping.key) if mapping.key else "")} }}
            WITH event {EACH_ROW} {ends}
            CREATE {self._entity(f"{self._labels} {everything}")}"""

    def merge(self) -> str:
        """Creates nodes where others write too. One that has appeared since the run looked counts as theirs."""
        had = f"x.{self._name(HAD)}"
        return f"""{EACH_ROW} MERGE {self._entity(_map(self._mapping.key))}
            ON MATCH SET {had} = CASE WHEN x.{self._name()} IS NULL THEN ['{MAY_BE_FIRST}'] ELSE {had} END
            SET x += {_map(self._mapping.values)}, {self._stamp}"""

    def update(self, left: Collection[str]) -> str:
        """Writes rows to entities by id, but for the properties in `left`. Neo4j reuses ids, so it checks the key."""
        mapping, had = self._mapping, f"x.{self._name(HAD)}"
        keyed = [*zip("ab", mapping.ends, strict=False), ("x", mapping.key)]
        same = [f"{name}.{cypher_name(field.name)} = {value(field)}" for name, fields in keyed for field in fields]
        names = f"[{', '.join(map(cypher_string, left))}]" if left else "null"
        return f"""{EACH_ROW} WITH event, i, event.id[i] AS id {self._shape.by_id("event", "i")}
            WHERE {" AND ".join(same)}
            WITH *, {_map(field for field in mapping.values if field.name not in left)} AS wanted
            WITH *, [name IN coalesce(event.had[i], {had})
                WHERE NOT name IN keys(wanted) OR x[name] = wanted[name]] AS had
            SET x += wanted, {had} = had, x.{self._name(LEFT)} = {names}, {self._stamp}"""

    @property
    def _mark(self) -> str:
        return f"[event.k[i], event.h[i]{', event.a[i]' if self._mapping.anchor else ''}]"

    @property
    def _stamp(self) -> str:
        labels = f", x:{cypher_name(self._shape.tokens[0])}{self._labels}" if self._shape.kind == NODE else ""
        return f"x.{self._name()} = {self._mark}, x.{self._name(KEY)} = {self._shape.key_text}{labels}"

    @property
    def _labels(self) -> str:
        return "".join(f":{cypher_name(label)}" for label in self._mapping.labels)

    def _name(self, ending: str = "") -> str:
        return cypher_name(self._marks.name + ending)

    def _match_rows(self, is_indexed: bool) -> str:
        mapping, seen = self._mapping, self._marks.seen
        nodes = list(zip("ab" if mapping.sides else "x", seen.tokens[::2], mapping.ends or [mapping.key], strict=True))
        match = f"{EACH_ROW} {_match(nodes)}" if is_indexed else _join(nodes)
        if not mapping.sides:
            return match
        wanted = ", ".join(map(value, mapping.key))
        found = ", ".join(f"x.{cypher_name(field.name)}" for field in mapping.key)
        # Rows and relationships meet in one aggregation for each pair of nodes. A search for each row would take
        # time in the square of the number of parallel relationships.
        return f"""{match}
            WITH a, b, collect([i, [{wanted}]]) AS rows
            CALL {{
                WITH rows UNWIND rows AS row RETURN row[1] AS key, row[0] AS i, null AS id
                UNION ALL
                WITH a, b MATCH (a)-[x:{cypher_name(seen.tokens[1])}]->(b)
                RETURN [{found}] AS key, null AS i, elementId(x) AS id
            }}
            WITH a, b, key, min(i) AS i, collect(id) AS ids WHERE i IS NOT NULL
            UNWIND ids AS id {seen.by_id("i", "$event AS event")}"""

    def _entity(self, rest: str) -> str:
        tokens = [cypher_name(token) for token in self._shape.tokens]
        return f"(x:{tokens[0]} {rest})" if self._shape.on_nodes else f"(a)-[x:{tokens[1]} {rest}]->(b)"


def _match(nodes: Iterable[Wanted]) -> str:
    return " ".join(f"MATCH ({name}:{cypher_name(label)} {_map(key)})" for name, label, key in nodes)


def _join(nodes: Sequence[Wanted]) -> str:
    """Matches with one scan of each label for the whole batch. With no index, MATCH would scan it for each row."""
    legs = []
    for side, (_, label, key) in enumerate(nodes):
        stored = [f"node.{cypher_name(field.name)}" for field in key]
        legs += [
            f"WITH event {EACH_ROW} RETURN {side} AS side, [{', '.join(map(value, key))}] AS key, i, null AS node",
            f"WITH event WITH [i IN range(0, size(event.k) - 1) | {value(key[0])}] AS firsts "
            f"MATCH (node:{cypher_name(label)}) WHERE {stored[0]} IN firsts "
            f"RETURN {side} AS side, [{', '.join(stored)}] AS key, null AS i, node",
        ]
    names = [name for name, *_ in nodes]
    found = [f"collect(CASE side WHEN {side} THEN nodes END)[0] AS all_{name}" for side, name in enumerate(names)]
    return f"""CALL {{ {" UNION ALL ".join(legs)} }}
        WITH side, key, collect(i) AS rows, collect(node) AS nodes UNWIND rows AS i WITH i, {", ".join(found)}
        {" ".join(f"UNWIND all_{name} AS {name}" for name in names)} WITH i, {", ".join(names)}, $event AS event"""


def value(field: Field) -> str:
    return field.conversion.cypher.replace("@", f"event.{field.wire}[i]")


def _map(fields: Iterable[Field], *more: str) -> str:
    return f"{{{', '.join([*(f'{cypher_name(field.name)}: {value(field)}' for field in fields), *more])}}}"
