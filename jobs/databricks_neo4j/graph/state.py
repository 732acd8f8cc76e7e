"""Stores what a job remembers between runs, as one node for each `owner` and `element`.

It is kept in the graph itself, so a database that is emptied or restored takes its state along.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from ..context import Context
from .lease import Lease, former_owners, owner_of
from .marks import STATE_LABEL

Record = Mapping[str, Any]


def load_records(context: Context) -> list[Record]:
    """Reads the records of every job. A lease is among them, with `lease` in place of `owner` and `element`."""
    # This skips the retries of `query`, so that an unreachable server fails at once.
    found = context.cypher(f"MATCH (s:{STATE_LABEL}) RETURN properties(s) AS stored", write=True)
    return [row["stored"] for row in found]


def own_records(context: Context, records: Collection[Record]) -> dict[str, Record]:
    """Picks this job's records by element. One under an earlier id counts where the present id has none."""
    owners = [*reversed(former_owners(context)), owner_of(context)]
    return {each["element"]: each for owner in owners for each in records if each.get("owner") == owner}


def save_records(held: Lease, records: Mapping[str, Record], forget: Collection[str] = ()) -> None:
    """Replaces and deletes records by element, in one transaction. Those under the job's earlier ids go too."""
    owner = owner_of(held.context)
    if records or forget:
        held.write(
            f"""OPTIONAL MATCH (s:{STATE_LABEL}) WHERE s.owner IN $owners AND s.element IN $elements DELETE s
            WITH count(*) AS replaced UNWIND $rows AS row CREATE (new:{STATE_LABEL}) SET new = row""",
            owners=[owner, *former_owners(held.context)],
            elements=[*records, *forget],
            rows=[{**each, "owner": owner, "element": element} for element, each in records.items()],
        )
