import base64
import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from rehearsal.maven import fetch
from rehearsal.system import RehearsalError

pytestmark = pytest.mark.java

LOGIN = "Basic " + base64.b64encode(b"me:s3cr@t").decode()


def pom(name, dependencies=""):
    identity = f"<groupId>org.example</groupId><artifactId>{name}</artifactId><version>1</version>"
    return f"<project><modelVersion>4.0.0</modelVersion>{identity}<dependencies>{dependencies}</dependencies></project>"


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A Maven host that wants a password. It gives the paths that were downloaded."""
    needs = "<dependency><groupId>org.example</groupId><artifactId>part</artifactId><version>1</version></dependency>"
    files = {"app-1.pom": pom("app", needs), "app-1.jar": "A", "part-1.pom": pom("part"), "part-1.jar": "P"}
    files |= {"bad-1.pom": pom("bad"), "bad-1.jar": "B"}
    files |= {f"{name}.sha1": hashlib.sha1(text.encode()).hexdigest() for name, text in files.items()}
    files["bad-1.jar"] = "damaged"
    served = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.rpartition("/")[2]
            status = 401 if self.headers["Authorization"] != LOGIN else 200 if name in files else 404
            body = files[name].encode() if status == 200 else b""
            self.send_response(status)
            self.send_header("WWW-Authenticate", 'Basic realm="mirror"')
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command == "GET" and body:
                served.append(name)
                self.wfile.write(body)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("MAVEN_REPOSITORY_URL", f"http://me:s3cr%40t@127.0.0.1:{server.server_port}/maven")
        monkeypatch.setenv("DATABRICKS_NEO4J_CACHE_DIR", str(tmp_path / "a cache"))
        yield served
        server.shutdown()


def test_two_fetches_at_once_download_each_jar_once_from_the_mirror(mirror):
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: fetch("org.example:app:1", print), range(2)))
    assert [[jar.read_text() for jar in jars] for jars in results] == [["A", "P"], ["A", "P"]]
    assert sorted(name for name in mirror if name.endswith(".jar")) == ["app-1.jar", "part-1.jar"]

    mirror.clear()
    assert fetch("org.example:app:1", print) == results[0]
    assert mirror == []


@pytest.mark.parametrize(("name", "reason"), [("absent", "not found"), ("bad", "invalid sha1")])
def test_a_missing_or_damaged_artifact_is_refused_without_the_password(mirror, name, reason):
    with pytest.raises(RehearsalError, match=f"could not fetch org.example:{name}:1 from Maven .*{reason}") as refusal:
        fetch(f"org.example:{name}:1", print)
    assert "s3cr" not in str(refusal.value)
