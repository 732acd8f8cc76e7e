"""What to read: Cypher that gives one map a row, and what is known of its keys beforehand."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from pyspark.sql.types import DataType

from ..context import Context
from ..quoting import cypher_name
from ..report import Failure
from .known_names import require_known
from .subquery import as_subquery, split_options

# A stream's checkpoint holds keys that start with this, so it cannot change.
_RESERVED = "_import "


@dataclass(frozen=True)
class Field:
    # In the row's map: a property, or a reserved name for anything else.
    key: str
    column: str
    comment: str | None = None
    # The type to give back, where the values allow it.
    origin: DataType | None = None
    is_key: bool = False
    # It is a column only if some row has a value.
    optional: bool = False


@dataclass(frozen=True)
class Scan:
    """Cypher up to its WHERE, and the map to make of each match."""

    match: str
    row: str
    conditions: tuple[str, ...] = ()
    # Clauses that drop more matches. They follow the conditions, so that those can still use an index.
    clauses: tuple[str, ...] = ()

    @property
    def filtered(self) -> str:
        # The line break ends any comment in a user's condition.
        where = " AND ".join(f"({condition}\n)" for condition in self.conditions)
        return "\n".join([f"{self.match}\nWHERE {where}" if where else self.match, *self.clauses])

    def where(self, condition: str) -> Scan:
        return replace(self, conditions=(*self.conditions, condition))


@dataclass(frozen=True)
class Source:
    # For messages: "the label Flight".
    what: str
    scans: Sequence[Scan]
    # Every row holds at least one of these keys. Any other property that turns up follows them.
    fields: Sequence[Field]
    # The node or relationship that a row stands for. A query has none.
    variable: str | None = None
    # Properties that a user chose and nothing else vouches for.
    must_exist: Collection[str] = ()
    as_text: Collection[str] = ()
    # Properties, in lower case, that get no column unless they are among the fields.
    hidden: Collection[str] = ()
    # What Neo4j said it does not know, where a user wrote the Cypher. It explains a result with no rows.
    unknown: Sequence[str] = ()
    # Whether a user wrote any of the scans' text.
    has_users_cypher: bool = False

    @property
    def rows(self) -> str:
        """Cypher that binds `row`."""
        if len(self.scans) == 1:
            return f"{self.scans[0].filtered}\nWITH {self.scans[0].row} AS row"
        return _union([f"{scan.filtered}\nRETURN {scan.row} AS row" for scan in self.scans])

    @property
    def entities(self) -> str:
        """Cypher that binds `variable`, and reads no property that it need not."""
        if len(self.scans) == 1:
            return self.scans[0].filtered
        return _union([f"{scan.filtered}\nRETURN {self.variable}" for scan in self.scans])

    def where(self, condition: str) -> Source:
        return replace(self, scans=[scan.where(condition) for scan in self.scans])

    def count(self, context: Context) -> int:
        return int(context.cypher(f"{self.entities}\nRETURN count(*) AS count")[0]["count"])


def reserved(name: str) -> str:
    """A key of the row's map for a value that is no property."""
    return _RESERVED + name


def is_reserved(key: str) -> bool:
    return key.startswith(_RESERVED)


# Where no other key is sure to be in every row, this one is there to be counted.
COUNTED_KEY = reserved("row")


def projection(variable: str, properties: Collection[str] | None, extra: Mapping[str, str]) -> str:
    """A map of these properties, or of all, and of some expressions."""
    chosen = [".*"] if properties is None else [f".{cypher_name(name)}" for name in properties]
    named = [f"{cypher_name(key)}: {value}" for key, value in extra.items()]
    counted = [f"{cypher_name(COUNTED_KEY)}: true"] if not named and not properties else []
    return f"{variable} {{{', '.join([*chosen, *named, *counted])}}}"


def label_source(label: str, properties: Sequence[str] | None = None) -> Source:
    scan = Scan(f"MATCH (n:{cypher_name(label)})", projection("n", properties, {}))
    fields = [Field(name, name) for name in properties or ()]
    return Source(f"the label {label}", [scan], fields, "n", must_exist=properties or ())


def query_source(
    context: Context,
    query: str,
    as_text: Collection[str] = (),
    *,
    may_be_absent: Collection[str] = (),
    of_model: Callable[[], Collection[str]] = frozenset,
) -> Source:
    """Fails on a name that Neo4j has never stored, unless `may_be_absent` or the model has it."""
    explained = require_known(context, query, may_be_absent, of_model)
    if not explained.columns:
        raise Failure("the query returns no column", fix="end it with RETURN")
    fields = [Field(reserved(str(index)), column) for index, column in enumerate(explained.columns)]
    row = ", ".join(f"{cypher_name(field.key)}: {cypher_name(field.column)}" for field in fields)
    options, body = split_options(query)
    scan = Scan(f"{options}{explained.call} {{\n{as_subquery(body, explained.columns)}\n}}", f"{{{row}}}")
    unknown = explained.complaints(besides=may_be_absent)
    return Source("the query", [scan], fields, as_text=as_text, unknown=unknown, has_users_cypher=True)


def _union(queries: Sequence[str]) -> str:
    return "CALL {\n" + "\nUNION ALL\n".join(queries) + "\n}"
