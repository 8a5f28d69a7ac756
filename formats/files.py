"""Reading a user's paths and text, and writing so that a file is either whole or as it was."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.formats.decoding import decode, read_bytes
from hubshape.geometry.errors import InputError

PARTIAL = ".partial-"
"""How the name of a file begins while it is being written."""


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with ``~`` expanded. Raises `InputError` if it can name no file."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    # An empty path, as from a shell variable that is not set, would mean the working folder.
    if not isinstance(text, str) or not text or "\0" in text or not is_unicode(text):
        raise InputError(f"{text!r} is no name of a file or folder")
    expanded = Path(text)
    # As in a shell, ~name stays as it is unless there is such a user.
    with suppress(RuntimeError):
        expanded = expanded.expanduser()
    try:
        with suppress(FileNotFoundError, NotADirectoryError):
            expanded.stat()
    except OSError as error:
        raise InputError(f"{text:.300}: {error.strerror}") from None
    return expanded


def is_unicode(text: str) -> bool:
    """False for text from a terminal or a file's name that was not in the system's encoding."""
    return not any("\ud800" <= letter <= "\udfff" for letter in text)


def read_text(path: Path) -> str:
    """The content of a text file in any usual encoding."""
    return decode(read_bytes(path), path)


def read_json(path: Path, keys: Iterable[str]) -> dict[str, Any]:
    """The object in a JSON file, which must have these keys."""
    text = read_text(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or not content.keys() >= set(keys):
        raise InputError(f"{path} is damaged, or was not written by hubshape")
    return content


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which takes the place of ``path`` once it is written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not every writer holds the folder's lock, so two may be at one file.
    partial = path.with_name(f"{PARTIAL}{os.getpid()}-{path.name}")
    try:
        yield partial
        # Without the flush, a power cut can leave the new name on an empty file.
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        # A full disk names no file, and other faults name the scratch file, which the user never sees.
        if error.errno and str(error.filename) in ("None", str(partial)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_bytes(path: Path, content: bytes) -> None:
    """Write bytes atomically."""
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON atomically."""
    write_text(path, json.dumps(plain(content), indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def plain(value: Any, nan: bool = False) -> Any:
    """The value in JSON's own types. A number that is not finite becomes None, unless ``nan`` allows it."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), nan)
    if isinstance(value, dict):
        return {key: plain(item, nan) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, nan) for item in value]
    return value if nan or not isinstance(value, float) or math.isfinite(value) else None
