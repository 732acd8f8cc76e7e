"""The settings of the validation job. model/validation.ts checks them at synth."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Relationship:
    from_: str
    type: str
    to: str


@dataclass(frozen=True)
class WantedSample:
    """What the patterns ask about. Whatever is None is chosen from the graph."""

    label: str | None = None
    group_property: str | None = None
    number_property: str | None = None
    relationship: Relationship | None = None


@dataclass(frozen=True)
class Expectation:
    """Has one of the three queries. With no bound, the value must equal `equals`, which may be NULL."""

    name: str
    spark_sql: str | None = None
    sql: str | None = None
    cypher: str | None = None
    equals: str | float | bool | None = None
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Settings:
    skip: tuple[str, ...] = ()
    sample: WantedSample = WantedSample()
    expectations: tuple[Expectation, ...] = ()
    concurrency: int = 4
