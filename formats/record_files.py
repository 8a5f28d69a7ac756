"""Records, which are frozen dataclasses, as plain dictionaries and in JSON files. Pydantic reads them.

Each field is a key. A key that a file lacks gets the field's default, so a new field with a default leaves
old run folders readable. A key that no field names is ignored. A number that is not finite is written as
null, and is read as NaN. Types are strict: a text is no number, and 1.5 is no integer.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    StrictBool,
    StrictFloat,
    StrictInt,
    TypeAdapter,
    ValidationError,
)

from hubshape.formats.files import plain, read_json, write_json
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

INLINE = {"inline": True}
"""Metadata of a field whose keys stand among those of its owner. For None there are no keys.

The field holds a record, or a dictionary. A dictionary gets the keys that no other field names.
"""
INLINE_OR_NULLS = INLINE | {"nulls": True}
"""The same for a record, but for None each of its keys is null."""
OPTIONAL = {"optional": True}
"""Metadata of a field that has no key while it is None."""
ABSENT: Any = float("nan")
"""The default of a field that only some results have. It has no key while it is this very object."""

Record = TypeVar("Record")

_Number = Annotated[StrictFloat, BeforeValidator(lambda value: math.nan if value is None else value)]
_STORED_AS: dict[Any, Any] = {
    bool: StrictBool,
    int: StrictInt,
    float: _Number,
    Floats: Annotated[list[_Number], AfterValidator(partial(np.array, dtype=float))],
}

_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def as_dict(record: Any) -> dict[str, Any]:
    """The record in JSON's own types."""
    return plain(dict(_items(record)))


def write_record(path: Path, record: Any) -> None:
    """Write the record as a JSON file, atomically."""
    write_json(path, as_dict(record))


def read_record(path: Path, kind: Any, variants: Sequence[type] = ()) -> Any:
    """Read a record of the class ``kind``, or of one class of a union. A damaged file is an `InputError`.

    Where a field has the type of a base class, its first subclass among the ``variants`` is read.
    """
    return from_dict(read_json(path, []), kind, variants, source=path)


def from_dict(
    content: dict[str, Any], kind: type[Record], variants: Sequence[type] = (), *, source: Path | str
) -> Record:
    """The same as `read_record`, for ``content`` that is in memory. An error names its ``source``."""
    reader: TypeAdapter[Record] = _reader(cast(Any, kind), tuple(variants))
    try:
        return reader.validate_python(content)
    except ValidationError as error:
        keys = {_dotted_key(content, fault["loc"], fault["type"] == "missing") for fault in error.errors()}
    # Several keys are at fault if the file is of another kind, or if it fits no class of a union.
    key = keys.pop() if len(keys) == 1 else ""
    hint = f" (see its key {key})" if key else ""
    raise InputError(f"{source} is damaged, or was not written by hubshape{hint}")


def _items(record: Any) -> Iterator[tuple[str, Any]]:
    """The keys of a record, each with its value."""
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if value is not None and "inline" in field.metadata:
            yield from _unpacked(value).items()
        elif "nulls" in field.metadata:
            yield from dict.fromkeys(_keys(_hints(type(record))[field.name])).items()
        elif value is not ABSENT and (value is not None or not field.metadata):
            yield field.name, _unpacked(value)


def _unpacked(value: Any) -> Any:
    """The value with a dictionary in place of each record in it."""
    if dataclasses.is_dataclass(value):
        return dict(_items(value))
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, dict):
        return {key: _unpacked(item) for key, item in value.items()}
    return [_unpacked(item) for item in value] if isinstance(value, list | tuple) else value


def _keys(hint: Any) -> list[str]:
    """The field names of the record in a type ``Record | None``."""
    return [field.name for field in dataclasses.fields(get_args(hint)[0])]


@cache
def _reader(kind: Any, variants: tuple[type, ...]) -> TypeAdapter[Any]:
    return TypeAdapter(_stored_type(kind, variants))


def _stored_type(hint: Any, variants: tuple[type, ...]) -> Any:
    """The type that tells pydantic how a value of the type ``hint`` stands in a file."""
    origin = get_origin(hint)
    if origin in (Union, UnionType, list, tuple, dict):
        generic: Any = Union if origin is UnionType else origin
        return generic[tuple(_stored_type(argument, variants) for argument in get_args(hint))]
    if not (isinstance(hint, type) and dataclasses.is_dataclass(hint)):
        return _STORED_AS.get(hint, hint)
    kind = next((variant for variant in variants if issubclass(variant, hint)), hint)
    fields = [
        (
            field.name,
            _stored_type(_hints(kind)[field.name], variants),
            dataclasses.field(default=field.default, default_factory=field.default_factory),
        )
        for field in dataclasses.fields(kind)
    ]
    return Annotated[
        dataclasses.make_dataclass(kind.__name__, fields, kw_only=True),
        BeforeValidator(lambda content: _nested(kind, content)),
        AfterValidator(lambda checked: kind(**vars(checked))),
    ]


def _nested(kind: Any, content: Any) -> Any:
    """The content of a record, in which each inline field has got a key of its own."""
    if not isinstance(content, dict):
        return content
    inline = {field.name for field in dataclasses.fields(kind) if "inline" in field.metadata}
    nested = dict(content)
    for name in inline:
        hint = _hints(kind)[name]
        if get_origin(hint) is dict:
            named = _hints(kind).keys() - inline
            nested[name] = {key: value for key, value in content.items() if key not in named}
        elif NoneType in get_args(hint) and all(content.get(key) is None for key in _keys(hint)):
            nested[name] = None
        else:
            nested[name] = content
    return nested


def _dotted_key(content: Any, location: Sequence[str | int], missing: bool) -> str:
    """The key at pydantic's ``location``, which also has steps for inline fields and members of unions."""
    steps = []
    for step in location[:-1] if missing else location:
        places = range(len(content)) if isinstance(content, list) else content
        if isinstance(places, dict | range) and step in places:
            steps.append(step)
            content = content[step]
    return ".".join(map(str, [*steps, *location[-1:]] if missing else steps))
