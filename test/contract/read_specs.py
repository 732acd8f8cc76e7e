"""Parses the job specs on standard input, and fails on a key with no field, or a field that no code reads."""

import ast
import dataclasses
import importlib
import json
import sys
from collections.abc import Mapping
from pathlib import Path

import databricks_neo4j
from databricks_neo4j.settings import parse
from databricks_neo4j.spec import Spec

PACKAGE = Path(databricks_neo4j.__file__).parent
JOBS = {path.parent.name for path in PACKAGE.glob("*/job.py")}


def attributes_read_by(kind):
    """Every `.name` in the job's own package and in the shared code."""
    files = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in JOBS - {kind}]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return {node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load)}


def fields_in(value):
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield type(value).__name__, field.name
            yield from fields_in(getattr(value, field.name))
    elif isinstance(value, tuple | list | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from fields_in(item)


specs = [Spec.parse(data) for data in json.load(sys.stdin)]
unread = set()
for kind in {spec.kind for spec in specs}:
    shape, read = importlib.import_module(f"databricks_neo4j.{kind}.settings").Settings, attributes_read_by(kind)
    assert shape.__dataclass_params__.frozen, f"the Settings of {kind} is not frozen"
    for spec in (spec for spec in specs if spec.kind == kind):
        fields = fields_in(parse(shape, spec.settings))
        unread |= {f"{kind}: nothing reads {owner}.{name}" for owner, name in fields if name not in read}
if unread:
    sys.exit("\n".join(sorted(unread)))
print(f"read {len(specs)} specs")
