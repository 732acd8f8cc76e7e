"""What a run did to one table."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Outcome:
    detail: str
    # A table that is replaced counts every row as created.
    created: int = 0
    updated: int = 0
    deleted: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return self.created + self.updated
