"""The conditions that Neo4j is known to answer as Spark does, NULLs included. Any other stays in Spark."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import date

from sqlglot import exp

from ..catalog import Property
from ..routes import ELEMENT_ID, Route
from ..scans import property_of
from .sources import Member, Source
from .statement import Statement, span

_OPERATORS = {exp.EQ: "=", exp.NEQ: "<>", exp.LT: "<", exp.LTE: "<=", exp.GT: ">", exp.GTE: ">="}
# The Spark types that Neo4j compares and sorts alike. A timestamp is not one: Neo4j also compares its zone and
# its nanoseconds. A form joins this file only with a case in the grammar of the SQL test.
COMPARABLE = frozenset({"long", "double", "string", "boolean", "date"})


class Unproven(Exception):
    """Why something stays in Spark."""


@dataclass(frozen=True)
class Field:
    """A property, as a column of the query."""

    member: Member
    name: str
    property: Property
    # In the route's dialect.
    value: str

    def comparable_type(self) -> str:
        types = self.property.types
        kind = types.spark_type
        if types.elements is not None or kind not in COMPARABLE or (kind == "string" and types.scalars != {"STRING"}):
            held = " and ".join(sorted(types.scalars | ({"LIST"} if types.elements is not None else set())))
            raise Unproven(f"{self.name} holds {held} values, which Neo4j compares in its own way")
        if kind == "double" and self.property.oddity:
            raise Unproven(f"{self.name} holds NaN, -0.0 or a large integer among floats")
        return kind


class Filters:
    """Translates the conditions on one source."""

    def __init__(self, statement: Statement, source: Source, route: Route, *, qualified_only: bool) -> None:
        self._statement, self._source, self._route, self._dialect = statement, source, route, route.dialect
        self._qualified_only = qualified_only

    def field(self, node: exp.Expr) -> Field:
        node, fold = node.unnest() if isinstance(node, exp.Paren) else node, self._statement.fold
        if not isinstance(node, exp.Column) or node.args.get("db") or not isinstance(node.this, exp.Identifier):
            raise Unproven("only a property as it stands is sent, not an expression")
        if self._qualified_only and not node.table:
            raise Unproven(f"{node.name} may be the shared column of a join; qualify it")
        found = [
            Field(member, name, each, property_of(self._dialect, member.index, name))
            for member in self._source.members
            for name, each in member.columns.items()
            if fold(name) == fold(node.name) and fold(node.table) in ("", fold(member.alias)) and name != ELEMENT_ID
        ]
        if len(found) != 1:
            raise Unproven(f"{node.name} is not a property of {self._source}")
        return found[0]

    def condition(self, node: exp.Expr) -> str:
        text = self._affirmed(node)
        return f"NOT ({text})" if node.args.get("negate") else text

    def _affirmed(self, node: exp.Expr) -> str:
        kind, parts = type(node), {key for key, value in node.args.items() if value} - {"negate"}
        if kind is exp.Paren:
            return self.condition(node.this)
        if kind is exp.Not:
            return f"NOT ({self.condition(node.this)})"
        if kind in (exp.And, exp.Or):
            return f"({self.condition(node.this)} {node.key.upper()} {self.condition(node.expression)})"
        if kind is exp.Is and isinstance(node.expression, exp.Null):
            return f"{self.field(node.this).value} IS NULL"
        if kind is exp.Column and (field := self.field(node)).comparable_type() == "boolean":
            return f"{field.value} = TRUE"
        if (operator := _OPERATORS.get(kind)) is not None:  # type: ignore[arg-type]
            if isinstance(node.this, exp.Column):
                field = self.field(node.this)
                return f"{field.value} {operator} {self._literal(node.expression, field)}"
            field = self.field(node.expression)
            return f"{self._literal(node.this, field)} {operator} {field.value}"
        if kind is exp.In and parts == {"this", "expressions"}:
            field = self.field(node.this)
            return self._dialect.among(field.value, [self._literal(each, field) for each in node.expressions])
        if kind is exp.Between and parts == {"this", "low", "high"}:
            # Spelt out, because the JDBC driver drops the NOT of NOT BETWEEN.
            field = self.field(node.this)
            low, high = (self._literal(node.args[end], field) for end in ("low", "high"))
            return f"({field.value} >= {low} AND {field.value} <= {high})"
        if kind is exp.Like and (field := self.field(node.this)).comparable_type() == "string":
            match = re.fullmatch(r"(%?)([^%_]+)(%?)", self._string(node.expression))
            if not match or not (match[1] or match[3]):
                raise Unproven("LIKE is sent only for a prefix, a suffix or a part")
            return self._dialect.holds(field.value, match[2], at_start=not match[1], at_end=not match[3])
        raise Unproven("this form is not on the allow list")

    def _literal(self, node: exp.Expr, field: Field) -> str:
        """A constant of the property's own type. Spark would convert one of another type, and Neo4j would not."""
        kind, dialect = field.comparable_type(), self._dialect
        if isinstance(node, exp.Placeholder) and kind != "string":
            return self._parameter(self._statement.args.get(node.name), field)
        sign, bare = ("-", node.this) if isinstance(node, exp.Neg) else ("", node)
        number = sign + bare.name if isinstance(bare, exp.Literal) and not bare.is_string else ""
        if kind == "long" and re.fullmatch(r"-?[0-9]{1,18}", number):
            return str(int(number))
        if kind == "double" and re.fullmatch(r"-?[0-9.]{1,16}([eE]-?[0-9]{1,2})?", number):
            # Adding zero turns -0.0, which Neo4j sorts before 0.0, into 0.0.
            return dialect.call("toFloat", dialect.text(repr(float(number) + 0.0)))
        if kind == "boolean" and isinstance(node, exp.Boolean):
            return "TRUE" if node.this else "FALSE"
        if kind == "string" and (node.is_string or isinstance(node, exp.Placeholder)):
            return dialect.text(self._string(node))
        if kind == "date":
            text = node.this if isinstance(node, exp.Cast) and node.to.is_type("date") else node
            if text.is_string and _is_date(day := self._string(text)):
                return dialect.call("date", dialect.text(day))
        raise Unproven(f"{field.name} is compared with something other than a plain constant of its own type")

    def _parameter(self, value: object, field: Field) -> str:
        kind, dialect = field.comparable_type(), self._dialect
        if (kind, type(value)) == ("boolean", bool):
            return "TRUE" if value else "FALSE"
        if kind == "long" and type(value) is int and abs(value) < 10**18:
            return str(value)
        if kind == "double" and type(value) is float and math.isfinite(value):
            return dialect.call("toFloat", dialect.text(repr(value + 0.0)))
        if kind == "date" and type(value) is date:
            return dialect.call("date", dialect.text(value.isoformat()))
        raise Unproven(f"{field.name} is compared with a parameter of another type")

    def _string(self, node: exp.Expr) -> str:
        """From the query's own text, since the parser and Spark need not read an escape alike."""
        if isinstance(node, exp.Placeholder):
            given = self._statement.args.get(node.name)
            if type(given) is not str or "\\" in given or not self._route.can_name(given):
                raise Unproven("a parameter is sent for a string only if it is one, with no backslash")
            return given
        written = self._statement.text[slice(*span(node))] if node.is_string and "start" in node.meta else ""
        match = re.fullmatch(r"'((?:[^'\\]|\\')*)'", written)
        if not match or "${" in written or not self._route.can_name(value := match[1].replace("\\'", "'")):
            raise Unproven("a string is sent only in single quotes, and with no escape other than \\'")
        return value


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
