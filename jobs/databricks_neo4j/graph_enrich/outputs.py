"""What a job derives, and how it tells its own data from anyone else's.

A derived property P has the mark `_derived:P` beside it, and a derived relationship of type T has the mark
`_derived:T`. The mark's value is a number that stands for one output of one job. The job keeps a record of each output
in the graph, so that it can remove the data of a step that has left the code.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..context import Context
from ..graph.lease import Lease, owner_of
from ..graph.marks import DERIVED_PREFIX
from ..graph.state import load_records, own_records, save_records
from ..quoting import cypher_name
from ..report import Failure
from .settings import Step, title_of

FORMAT = 1


@dataclass(frozen=True)
class Output:
    """One property of some labels, or one relationship type between some labels."""

    name: str
    labels: tuple[str, ...]
    # Empty for a property.
    targets: tuple[str, ...]
    # The value of its mark.
    token: int = 0

    @property
    def is_relationship(self) -> bool:
        return bool(self.targets)

    @property
    def title(self) -> str:
        return title_of(self.name, self.labels, self.targets)

    @property
    def element(self) -> str:
        """The name of its record."""
        return DERIVED_PREFIX + json.dumps([self.name, self.labels, self.targets])

    @property
    def quoted(self) -> str:
        return cypher_name(self.name)

    @property
    def mark(self) -> str:
        return cypher_name(DERIVED_PREFIX + self.name)

    def owns(self, variable: str) -> str:
        return f"{variable}.{self.mark} = {self.token}"

    def disowns(self, variable: str) -> str:
        return f"NOT coalesce({self.owns(variable)}, false)"

    @property
    def match(self) -> str:
        """Binds `x` to all that carries the mark. It names no label, since a node may have lost its own."""
        return f"MATCH {f'()-[x:{self.quoted}]->()' if self.is_relationship else '(x)'} WHERE {self.owns('x')}"

    @property
    def removal(self) -> str:
        return "DELETE x" if self.is_relationship else f"REMOVE x.{self.quoted}, x.{self.mark}"


class Ledger:
    """The outputs of this job's steps, beside what the graph's records say of earlier runs and of other jobs."""

    def __init__(self, context: Context, steps: Sequence[Step]) -> None:
        self.records = load_records(context)
        self._owner = owner_of(context)
        derived = [each for each in self.records if str(each.get("element")).startswith(DERIVED_PREFIX)]
        self._own = own_records(context, derived)
        for record in self._own.values():
            if record["format"] != FORMAT:
                raise Failure(
                    f"the graph holds enrichment state of format {record['format']}, and this release reads {FORMAT}",
                    fix="deploy the release that wrote it, or a newer one",
                )
        self.of_other_jobs = [
            _output(each) for each in derived if each not in self._own.values() and each["format"] == FORMAT
        ]
        self.of_step = {step: [self._with_token(each) for each in _declared(step)] for step in steps}
        current = {each.element for outputs in self.of_step.values() for each in outputs}
        # Those of steps that have left the code.
        self.retired = [_output(record) for element, record in self._own.items() if element not in current]

    def save(self, held: Lease, outputs: Collection[Output]) -> None:
        """Call it before the first write, so that whatever a killed run leaves has a record."""
        unsaved = [each for each in outputs if self._own.get(each.element, {}).get("owner") != self._owner]
        save_records(held, {each.element: _record(each) for each in unsaved})

    def _with_token(self, output: Output) -> Output:
        if output.element in self._own:
            return _output(self._own[output.element])
        # A hash, so that a job whose records were deleted still knows its data.
        token = zlib.crc32(f"{self._owner} {output.element}".encode())
        # A job that was renamed with `formerly` keeps its numbers, and a new job may take its old name.
        while any(each.token == token for each in self.of_other_jobs):
            token += 1
        return replace(output, token=token)


def _declared(step: Step) -> list[Output]:
    names = {"relationship": (step.name,), "properties": step.properties}.get(step.kind, ())
    return [Output(name, step.labels, step.targets) for name in names]


def _record(output: Output) -> dict[str, Any]:
    ends = {"on": list(output.labels), "to": list(output.targets)}
    return {"format": FORMAT, "name": output.name, **ends, "token": output.token}


def _output(record: Any) -> Output:
    return Output(record["name"], tuple(record["on"]), tuple(record["to"]), record["token"])
