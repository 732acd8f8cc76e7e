"""Reads the JSON of a job's settings into that job's frozen dataclass, which holds the only defaults."""

import dataclasses
import re
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

Parsed = TypeVar("Parsed")


def parse(shape: type[Parsed], data: Any, path: str = "settings") -> Parsed:
    """Builds a `shape` from JSON, in which the key `maxDeletes` fills the field `max_deletes`.

    Lists become tuples. A class with a `parse` method reads its own JSON. A key with no field is an error, since the
    job would ignore what the user asked for.
    """
    parsed: Parsed = _value(shape, data, path)
    return parsed


def _value(shape: Any, data: Any, path: str) -> Any:
    origin, arguments = typing.get_origin(shape), typing.get_args(shape)
    if data is None:
        return None
    if origin in (types.UnionType, typing.Union):
        return _value(next((each for each in arguments if _fits(each, data)), Any), data, path)
    if origin is tuple:
        return tuple(_value(arguments[0], item, path) for item in data)
    if origin in (Mapping, dict):
        return {key: _value(arguments[1], item, f"{path}.{key}") for key, item in data.items()}
    if hasattr(shape, "parse"):
        return shape.parse(data)
    return fields_of(shape, data, path) if dataclasses.is_dataclass(shape) else data


def fields_of(shape: Any, data: Mapping[str, Any], path: str) -> Any:
    """Fills a dataclass field by field. A class's own `parse` method can start with this."""
    hints = typing.get_type_hints(shape)
    # A field that is named after a keyword, such as `from_`, ends in an underscore.
    names = {each.name.rstrip("_"): each.name for each in dataclasses.fields(shape)}
    values = {}
    for key, item in data.items():
        name = names.get(re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", key))
        if name is None:
            raise ValueError(
                f"the job's spec has {path}.{key}, which its code does not read; "
                "deploy the stack again, so that both come from one release"
            )
        values[name] = _value(hints[name], item, f"{path}.{key}")
    try:
        return shape(**values)
    except TypeError as error:
        raise ValueError(f"{path} in the job's spec is incomplete ({error}); deploy the stack again") from None


def _fits(shape: Any, data: Any) -> bool:
    """Picks the member of a union that a list or an object belongs to."""
    origin = typing.get_origin(shape)
    if isinstance(data, Mapping):
        return origin in (Mapping, dict) or dataclasses.is_dataclass(shape)
    return origin is tuple and isinstance(data, list | tuple)
