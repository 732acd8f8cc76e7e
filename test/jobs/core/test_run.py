import hashlib
import subprocess
import sys
import zipfile
from pathlib import Path

RUN = Path(__file__).parents[3] / "jobs" / "run.py"


def test_run_py_starts_only_the_files_that_the_job_was_deployed_with(tmp_path):
    package, spec = tmp_path / "code.zip", tmp_path / "spec.json"
    with zipfile.ZipFile(package, "w") as archive:
        archive.writestr("databricks_neo4j/__init__.py", "")
        archive.writestr("databricks_neo4j/main.py", "def main(path, more): print(open(path).read(), more)")
    spec.write_text("new")
    digest = hashlib.sha256(f"{hashlib.sha256(package.read_bytes()).hexdigest()}new".encode()).hexdigest()
    # As Databricks may run it: with no __file__.
    launch = f"exec(open({str(RUN)!r}).read(), {{}})"
    command = [sys.executable, "-I", "-c", launch, package, spec, f"sha256={digest}", "run_id=a=b"]

    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "new {'run_id': 'a=b'}\n"
    spec.write_text("old")
    stale = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (stale.returncode, stale.stdout) == (1, "")
    assert f"delete {package} and {spec} in the workspace and deploy again" in stale.stderr
