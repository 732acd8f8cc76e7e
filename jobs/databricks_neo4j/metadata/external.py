"""The graph as Unity Catalog External Metadata entries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from databricks.sdk.errors.base import DatabricksError
from databricks.sdk.errors.platform import NotFound

from ..context import Context
from ..report import Failure
from ..tables.ownership import OWNER_PROPERTY, is_ours, owner_mark
from .changes import Step
from .discovery import Element
from .naming import prefix_in_use

_PATH = "/api/2.0/lineage-tracking/external-metadata"
_LONGEST_TEXT = 5000

Entry = Mapping[str, Any]


class ExternalEntries:
    """Calls through the SDK's REST client: the SDK that a runtime ships can be older than this API."""

    def __init__(self, context: Context) -> None:
        self._client = context.workspace().api_client
        self._context, self._owner = context, owner_mark(context)
        # Names are metastore-wide.
        spec = context.spec
        self._prefixes = tuple(f"{spec.deployment}_{job}_".lower() for job in (spec.job, *spec.formerly))

    def steps(self, elements: Sequence[Element]) -> dict[str, Step]:
        existing = self._list()
        owned = [name for name, entry in existing.items() if self._is_ours(entry)]
        prefix = prefix_in_use(self._prefixes, owned)
        wanted = {prefix + each.catalog_name: each for each in elements}
        gone = [name for name in owned if name not in wanted]
        return {
            **{name: partial(self._put, self._entry(name, each), existing.get(name)) for name, each in wanted.items()},
            **{name: partial(self._delete, name) for name in gone},
        }

    def _entry(self, name: str, element: Element) -> Entry:
        columns = [each for each in element.columns if each.field.key in element.properties]
        text = "\n".join([element.description, *(f"- {each.name}: {each.field.comment}" for each in columns)])
        # The API counts as Java does, where an emoji is two characters.
        units = text.encode("utf-16-le")
        cut = units[: 2 * (_LONGEST_TEXT - 3)].decode("utf-16-le", "ignore") + "..."
        return {
            "name": name,
            "system_type": "OTHER",
            "entity_type": "Neo4j label" if element.kind == "node" else "Neo4j relationship type",
            "description": text if len(units) <= 2 * _LONGEST_TEXT else cut,
            "columns": [each.name for each in columns],
            "properties": {OWNER_PROPERTY: self._owner},
        }

    def _put(self, wanted: Entry, existing: Entry | None) -> str:
        path, verb = f"{_PATH}/{wanted['name']}", "unchanged"
        if existing is None:
            try:
                self._call("POST", _PATH, body=wanted)
                return "created"
            except DatabricksError as error:
                if "ALREADY_EXISTS" not in (error.error_code or ""):
                    raise
            # The SDK sent it again after a lost reply, or the name is another's.
            existing, verb = self._call("GET", path), "created"
        if not self._is_ours(existing):
            raise Failure(
                f"the External Metadata entry {wanted['name']} exists and was left as it is",
                cause="this job did not make it",
                fix="delete the entry, or give the job another id",
            )
        # In place, since a delete takes the entry's lineage with it. Its other fields are the users'.
        fields = ("entity_type", "description", "columns")
        changed = [field for field in fields if (existing.get(field) or None) != (wanted[field] or None)]
        if existing["properties"][OWNER_PROPERTY] != self._owner:
            # It has the mark of an earlier id.
            wanted = {**wanted, "properties": {**existing["properties"], **wanted["properties"]}}
            changed.append("properties")
        if not changed:
            return verb
        self._call("PATCH", path, query={"update_mask": ",".join(changed)}, body=wanted)
        return "updated"

    def _delete(self, name: str) -> str:
        with suppress(NotFound):
            self._call("DELETE", f"{_PATH}/{name}")
        return "removed"

    def _list(self) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        query: dict[str, str] = {}
        while True:
            page = self._call("GET", _PATH, query=query)
            entries |= {each["name"]: each for each in page.get("external_metadata", [])}
            if not page.get("next_page_token"):
                return {name: entry for name, entry in entries.items() if name.startswith(self._prefixes)}
            query = {"page_token": page["next_page_token"]}

    def _is_ours(self, entry: Entry) -> bool:
        return is_ours(self._context, entry.get("properties"))

    def _call(self, method: str, path: str, **parts: Any) -> Entry:
        headers = {"Accept": "application/json", "Content-Type": "application/json"}
        reply = self._client.do(method, path, headers=headers, **parts)
        return reply if isinstance(reply, dict) else {}
