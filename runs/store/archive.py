"""Dataclasses of arrays in ``.npz`` files, with no pickle: opening one executes nothing.

A field is stored under its dotted path, such as ``shaft.stress``, and one that is None is left out. A field
that an older file lacks gets its default, so a new field with a default leaves old run folders readable.
"""

import dataclasses
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from hubshape.formats.files import replacing
from hubshape.geometry.errors import InputError
from hubshape.geometry.profiles import section_kind
from hubshape.geometry.section import Section

T = TypeVar("T")

# What one wrong byte can make the zip reader raise, and what a foreign file makes NumPy or a dataclass raise.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, TypeError)


def save_archive(path: Path, instance: Any, compress: bool = True) -> None:
    """Write a dataclass of arrays, numbers, texts and other such dataclasses, atomically."""
    with replacing(path) as partial:
        save = np.savez_compressed if compress else np.savez
        save(partial, allow_pickle=False, **dict(_flatten(instance, "")))


def load_archive(path: Path, kind: type[T]) -> T:
    """Read what ``save_archive`` wrote."""
    content = io.BytesIO(path.read_bytes())
    try:
        # Else a damaged name would pass for a field that was left out.
        if zipfile.ZipFile(content).testzip():
            raise zipfile.BadZipFile
        content.seek(0)
        with np.load(content, allow_pickle=False) as arrays:
            return _build(kind, arrays, "")
    except InputError as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}); delete it to compute it anew"
        ) from error


def _flatten(instance: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if not field.init or value is None:
            continue
        if isinstance(value, Section):
            yield f"{prefix}{field.name}.kind", type(value).__name__
        if dataclasses.is_dataclass(value):
            yield from _flatten(value, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, value


def _build(kind: Any, arrays: Mapping[str, Any], prefix: str) -> Any:
    if kind is Section:
        # The first release knew one kind, and did not name it.
        kind = section_kind(str(arrays.get(f"{prefix}kind", "Hypotrochoid")))
    hints = get_type_hints(kind)
    values = {}
    for field in dataclasses.fields(kind):
        key = prefix + field.name
        options = (hints[field.name], *get_args(hints[field.name]))
        if key in arrays:
            array = arrays[key]
            values[field.name] = array.item() if array.ndim == 0 else array
        elif any(name.startswith(key + ".") for name in arrays):
            values[field.name] = _build(next(filter(dataclasses.is_dataclass, options)), arrays, key + ".")
        elif field.init and type(None) in options:
            values[field.name] = None
    return kind(**values)
