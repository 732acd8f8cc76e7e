"""A Neo4j Community server on loopback. It is GPL, so it is fetched, never shipped, and runs as its own process."""

import os
import re
import secrets
import shutil
import socket
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import neo4j

from .maven import fetch
from .plugins import PLUGINS, fetch_plugin, library_of, without_repeats
from .system import (
    QUICK_JVM,
    ROOM_FOR_CLASSES,
    BadInput,
    Guarded,
    Progress,
    RehearsalError,
    java,
    recent_java,
    tail,
    to_stderr,
)

NEO4J_VERSION = "5.26.30"
# What the first number of a version stands for on its own.
_RELEASES = {"5": NEO4J_VERSION, "2026": "2026.08.1"}
_START_SECONDS = 600
_SETTINGS = {
    "server.default_listen_address": "127.0.0.1",
    "server.default_advertised_address": "127.0.0.1",
    "server.http.enabled": "false",
    "server.memory.pagecache.size": "512m",
    "dbms.usage_report.enabled": "false",
    "server.bolt.telemetry.enabled": "false",
    "db.tx_log.preallocate": "false",
    # Or one try with a wrong password would lock the right one out for seconds.
    "dbms.security.auth_max_failed_attempts": "0",
}
_PROCEDURE_SETTINGS = {"dbms.security.procedures.unrestricted": "gds.*,apoc.*"}
_BROWSER_SETTINGS = {
    "server.http.enabled": "true",
    "client.allow_telemetry": "false",
    # Browser asks outside hosts for analytics, feedback and fonts whatever its settings say. This policy stops it.
    "dbms.security.http_static_content_security_policy_header": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self' ws://127.0.0.1:*"
    ),
}
_OPENS = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")]


@dataclass
class Neo4jServer:
    port: int
    password: str
    username: str = "neo4j"
    database: str = "neo4j"
    # Why each plugin that was asked for could not be had, by its name.
    missing: dict[str, str] = field(default_factory=dict)
    # Where Neo4j Browser is served, if it is.
    browser_url: str | None = None

    @property
    def uri(self) -> str:
        return f"neo4j://127.0.0.1:{self.port}"

    @cached_property
    def driver(self) -> neo4j.Driver:
        return neo4j.GraphDatabase.driver(
            self.uri, auth=(self.username, self.password), notifications_min_severity="OFF"
        )

    def run(self, cypher: str, /, **parameters: Any) -> list[dict[str, Any]]:
        with self.driver.session(database=self.database) as session:
            return [dict(record) for record in session.run(cypher, parameters)]

    def clear(self) -> None:
        """Removes the data, the constraints and the indexes, but for the two that Neo4j starts with."""
        self.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS")
        self.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS")
        for row in self.run("SHOW CONSTRAINTS YIELD name"):
            self.run("DROP CONSTRAINT $name", name=row["name"])
        for row in self.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name"):
            self.run("DROP INDEX $name", name=row["name"])


def neo4j_release(version: str | None) -> str:
    """The exact version for `5`, `2026` or one that is written out."""
    release = _RELEASES.get(version or "5", version or "")
    if not re.fullmatch(r"(5\.26|2026\.\d\d)\.\d+", release):
        raise BadInput(f"{version!r} is not a Neo4j version to rehearse on; write 5, 2026, or one such as 2026.08.1")
    return release


