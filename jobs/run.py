"""The file that every job's task runs: run.py PACKAGE_ZIP SPEC_JSON [NAME=VALUE ...]."""

import hashlib
import sys
from pathlib import Path

# Databricks may leave __file__ undefined, so the package's place is a parameter.
package, spec, *named = sys.argv[1:]
arguments = dict(argument.split("=", 1) for argument in named)

# The Terraform provider can record a failed upload as done, which would leave an old file here.
package_hash = hashlib.sha256(Path(package).read_bytes()).hexdigest()
digest = hashlib.sha256(package_hash.encode() + Path(spec).read_bytes()).hexdigest()
if arguments.pop("sha256", digest) != digest:
    raise RuntimeError(
        "the uploaded code or spec is not what this job was deployed with; if no deploy is running, run "
        f'"databricks-neo4j deploy", or delete {package} and {spec} in the workspace and deploy again'
    )

if package not in sys.path:
    sys.path.insert(0, package)

from databricks_neo4j.main import main  # noqa: E402

# No sys.exit: Databricks can count even exit code 0 as a failure.
main(spec, arguments)
