"""What the server's Graph Data Science library offers, and whether a piece of work fits in its memory."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ...context import Context
from ...report import Failure
from .algorithm import Algorithm


class Library:
    def __init__(self, context: Context) -> None:
        self._context = context

    def run(self, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
        """A projection lives on one server, so every statement goes to a cluster's leader."""
        return self._context.cypher(cypher, parameters, write=True)

    @cached_property
    def _procedures(self) -> dict[str, dict[str, str]]:
        self._context.environment.require_plugin("gds")
        found = self.run(
            "SHOW PROCEDURES YIELD name, returnDescription WHERE name STARTS WITH 'gds.' RETURN name, returnDescription"
        )
        return {row["name"]: {each["name"]: each["type"] for each in row["returnDescription"]} for row in found}

    @property
    def has_sessions(self) -> bool:
        return any(name.startswith("gds.session.") for name in self._procedures)

    def columns(self, algorithm: Algorithm) -> dict[str, str]:
        """The Cypher type of each column that the algorithm streams. Fails if the server cannot run it."""
        procedure = f"gds.{algorithm.name}.stream"
        if not self._procedures:
            raise Failure(
                f"Neo4j has no procedure {procedure}",
                cause="the Graph Data Science plugin is not installed on this server",
                fix='install the GDS plugin; on Aura, turn on Graph Analytics and set sessionMemory, such as "2GB"',
            )
        if procedure not in self._procedures:
            known = sorted(name[4:-7] for name in self._procedures if name.endswith(".stream"))
            raise Failure(f"this version of GDS has no procedure {procedure}", fix=f"use one of {', '.join(known)}")
        # A path repeats nodeIds and costs, in relationships that are not real.
        return {name: kind for name, kind in self._procedures[procedure].items() if not kind.startswith("PATH")}

    def require_memory(self, what: str, procedure: str, session_memory: str | None, *arguments: Any) -> None:
        """Refuses work whose smallest estimate is more than there is. Some procedures have no estimate."""
        if f"{procedure}.estimate" not in self._procedures:
            return
        places = ", ".join(f"$arguments[{index}]" for index in range(len(arguments)))
        call = f"CALL {procedure}.estimate({places}) YIELD bytesMin, heapPercentageMin RETURN *"
        estimate = self.run(call, arguments=list(arguments))[0]
        needs = f"{what} needs at least {estimate['bytesMin'] / 2**30:.1f} GiB of memory"
        if session_memory is not None:
            if estimate["bytesMin"] > int(session_memory.removesuffix("GB")) * 2**30:
                raise Failure(f"{needs}, and sessionMemory is {session_memory}", fix="raise sessionMemory")
        # Despite its name this is a ratio.
        elif estimate["heapPercentageMin"] > 1:
            raise Failure(
                f"{needs}, which is more than Neo4j's whole heap",
                fix="run it on fewer labels or types, give Neo4j more heap, or on Aura set sessionMemory",
            )