@contextmanager
def start_neo4j(
    progress: Progress = to_stderr,
    *,
    version: str | None = None,
    password: str | None = None,
    jvm: Sequence[str] = QUICK_JVM,
    settings: Mapping[str, str] | None = None,
    plugins: Collection[str] = (),
) -> Iterator[Neo4jServer]:
    """`plugins` may name "gds", "apoc" and "browser". The server starts without one that cannot be fetched."""
    release = neo4j_release(version)
    if release.startswith("5."):
        program, main_class, language = java(), "CommunityEntryPoint", {}
    else:
        program, main_class = recent_java(21, f"Neo4j {release}"), "Neo4jCommunity"
        # As on Aura.
        language = {"db.query.default_language": "CYPHER_25"}
    jars = fetch(f"org.neo4j:neo4j:{release}", progress)
    with closing(Guarded("neo4j")) as home:
        added, missing = _install(plugins, release, home.folder / "plugins", progress)
        jars, present = without_repeats([*jars, *added]), {*plugins} - {*missing}
        of_plugins = {
            **(_PROCEDURE_SETTINGS if present - {"browser"} else {}),
            **(_BROWSER_SETTINGS if "browser" in present else {}),
        }
        progress(f"Starting Neo4j {release}")
        # In a file, because the class path is longer than Windows lets a command be.
        arguments = home.folder / "java.args"
        arguments.write_text(f'-cp "{os.pathsep.join(jar.as_posix() for jar in jars)}"', encoding="utf-8")
        command = [
            program,
            "-Xmx2g",
            ROOM_FOR_CLASSES,
            "-Duser.timezone=UTC",
            f"-Djava.io.tmpdir={home.folder}",
            *jvm,
            *_OPENS,
            f"@{arguments}",
        ]
        command += [f"org.neo4j.server.{main_class}", f"--home-dir={home.folder}", f"--config-dir={home.folder}"]
        port, http_port = _launch(home, command, {**_SETTINGS, **language, **of_plugins, **(settings or {})})
        browser_url = f"http://127.0.0.1:{http_port}/browser/" if "browser" in present else None
        server = Neo4jServer(port, password or secrets.token_hex(16), missing=missing, browser_url=browser_url)
        # Over Bolt: neo4j-admin would cost another JVM and put the password on a command line.
        first_login = neo4j.GraphDatabase.driver(f"bolt://127.0.0.1:{server.port}", auth=("neo4j", "neo4j"))
        with first_login, first_login.session(database="system") as session:
            session.run("ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new", new=server.password).consume()
        with closing(server.driver):
            yield server


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _install(
    names: Collection[str], release: str, folder: Path, progress: Progress
) -> tuple[list[Path], dict[str, str]]:
    """Gives the JARs to add to the class path, and the reason for each plugin that is missing."""
    folder.mkdir()
    added, missing = [], {}
    for name in names:
        plugin = PLUGINS[name]
        try:
            jars = fetch_plugin(plugin, release, progress)
        except RehearsalError as error:
            missing[name] = f"the local Neo4j has no {plugin.title}: {error}"
            progress(f"Going on without {plugin.title}: {error}")
            continue
        added += jars
        # Neo4j looks for procedures only in this folder.
        for jar in jars:
            if name != "browser" and library_of(jar)[0] == plugin.group:
                shutil.copy(jar, folder)
    return added, missing


def _launch(home: Guarded, command: Sequence[str], settings: Mapping[str, str]) -> tuple[int, int]:
    """Gives the port of Bolt, and the one that HTTP has if it is turned on."""
    log = home.folder / "logs" / "neo4j.log"
    log.parent.mkdir()
    # Another process can take the port in the seconds before Neo4j binds it.
    for _ in range(3):
        ports = {"bolt": free_port(), "http": free_port()}
        addresses = {
            f"server.{protocol}.{kind}_address": f"127.0.0.1:{port}"
            for protocol, port in ports.items()
            for kind in ("listen", "advertised")
        }
        lines = [f"{key}={value}\n" for key, value in {**settings, **addresses}.items()]
        (home.folder / "neo4j.conf").write_text("".join(lines), encoding="utf-8")
        log.write_bytes(b"")
        process, deadline = home.start(command), time.monotonic() + _START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            if b" Started." in log.read_bytes():
                return ports["bolt"], ports["http"]
            time.sleep(0.2)
        if b"already in use" not in log.read_bytes():
            break
    raise RehearsalError(f"Neo4j did not start. Its log ends:\n{tail(log)}\n{tail(home.log)}")
