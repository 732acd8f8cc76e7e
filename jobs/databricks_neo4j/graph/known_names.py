"""Refuses a user's Cypher that has a misspelt name. Neo4j would read that as NULL, or as matching nothing."""

from __future__ import annotations

from collections.abc import Callable, Collection
from difflib import get_close_matches

from ..context import Context
from ..report import Failure
from .subquery import Explanation, explain

_STORED_NAMES = """CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey AS name
UNION CALL db.labels() YIELD label RETURN label AS name
UNION CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType AS name"""


def require_known(
    context: Context, query: str, known: Collection[str] = (), of_model: Callable[[], Collection[str]] = frozenset
) -> Explanation:
    """Fails on a label, type or property that Neo4j has never stored, and that neither `known` nor the model has.

    `of_model` is called only when a name is still in doubt, since it may take Spark to read the sources' schemas.
    """
    explained = explain(context, query)
    unknown = set(explained.unknown) - set(known)
    declared = of_model() if unknown else ()
    # Neo4j may answer from a plan that it cached before the name was stored.
    stored = [each["name"] for each in context.cypher(_STORED_NAMES)] if unknown else []
    if strangers := sorted(unknown.difference(declared, stored)):
        spelling = {name.lower(): name for name in sorted({*stored, *declared})}
        near = [spelling[each] for name in strangers for each in get_close_matches(name.lower(), spelling, 1)]
        hint = f" (the nearest is {', '.join(map(repr, near))})" if near else ""
        raise Failure(
            f"the Cypher names {', '.join(map(repr, strangers))}, which Neo4j has never stored",
            cause="a name is misspelt, or this is not the database that holds the data",
            fix=f"correct it{hint}; if the graph need not have it yet, list it in mayBeAbsent",
        )
    return explained
