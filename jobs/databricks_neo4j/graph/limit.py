"""A bound on what one run may do. model/jobs/limit.ts writes it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    """A number of rows, or a share of them."""

    count: int | None = None
    percent: float | None = None

    def is_exceeded(self, found: int, of: int) -> bool:
        return found > self.count if self.count is not None else found * 100 > of * (self.percent or 0)

    def __str__(self) -> str:
        return str(self.count) if self.count is not None else f"{self.percent:g}%"
