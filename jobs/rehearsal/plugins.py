"""What the local Neo4j can be given besides itself. OpenGDS and Browser are GPL, so they are fetched, never shipped."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .maven import fetch
from .system import Progress, RehearsalError


@dataclass(frozen=True)
class Plugin:
    title: str
    group: str
    artifacts: tuple[str, ...]
    version: str
    # The start of the Neo4j versions that it runs on.
    runs_on: str = "5.26."


PLUGINS = {
    "gds": Plugin(
        "Graph Data Science",
        "org.neo4j.gds",
        ("proc", "proc-sysinfo", "opengds-extension", "open-model-catalog", "open-write-services"),
        "2.13.9",
    ),
    "apoc": Plugin("APOC", "org.neo4j.procedure", ("apoc-core", "apoc-common"), "5.26.19"),
    "browser": Plugin("Neo4j Browser", "org.neo4j.client", ("neo4j-browser",), "5.24.0", runs_on=""),
}


def plugins_for(specs: Iterable[Mapping[str, Any]]) -> list[str]:
    """The plugins that these job specs need: GDS for an algorithm, and either one where a query names it."""
    text = json.dumps([spec["settings"] for spec in specs])
    signs = {"gds": r'"algorithm": |gds\.\w', "apoc": r"apoc\.\w"}
    return [name for name, sign in signs.items() if re.search(sign, text, re.IGNORECASE)]


def fetch_plugin(plugin: Plugin, release: str, progress: Progress) -> list[Path]:
    """Its JARs and those of its dependencies."""
    if not release.startswith(plugin.runs_on):
        raise RehearsalError(f"Maven has no {plugin.title} for Neo4j {release}; rehearse on Neo4j 5")
    first, *others = (f"{plugin.group}:{artifact}:{plugin.version}" for artifact in plugin.artifacts)
    return fetch(first, progress, along_with=others)


def without_repeats(jars: Sequence[Path]) -> list[Path]:
    """Keeps the first version of each library, so that the server's own wins over a plugin's."""
    by_library: dict[tuple[str, str], Path] = {}
    return [jar for jar in jars if by_library.setdefault(library_of(jar), jar.parent) == jar.parent]


def library_of(jar: Path) -> tuple[str, str]:
    """The group and the artifact, from the JAR's place in Ivy's cache: group/artifact/jars/file."""
    return jar.parts[-4], jar.parts[-3]
