"""The Cypher that compares a step's rows with the graph, and that writes the differences.

A comparison follows Cypher that binds `node`, or `source` and `target`, and `value0`, `value1` and so on. It binds
`item` for each row: the slot if the graph is right already, a changed row as the spool takes it, or a fault's name.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..graph.gds.keys import any_of
from ..quoting import cypher_name
from .outputs import Output

WRONG_NODE = "wrong node"
NOT_OURS = "not ours"


@dataclass(frozen=True)
class PropertyStatements:
    outputs: Sequence[Output]

    @property
    def ends(self) -> tuple[str, ...]:
        return ("node",)

    @property
    def columns(self) -> Sequence[str]:
        return [each.name for each in self.outputs]

    def compare(self, *, owns_any: bool = True, beside_others: bool = True) -> str:
        cells = ", ".join(
            f"[{place}, value{place}, node.{each.quoted}, {each.owns('node')}]"
            for place, each in enumerate(self.outputs)
        )
        slot = f"id(node) * {len(self.outputs)} + place"
        return f"""UNWIND [{cells}] AS cell
            WITH node, cell[0] AS place, cell[1] AS wanted, cell[2] AS held, coalesce(cell[3], false) AS ours
            WHERE wanted IS NOT NULL
            WITH CASE WHEN node IS NULL OR NOT node:{any_of(self.outputs[0].labels)} THEN '{WRONG_NODE}'
                WHEN held IS NOT NULL AND NOT ours THEN '{NOT_OURS}'
                WHEN ours AND {_same("wanted", "held")} THEN {slot}
                ELSE [id(node), place, CASE WHEN ours THEN {slot} END, wanted] END AS item"""

    def replay(self) -> str:
        """Binds what a comparison needs from the changed rows in `$rows`."""
        values = ", ".join(f"CASE row[1] WHEN {i} THEN row[3] END AS value{i}" for i in range(len(self.outputs)))
        return f"UNWIND $rows AS row MATCH (node) WHERE id(node) = row[0] WITH node, {values}"

    def write(self, place: int, *, new: bool) -> str:
        output = self.outputs[place]
        # An application may have deleted the node, or written the property, since the comparison.
        is_free = f"x:{any_of(output.labels)} AND x.{output.quoted} IS NULL" if new else output.owns("x")
        mark = f", x.{output.mark} = {output.token}" if new else ""
        return f"UNWIND $rows AS row MATCH (x) WHERE id(x) = row[0] AND {is_free} SET x.{output.quoted} = row[3]{mark}"


@dataclass(frozen=True)
class RelationshipStatements:
    outputs: Sequence[Output]
    # The relationship's properties. A row's value is a list with an item for each.
    columns: Sequence[str]

    @property
    def ends(self) -> tuple[str, ...]:
        return ("source", "target")

    def compare(self, *, owns_any: bool = True, beside_others: bool = True) -> str:
        """The two switches spare a look-up for each row where a count has shown that it would find nothing."""
        output, values = self.outputs[0], [f"value{place}" for place in range(len(self.columns))]
        between = f"(source)-[r:{output.quoted}]->(target)"
        faults = f"""WHEN source IS NULL OR target IS NULL OR NOT source:{any_of(output.labels)}
            OR NOT target:{any_of(output.targets)} THEN '{WRONG_NODE}'"""
        if beside_others:
            faults += f" WHEN EXISTS {{ {between} WHERE {output.disowns('r')} }} THEN '{NOT_OURS}'"
        wanted = f"[{', '.join(values)}]"
        if not owns_any:
            return f"WITH CASE {faults} ELSE [id(source), id(target), null, {wanted}] END AS item"
        # The count of keys finds a property that the step no longer returns.
        keys = " + ".join(["1", *(f"toInteger({value} IS NOT NULL)" for value in values)])
        same = [
            f"({value} IS NULL OR {_same(value, f'held.{cypher_name(name)}')})"
            for value, name in zip(values, self.columns, strict=True)
        ]
        return f"""WITH *, head([{between} WHERE {output.owns("r")} | r]) AS held
            WITH CASE {faults} WHEN {" AND ".join([*same, f"size(keys(held)) = {keys}"])} THEN id(held)
                ELSE [id(source), id(target), id(held), {wanted}] END AS item"""

    def replay(self) -> str:
        """Binds what a comparison needs from the changed rows in `$rows`."""
        values = "".join(f", row[3][{place}] AS value{place}" for place in range(len(self.columns)))
        return f"UNWIND $rows AS row {_ENDS} WITH source, target{values}"

    def write(self, place: int, *, new: bool) -> str:
        output = self.outputs[place]
        values = "".join(f", {cypher_name(name)}: row[3][{index}]" for index, name in enumerate(self.columns))
        properties = f"{{{output.mark}: {output.token}{values}}}"
        if not new:
            found = f"MATCH ()-[x]->() WHERE id(x) = row[2] AND {output.owns('x')}"
            return f"UNWIND $rows AS row {found} SET x = {properties}"
        # The driver may send a batch again after it was committed. If its first row is there, all of it is.
        return f"""OPTIONAL MATCH (a)-[r:{output.quoted}]->(b)
            WHERE id(a) = $rows[0][0] AND id(b) = $rows[0][1] AND {output.owns("r")}
            WITH count(r) AS done WHERE done = 0
            UNWIND $rows AS row {_ENDS} AND source:{any_of(output.labels)} AND target:{any_of(output.targets)}
            CREATE (source)-[:{output.quoted} {properties}]->(target)"""


Statements = PropertyStatements | RelationshipStatements
_ENDS = "MATCH (source) WHERE id(source) = row[0] MATCH (target) WHERE id(target) = row[1]"


def statements_for(outputs: Sequence[Output], columns: Sequence[str] = ()) -> Statements:
    return RelationshipStatements(outputs, columns) if outputs[0].is_relationship else PropertyStatements(outputs)


def delete(output: Output) -> str:
    """Takes the ids as `$rows`."""
    pattern = "()-[x]->()" if output.is_relationship else "(x)"
    return f"UNWIND $rows AS row MATCH {pattern} WHERE id(x) = row AND {output.owns('x')} {output.removal}"


def _same(one: str, other: str) -> str:
    """Cypher's own equality takes 1 for 1.0, and no NaN for another."""
    floats = f"{one} IS :: FLOAT", f"{other} IS :: FLOAT"
    both_nan = f"{' AND '.join(floats)} AND {one} <> {one} AND {other} <> {other}"
    return f"(({one} = {other} AND ({floats[0]}) = ({floats[1]})) OR ({both_nan}))"
