"""The faults that indexes and constraints add to a mapping: what Neo4j would refuse, or an index would not find."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...graph.conversions import BYTES
from ...graph.model import Index, Node
from ...quoting import cypher_name
from ...report import Failure
from ..spark.mapping import Fault, Field, Mapping
from .schema import SchemaItem

# The most that one entry of a range index holds, as _entry_bytes counts.
_RANGE_BYTES = 8167
_COVERS = {
    "text": ("STRING",),
    "fulltext": ("STRING", "LIST<STRING>"),
    "point": ("POINT",),
    "vector": ("LIST<FLOAT>", "LIST<INTEGER>"),
}


def faults_of(mapping: Mapping, constraints: Sequence[SchemaItem], indexes: Sequence[SchemaItem]) -> list[Fault]:
    faults = [fault for index in mapping.element.indexes for fault in _declared_faults(mapping, index)]
    for index in indexes:
        fields = mapped_fields(mapping, index)
        if index.type == "RANGE" and is_written_on(mapping, index) and not _is_key(mapping, index):
            faults += _too_long(index, fields)
    for constraint in constraints:
        if is_written_on(mapping, constraint):
            faults += _broken(constraint, mapped_fields(mapping, constraint))
        if could_collide(mapping, constraint):
            faults.append(collision(mapping, constraint))
    return faults


def is_written_on(mapping: Mapping, item: SchemaItem) -> bool:
    """Tells whether the import gives what it writes the label or type of that constraint or index."""
    element = mapping.element
    tokens = (element.label, *element.extra_labels) if isinstance(element, Node) else (element.type,)
    return item.on_nodes == isinstance(element, Node) and item.tokens[0] in tokens


def mapped_fields(mapping: Mapping, item: SchemaItem) -> tuple[Field, ...]:
    return tuple(mapping.properties[name] for name in item.properties if name in mapping.properties)


def could_collide(mapping: Mapping, constraint: SchemaItem) -> bool:
    """Tells whether a row with a good key could break a uniqueness constraint."""
    element, fields = mapping.element, mapped_fields(mapping, constraint)
    if not constraint.is_unique or not fields:
        return False
    if not isinstance(element, Node):
        return is_written_on(mapping, constraint)
    if constraint.on_nodes and constraint.tokens[0] == element.label:
        return not set(element.key) <= set(constraint.properties)
    # A user may have given a node any other label. Its key is never changed.
    return is_written_on(mapping, constraint) or (constraint.on_nodes and not set(fields) <= set(mapping.key))


def collision(mapping: Mapping, constraint: SchemaItem) -> Fault:
    fields = mapped_fields(mapping, constraint)
    return Fault(
        "constraint",
        f"{_columns(fields)} is taken, and the constraint {constraint.name} makes it unique",
        shown=fields,
        fix="correct the values, set `deletes: true` if one is held by what has lost its row, or "
        f"DROP CONSTRAINT {cypher_name(constraint.name)}",
    )


def _is_key(mapping: Mapping, index: SchemaItem) -> bool:
    """The mapping has its own limit for a node's key."""
    return isinstance(mapping.element, Node) and index.is_on(mapping.element.label, mapping.element.key)


def _declared_faults(mapping: Mapping, index: Index) -> Iterator[Fault]:
    for name in index.on:
        field = mapping.properties.get(name)
        if field is None:
            fix = f"use one of {', '.join(mapping.properties)}"
            raise Failure(f"{mapping.name}: the index {index.name} covers {name}, which is not imported", fix=fix)
        kind = field.conversion.type
        if kind not in _COVERS.get(index.kind, (kind,)):
            raise Failure(
                f"{mapping.name}: the {index.kind} index {index.name} cannot cover {name}, which is {kind}",
                fix=f"make the property {' or '.join(_COVERS[index.kind])}, or declare another kind of index",
            )
        if index.kind == "vector":
            # Neo4j would store such a list and leave it out of the index without a word. It computes in 32 bits.
            wire, fix = field.wire, "correct the embeddings, or declare their `dimensions`"
            wrong = f"{wire} IS NOT NULL AND size({wire}) <> {index.dimensions}"
            yield Fault("bad_value", f"{field.column} does not have {index.dimensions} dimensions", wrong, fix=fix)
            endless = f"exists({wire}, item -> abs(CAST(item AS DOUBLE)) > 3.4028235E38D)"
            yield Fault("bad_value", f"{field.column} holds a number that is not finite", endless, fix=fix)
            if index.similarity == "cosine":
                zero = f"forall({wire}, item -> item = 0)"
                yield Fault("bad_value", f"{field.column} is all zeros, which has no cosine", zero, fix=fix)


def _too_long(index: SchemaItem, fields: Sequence[Field]) -> list[Fault]:
    if not any(each.conversion.type in ("STRING", BYTES) or "LIST" in each.conversion.type for each in fields):
        return []
    owner = index.row.get("owningConstraint")
    drop = f"DROP CONSTRAINT {cypher_name(owner)}" if owner else f"DROP INDEX {cypher_name(index.name)}"
    # The sum is NULL if a value is, and the index then has no entry for the row.
    return [
        Fault(
            "constraint",
            f"{_columns(fields)} is too long for the index {index.name}",
            f"{' + '.join(map(_entry_bytes, fields))} > {_RANGE_BYTES}",
            fix=f"shorten the values to about 8,000 bytes, or use a text or full-text index and {drop}",
        )
    ]


def _entry_bytes(field: Field) -> str:
    wire, kind = field.wire, field.conversion.type
    if kind in ("STRING", BYTES):
        return f"{3 if kind == 'STRING' else 4} + octet_length({wire})"
    if kind == "LIST<STRING>":
        return f"aggregate({wire}, 3L, (total, item) -> total + 2 + octet_length(item))"
    item = kind.removeprefix("LIST<").removesuffix(">")
    each = {"BOOLEAN": 1, "LOCAL DATETIME": 12, "ZONED DATETIME": 16, "DURATION": 28, "POINT": 28}.get(item, 8)
    return f"IF({wire} IS NULL, NULL, {f'4 + {each} * size({wire})' if item != kind else 2 + each})"


def _broken(constraint: SchemaItem, fields: Sequence[Field]) -> Iterator[Fault]:
    """Only Enterprise Edition has constraints that require a property or its type."""
    fix = f"correct the values, or DROP CONSTRAINT {cypher_name(constraint.name)}"
    allowed = (constraint.row.get("propertyType") or "").replace(" NOT NULL", "")
    for field in fields:
        if constraint.is_required:
            detail = f"{field.column} is NULL, and the constraint {constraint.name} requires it"
            yield Fault("constraint", detail, f"{field.wire} IS NULL", fix=fix)
        if allowed and field.conversion.type not in allowed.split(" | "):
            detail = (
                f"{field.column} is {field.conversion.type}, and the constraint {constraint.name} requires {allowed}"
            )
            yield Fault("constraint", detail, f"{field.wire} IS NOT NULL", fix=f"declare the property's `type`, {fix}")


def _columns(fields: Sequence[Field]) -> str:
    return ", ".join(field.column for field in fields)
