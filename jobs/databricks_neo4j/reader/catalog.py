"""The names and types in the graph, learnt from every node of a label when a query first reads it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from ..graph.marks import STATE_LABEL, is_mark
from ..quoting import cypher_string
from .errors import QueryError
from .routes import Route
from .scans import NAME, VALUE, Dialect, Path, Scan, property_of, variable
from .values import ValueTypes

# Without the guard, a node's property names come as columns: this many from each end of their list.
_NAMES_FROM_EACH_END = 12
_MOST_NAMES_FROM_EACH_END = 64
# Below this, no sum of integers can overflow and a float holds each exactly.
_LARGE = 2**31
# Above this, a float no longer holds every integer.
_INEXACT = 2**53
# A call through a connection spends most of its time waiting for a sandbox.
_AT_ONCE = 4

# A label is ((label,), 0). A relationship type is ((start, type, end), 1).
Key = tuple[Path, int]


@dataclass(frozen=True)
class Property:
    # As valueType() spells them.
    spellings: frozenset[str]
    # The size of its longest list, on a route where that matters.
    longest: int = 0
    # 1 if it holds a large integer, NaN or -0.0, on which Neo4j and Spark can disagree. 2 for an integer past 2^53.
    oddity: int = 0

    @property
    def types(self) -> ValueTypes:
        return ValueTypes.of(self.spellings)

    def including(self, spelling: str, measure: int) -> Property:
        longest, odd = (measure, 0) if spelling.startswith("LIST") else (0, measure)
        return Property((self.spellings | {spelling}) - {"NULL"}, max(self.longest, longest), max(self.oddity, odd))


@dataclass(frozen=True)
class Table:
    """A label, or a relationship type between two labels."""

    key: Key
    # Without the marks of jobs.
    names: tuple[str, ...]
    # Those whose types are known so far.
    properties: Mapping[str, Property]

    @property
    def name(self) -> str:
        return self.key[0][self.key[1]]

    def is_vector(self, name: str) -> bool:
        return name in self.properties and self.properties[name].types.is_vector

    def obstacle(self, name: str, longest: int | None = None) -> str | None:
        """Says why one of its properties cannot be a column."""
        found = self.properties.get(name)
        if found is None:
            return "the JDBC driver would misread its name"
        if found.types.is_vector:
            return "it holds a VECTOR, for which Spark has no type"
        if found.types.spark_type == "double" and found.oddity > 1:
            return "it holds floats, and integers past 2^53, which a DOUBLE would round"
        return f"it holds lists of more than {longest} items" if longest and found.longest > longest else None

    def require_readable(self, name: str, longest: int | None = None) -> None:
        if obstacle := self.obstacle(name, longest):
            problem = f"the property {name} of {self.name} cannot be read: {obstacle}"
            raise QueryError(problem, "leave it out, or read it with Cypher")


@dataclass(frozen=True)
class Name:
    text: str
    is_label: bool


class Catalog:
    """The labels that a reader remembers. Threads may share it; at worst two learn the same thing."""

    def __init__(self, route: Route) -> None:
        self.route = route
        self.labels: dict[Key, Table] = {}


class Lookup:
    """What one query knows of the graph. `words` are the names in the query that may be properties.

    With `remember`, it starts from what earlier queries learnt, and the caller must check that this still holds.
    """

    def __init__(self, catalog: Catalog, words: Iterable[str], *, remember: bool = False) -> None:
        self.route = catalog.route
        self.words = sorted({word for word in words if word and self.route.can_name(word) and not is_mark(word)})
        # Those of the remembered tables that it has handed out.
        self.recalled: set[Key] = set()
        self._catalog = catalog
        self._memory = catalog.labels.copy() if remember else {}
        self._tables: dict[Key, Table | None] = {**self._memory}
        self._similar: dict[str, list[Name]] = {}

    def learn(self, keys: Iterable[Key]) -> None:
        """Surveys several tables side by side."""
        new = [key for key in dict.fromkeys(keys) if key not in self._tables]
        if len(new) > 1:
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                list(pool.map(self.table, new))

    def table(self, key: Key) -> Table | None:
        """None if nothing in the graph matches, in exactly this spelling."""
        if key in self._memory:
            self.recalled.add(key)
        if key not in self._tables:
            self._note(key, None if any(map(is_mark, key[0])) else self._survey(key))
        return self._tables[key]

    def _note(self, key: Key, table: Table | None) -> None:
        self._tables[key] = table
        if table and not key[1]:
            self._catalog.labels[key] = table
        else:
            self._catalog.labels.pop(key, None)

    def with_types(self, table: Table, names: Iterable[str]) -> Table:
        """If the type of any of these is not known yet, one more call learns all that are missing."""
        table = self._tables.get(table.key) or table
        missing = [name for name in table.names if name not in table.properties and self.route.can_name(name)]
        if set(missing) & set(names):
            found = self._types(table.key, missing)
            table = replace(table, properties={**table.properties, **{name: found[name] for name in missing}})
            self._note(table.key, table)
        return table

    def similar(self, name: str) -> list[Name]:
        """The labels and relationship types that are nearest to a name, with those that differ only in case first."""
        if (found := self._similar.get(name)) is None:
            text = self.route.short_text(_similar_names(name), name, 2 * len(name) + 24)
            found = self._similar[name] = [Name(line[1:], line[0] == "L") for line in text.split("\n")[:-1]]
        return found

    def _survey(self, key: Key) -> Table | None:
        """Learns the names of all properties, and the types of those that the query spells exactly."""
        if unreadable := next((name for name in key[0] if not self.route.can_name(name)), None):
            raise QueryError(f"the JDBC driver would misread the name {unreadable!r}", "read it with Cypher")
        if self.route.can_unpivot:
            names = {*(found := self._types(key, self.words))}
        else:
            names = self._names(key, _NAMES_FROM_EACH_END)
            found = self._types(key, [word for word in self.words if word in names])
        shown = tuple(sorted(name for name in names if name and not is_mark(name)))
        return Table(key, shown, {name: found[name] for name in shown if name in self.words}) if names else None

    def _names(self, key: Key, from_each_end: int) -> set[str]:
        """The driver alone cannot unwind a list. An empty name is among those of anything that exists."""
        (path, index), dialect = key, self.route.dialect
        keys = dialect.call("keys", variable(index))
        names = []
        for rest in (f"MIN({keys})", dialect.call("reverse", f"MIN({keys})")):
            for _ in range(from_each_end):
                names.append(dialect.call("head", rest))
                rest = dialect.call("tail", rest)
        checks = (f"COUNT(DISTINCT {keys})", dialect.call("size", f"MIN({keys})"))
        # A driver before 6.12 makes one group of all the sets of names.
        listed = [row for row in self._rows(Scan(path, (), (*checks, *names), by_keys_of=index)) if row[0] != "0"]
        needed = (max((int(size or 0) for _, size, *_ in listed), default=0) + 1) // 2
        if needed > _MOST_NAMES_FROM_EACH_END or any(sets != "1" for sets, *_ in listed):
            problem = f"the JDBC driver cannot list all the properties of {path[index]}"
            raise QueryError(problem, "keep the guard on, or read it with Cypher")
        found = {name or "" for _, _, *each in listed for name in each}
        return self._names(key, needed) if needed > from_each_end else found

    def _types(self, key: Key, names: Sequence[str]) -> dict[str, Property]:
        """Unpivoted, it also gives every other name, and is one small statement that Neo4j plans quickly."""
        (path, index), dialect = key, self.route.dialect
        values = [VALUE] if self.route.can_unpivot else [property_of(dialect, index, name) for name in names]
        kinds = tuple(dialect.call("valueType", value) for value in values)
        measures = tuple(f"MAX({_measure(dialect, value)})" for value in values)
        if self.route.can_unpivot:
            rows = self._rows(Scan(path, (NAME, *kinds), measures, unpivot=(index, tuple(names))))
        else:
            wide = self._rows(Scan(path, kinds, measures)) if names else []
            rows = [(name, *row[at :: len(names)]) for row in wide for at, name in enumerate(names)]
        found: dict[str, Property] = defaultdict(lambda: Property(frozenset()))
        for name, kind, measure in rows:
            found[name or ""] = found[name or ""].including(str(kind), int(measure or 0))
        return found

    def _rows(self, scan: Scan) -> list[tuple[str | None, ...]]:
        batches = self.route.fetch(scan, lambda rows, _: zip(*(each.to_pylist() for each in rows.columns), strict=True))
        return [row for batch in batches for row in batch]


def is_list(dialect: Dialect, value: str) -> str:
    return dialect.holds(dialect.call("valueType", value), "LIST", at_start=True, at_end=False)


def oddity(dialect: Dialect, value: str) -> str:
    """Gives the branches of a CASE for `Property.oddity`."""
    kind, text = dialect.call("valueType", value), dialect.call("toStringOrNull", value)
    integers = (
        f"WHEN {kind} = 'INTEGER NOT NULL' AND ({value} > {bound} OR {value} < -{bound}) THEN {level} "
        for bound, level in ((_INEXACT, 2), (_LARGE, 1))
    )
    odd_float = dialect.among(text, ["'NaN'", "'-0.0'"])
    return f"{''.join(integers)}WHEN {kind} = 'FLOAT NOT NULL' AND {odd_float} THEN 1"


def _measure(dialect: Dialect, value: str) -> str:
    """The size of a list, on a route where that matters, or else a value's oddity."""
    size = f"WHEN {is_list(dialect, value)} THEN {dialect.call('size', value)} " * (not dialect.items(value))
    return f"CASE {oddity(dialect, value)} {size}ELSE 0 END"


def _similar_names(name: str) -> str:
    """Cypher for a line on each of two names: L for a label or R for a type, and then the name."""
    lower = name.lower()
    pieces = ", ".join(cypher_string(lower[at : at + size]) for size in (1, 2) for at in range(len(lower) - size + 1))
    return (
        "CALL { CALL db.labels() YIELD label RETURN label AS name, 'L' AS kind UNION ALL "
        "CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType AS name, 'R' AS kind } "
        f"WITH name, kind, toLower(name) AS lower WHERE name <> '{STATE_LABEL}' "
        f"WITH name, kind ORDER BY name = {cypher_string(name)} DESC, lower = {cypher_string(lower)} DESC, "
        f"2 * size([piece IN [{pieces}] WHERE lower CONTAINS piece]) - abs(size(lower) - {len(lower)}) DESC, name "
        "LIMIT 2 WITH collect(kind + name) AS lines RETURN reduce(sum = '', line IN lines | sum + line + '\\n') AS text"
    )
