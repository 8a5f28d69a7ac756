"""Records, which are frozen dataclasses, as plain dictionaries and in JSON files.

A field is a key. A key that a file lacks gets the field's default, so a new field with a default leaves old
run folders readable; a key that no field names is passed over. A number that is not finite is written as
null, and comes back as NaN.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel

from hubshape.formats.files import plain, read_json, write_json
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

INLINE = {"inline": True}
"""Metadata of a field whose record has its keys among those of its owner. For None there are no keys."""
INLINE_OR_NULLS = INLINE | {"nulls": True}
"""The same, but for None each key is null."""
OPTIONAL = {"optional": True}
"""Metadata of a field that has no key while it is None."""

_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def as_dict(record: Any) -> dict[str, Any]:
    """The record in JSON's own types."""
    return plain(dict(_items(record)))


def write_record(path: Path, record: Any) -> None:
    """Write it atomically."""
    write_json(path, as_dict(record))


def read_record(path: Path, kind: Any, variants: Sequence[type] = ()) -> Any:
    """A record of this class, or of this union of classes. A file that holds none is an `InputError`.

    Where a field has the type of a base class, its subclass among the ``variants`` is read.
    """
    content = read_json(path, [])
    try:
        return _build(kind, content, variants)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{path} is damaged, or was not written by hubshape") from None


def _items(record: Any) -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if value is not None and "inline" in field.metadata:
            yield from _items(value)
        elif "nulls" in field.metadata:
            yield from dict.fromkeys(_keys(_hints(type(record))[field.name])).items()
        elif value is not None or not field.metadata:
            yield field.name, _unpacked(value)


def _unpacked(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return dict(_items(value))
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, dict):
        return {key: _unpacked(item) for key, item in value.items()}
    return [_unpacked(item) for item in value] if isinstance(value, list) else value


def _keys(hint: Any) -> list[str]:
    """Of ``Record | None``."""
    return [field.name for field in dataclasses.fields(get_args(hint)[0])]


def _build(hint: Any, value: Any, variants: Sequence[type]) -> Any:
    """The plain value as the type ``hint``. Raises `TypeError` or `ValueError` if it is not of that type."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any or (origin is Literal and value in arguments):
        return value
    if hint == Floats:
        return np.array(_build(list[float], value, variants), dtype=float)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        for option in arguments:
            with suppress(TypeError, ValueError):
                return _build(option, value, variants)
    elif origin is list and isinstance(value, list):
        return [_build(arguments[0], item, variants) for item in value]
    elif origin is tuple and isinstance(value, list):
        return tuple(_build(part, item, variants) for part, item in zip(arguments, value, strict=True))
    elif origin is dict and isinstance(value, dict):
        return {key: _build(arguments[1], item, variants) for key, item in value.items()}
    elif hint is float and (value is None or type(value) in (int, float)):
        return math.nan if value is None else float(value)
    elif type(value) is hint:
        return value
    elif isinstance(hint, type) and isinstance(value, dict):
        if issubclass(hint, BaseModel):
            return hint.model_validate(value)
        return _record(next((kind for kind in variants if issubclass(kind, hint)), hint), value, variants)
    raise TypeError(f"not a {hint}")


def _record(kind: Any, content: dict[str, Any], variants: Sequence[type]) -> Any:
    values = {}
    for field in dataclasses.fields(kind):
        hint = _hints(kind)[field.name]
        if "inline" in field.metadata:
            absent = NoneType in get_args(hint) and all(content.get(key) is None for key in _keys(hint))
            values[field.name] = None if absent else _build(hint, content, variants)
        elif field.name in content:
            values[field.name] = _build(hint, content[field.name], variants)
    return kind(**values)
