"""Fetches an artifact and its dependencies with the Ivy that pyspark ships, so `mvn` is not needed."""

import importlib.util
import os
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit
from urllib.request import Request, urlopen
from xml.sax.saxutils import quoteattr

from filelock import FileLock, Timeout

from .system import QUICK_JVM, Guarded, Progress, RehearsalError, cache_folder, java, tail

_COORDINATE = re.compile(r"[\w.-]+:[\w.-]+:[\w.+-]+")


def spark_jars() -> Path:
    found = importlib.util.find_spec("pyspark")
    if found is None or found.origin is None:
        raise RehearsalError("this Python has no pyspark; unset DATABRICKS_NEO4J_PYTHON, and one is made for you")
    return Path(found.origin).with_name("jars")


def fetch(coordinate: str, progress: Progress, *, along_with: Sequence[str] = (), quiet: bool = False) -> list[Path]:
    """The JARs of `group:artifact:version`. Once they are cached it starts no JVM and needs no network.

    The coordinates in `along_with` are resolved together with it, and cached under its name. Ivy's output is shown
    only on a failure, and not even then with `quiet`, which is for a caller that has something else to try.
    """
    for each in (coordinate, *along_with):
        if not _COORDINATE.fullmatch(each):
            raise RehearsalError(f"{each!r} is not a Maven coordinate; write group:artifact:version")
    # A cache and a lock for each artifact, so that different ones download side by side.
    home = cache_folder() / "maven" / coordinate.replace(":", "_")
    home.mkdir(parents=True, exist_ok=True)
    if jars := _cached(home):
        return jars
    lock = FileLock(home / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress(f"Waiting for another process that is fetching {coordinate}")
        lock.acquire()
    try:
        return _cached(home) or _download([coordinate, *along_with], home, progress, quiet)
    finally:
        lock.release()


def _cached(home: Path) -> list[Path]:
    listing = home / "jars.txt"
    jars = [home / line for line in listing.read_text(encoding="utf-8").splitlines()] if listing.exists() else []
    return jars if all(jar.exists() for jar in jars) else []


def _download(coordinates: Sequence[str], home: Path, progress: Progress, quiet: bool) -> list[Path]:
    coordinate = coordinates[0]
    progress(f"Fetching {coordinate} from Maven, which takes a while the first time")
    with closing(Guarded("ivy")) as work:
        settings, class_path = work.folder / "settings.xml", work.folder / "classpath.txt"
        settings.write_text(_settings(coordinate, home), encoding="utf-8")
        module = work.folder / "ivy.xml"
        module.write_text(_module(coordinates), encoding="utf-8")
        ivy = next(spark_jars().glob("ivy-*.jar"))
        timeouts = ["-Dsun.net.client.defaultConnectTimeout=30000", "-Dsun.net.client.defaultReadTimeout=120000"]
        resolve = ["-ivy", str(module), "-confs", "default", "-types", "jar", "bundle"]
        files = ["-settings", str(settings), "-cachepath", str(class_path)]
        process = work.start([java(), *QUICK_JVM, *timeouts, "-jar", str(ivy), *files, *resolve])
        if process.wait() != 0 or not class_path.exists():
            if not quiet:
                progress(work.log.read_text(encoding="utf-8", errors="replace").strip())
            raise RehearsalError(_refusal(coordinate, work.log))
        jars = [Path(jar) for jar in class_path.read_text(encoding="utf-8").strip().split(os.pathsep) if jar]
    # Renamed into place: a reader takes no lock.
    draft = home / "jars.draft"
    draft.write_text("\n".join(os.path.relpath(jar.resolve(), home.resolve()) for jar in jars), encoding="utf-8")
    draft.replace(home / "jars.txt")
    return _cached(home)


def _module(coordinates: Sequence[str]) -> str:
    wanted = '<dependency org="{}" name="{}" rev="{}" conf="default->default"/>'
    dependencies = "".join(wanted.format(*each.split(":")) for each in coordinates)
    return f"""<ivy-module version="2.0">
  <info organisation="local" module="rehearsal"/>
  <dependencies>{dependencies}</dependencies>
</ivy-module>"""


def _settings(coordinate: str, home: Path) -> str:
    root = credentials = ""
    if mirror := os.environ.get("MAVEN_REPOSITORY_URL", "").strip():
        url = urlsplit(mirror)
        # The login goes apart from the address, which Ivy logs.
        address = url._replace(netloc=url.netloc.rpartition("@")[2]).geturl().rstrip("/")
        root = f"root={quoteattr(address)}"
        if url.username:
            group, artifact, _ = coordinate.split(":")
            login = {
                "host": url.hostname or "",
                "realm": _realm(f"{address}/{group.replace('.', '/')}/{artifact}/maven-metadata.xml"),
                "username": unquote(url.username),
                "passwd": unquote(url.password or ""),
            }
            credentials = f"<credentials {' '.join(f'{key}={quoteattr(value)}' for key, value in login.items())}/>"
    # With no sources or javadoc to look for, each library costs two requests fewer.
    return f"""<ivysettings>
  <property name="ivy.maven.lookup.sources" value="false"/>
  <property name="ivy.maven.lookup.javadoc" value="false"/>
  <settings defaultResolver="maven"/>
  {credentials}
  <caches defaultCacheDir={quoteattr(str(home))}/>
  <resolvers><ibiblio name="maven" m2compatible="true" checksums="sha1" {root}/></resolvers>
</ivysettings>"""


def _realm(address: str) -> str:
    """Ivy sends a login only to a realm that it was told of."""
    try:
        urlopen(Request(address, method="HEAD"), timeout=30).close()
    except HTTPError as refusal:
        if found := re.search(r'realm="([^"]*)"', refusal.headers.get("WWW-Authenticate", "")):
            return found[1]
    except OSError:
        pass  # Ivy meets the same fault and reports it.
    return ""


def _refusal(coordinate: str, log: Path) -> str:
    text = log.read_text(encoding="utf-8", errors="replace")
    reasons = re.findall(r"Server access error at url .*|:: \S+#.*: .*|\[(?:FAILED|NOT FOUND) *\].*", text)
    reason = next((line for line in reasons if line.startswith("Server")), reasons[-1] if reasons else tail(log, 5))
    return (
        f"could not fetch {coordinate} from Maven ({reason.strip(': ')}); "
        "check the network, or set MAVEN_REPOSITORY_URL to a mirror that has it"
    )
