"""Parses the job specs on standard input, and fails on a key with no field, or a field that no code reads."""

import ast
import dataclasses
import importlib
import json
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import databricks_neo4j
from databricks_neo4j.settings import parse
from databricks_neo4j.spec import Spec

PACKAGE = Path(databricks_neo4j.__file__).parent
JOBS = {path.parent.name for path in PACKAGE.glob("*/job.py")}


@cache
def attributes_read_for(module):
    """Every `.name` in the code that may use a module's classes: for a job's module, no other job."""
    package = module.split(".")[1]
    others = JOBS - {package} if package in JOBS else set()
    files = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in others]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return {node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load)}


def fields_in(value):
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield type(value), field.name
            yield from fields_in(getattr(value, field.name))
    elif isinstance(value, tuple | list | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from fields_in(item)


specs = [Spec.parse(data) for data in json.load(sys.stdin)]
unread = set()
for kind in {spec.kind for spec in specs}:
    shape = importlib.import_module(f"databricks_neo4j.{kind}.settings").Settings
    assert shape.__dataclass_params__.frozen, f"the Settings of {kind} is not frozen"
    for spec in (spec for spec in specs if spec.kind == kind):
        for owner, name in fields_in(parse(shape, spec.settings)):
            if name not in attributes_read_for(owner.__module__):
                unread.add(f"nothing reads {owner.__module__}.{owner.__name__}.{name}")
if unread:
    sys.exit("\n".join(sorted(unread)))
print(f"read {len(specs)} specs")
