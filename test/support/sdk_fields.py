"""Reads exchanges with the fake workspace on standard input, and prints each field that databricks-sdk lacks."""

import dataclasses
import inspect
import json
import re
import sys
import typing

from databricks.sdk.service import catalog, compute, dashboards, files, iam, jobs, sql, workspace

CALL = re.compile(r'self\._api\.do\(\s*"(\w+)",\s*f?"(/api/[^"]+)"')
# How a method reads its reply: as a dataclass, or page by page.
REPLY = re.compile(r"(\w+)\.from_dict\((?:res|op_response)\)")
PAGE = re.compile(r'json\["(\w+)"\]:\s+yield (\w+)\.from_dict')


def endpoints():
    for module in (catalog, compute, dashboards, files, iam, jobs, sql, workspace):
        source = inspect.getsource(module)
        for method in re.split(r"\n    def |\nclass ", source):
            if call := CALL.search(method):
                path = re.sub(r"\{(_escape_multi[^}]*|request_object_type)\}", ".+", call[2])
                pattern = re.compile(re.sub(r"\{[^}]*\}", "[^/]+", path) + "$")
                yield (
                    call[1],
                    pattern,
                    set(re.findall(r'(?:body|query)\["(\w+)"\] =', method)),
                    reply_of(module, method),
                )


def reply_of(module, method):
    if page := PAGE.search(method):
        paging = dict.fromkeys(["next_page_token", "prev_page_token", "has_more", "totalResults"])
        return {**paging, page[1]: getattr(module, page[2])}
    if whole := REPLY.search(method):
        return getattr(module, whole[1])
    listed = re.search(r"(\w+)\.from_dict\(json\)|\[(\w+)\.from_dict\(v\) for v in res\]", method)
    return getattr(module, listed[1] or listed[2]) if listed else {}


def fields_of(shape):
    """By their names in JSON, which only `as_dict` tells."""
    if isinstance(shape, dict):
        return shape
    hints = typing.get_type_hints(shape)
    names = re.findall(r'body\["([^"]+)"\] = (?:\[[^\n]* in )?self\.(\w+)', inspect.getsource(shape.as_dict))
    return {key: hints[field] for key, field in names}


def strangers(value, shape, path):
    while typing.get_origin(shape) in (typing.Union, list):
        shape = typing.get_args(shape)[0]
    if isinstance(value, list):
        return [found for item in value for found in strangers(item, shape, path)]
    if not isinstance(value, dict) or not (isinstance(shape, dict) or dataclasses.is_dataclass(shape)):
        return []
    fields = fields_of(shape)
    nested = (strangers(item, fields[key], f"{path}.{key}") for key, item in value.items() if key in fields)
    return [*(f"{path}.{key}" for key in value if key not in fields), *(found for some in nested for found in some)]


def faults(exchange, known):
    method, path = exchange["method"], exchange["path"]
    matches = [each for each in known if each[0] == method and each[1].match(path)]
    if not matches:
        return [f"{method} {path} is no endpoint"]
    options = []
    for _, pattern, sent, reply in matches:
        name = f"{method} {pattern.pattern[:-1]}"
        unknown = [f"{name} request.{key}" for key in exchange["sent"] if key not in sent]
        options.append([*unknown, *strangers(exchange.get("reply"), reply, f"{name} reply")])
    return min(options, key=len)


known = list(endpoints())
print(json.dumps(sorted({fault for exchange in json.load(sys.stdin) for fault in faults(exchange, known)})))
