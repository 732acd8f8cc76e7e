"""Release 0.2.0, taken from the repository's history. The floor keeps its statements and batches."""

import importlib
import io
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_COMMIT = "ca2293d"


def earlier(module: str) -> Any:
    """Imports one of its modules."""
    _unpacked()
    return importlib.import_module(f"earlier_release.{module}")


@cache
def _unpacked() -> TemporaryDirectory[str]:
    command = ["git", "archive", "--format=zip", "--prefix=earlier_release/", f"{_COMMIT}:jobs/databricks_neo4j"]
    folder = TemporaryDirectory()
    zipfile.ZipFile(io.BytesIO(subprocess.check_output(command, cwd=Path(__file__).parents[1]))).extractall(folder.name)
    sys.path.append(folder.name)
    return folder
