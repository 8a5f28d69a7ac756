"""Cases and tables that a script holds in memory. They become files for the length of one call."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from hubshape.formats.files import plain, user_path
from hubshape.geometry.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
CaseSource = str | os.PathLike[str] | Mapping[str, Any]


def takes_data(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a function's first argument be a dict, and the tables in that and in its ``overrides`` arrays."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        bound = inspect.signature(function).bind(*arguments, **keywords)
        (name, case), overrides = next(iter(bound.arguments.items())), bound.arguments.get("overrides") or {}
        if not (isinstance(case, Mapping) or any(map(_is_data, overrides, overrides.values()))):
            return function(*arguments, **keywords)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                if isinstance(case, Mapping):
                    bound.arguments[name] = _write_case(case, Path(scratch))
                bound.arguments["overrides"] = {
                    key: _write_table(key, value, Path(scratch, "set")) if _is_data(key, value) else value
                    for key, value in overrides.items()
                }
                return function(*bound.args, **bound.kwargs)
            except InputError as error:
                told = str(error).replace(f"{Path(scratch, 'set')}{os.sep}", "")
                raise InputError(told.replace(f"{scratch}{os.sep}", "")) from None

    return call


def as_file(case: CaseSource) -> str | os.PathLike[str]:
    """The first argument within a function that `takes_data`."""
    assert not isinstance(case, Mapping)
    return case


def _is_data(key: Any, value: Any) -> bool:
    from hubshape.case.keys.schema import TABLE_KEYS

    return key in TABLE_KEYS and (isinstance(value, Mapping | list | tuple) or hasattr(value, "__array__"))


def _write_case(case: Mapping[str, Any], folder: Path) -> Path:
    """Its name is a digest, so that each case gets a run folder of its own, and finds that again."""
    import tomlkit

    from hubshape.case.keys.file import checked
    from hubshape.case.keys.schema import TABLE_KEYS, sections

    values: dict[str, Any] = {}
    for name, value in case.items():
        is_section = isinstance(value, Mapping) and "." not in str(name)
        values |= {f"{name}.{key}": own for key, own in value.items()} if is_section else {name: value}
    for key, value in values.items():
        if _is_data(key, value):
            values[key] = _write_table(key, value, folder).name
        elif key in (*TABLE_KEYS, "load.spectrum") and isinstance(value, str | os.PathLike) and value:
            values[key] = user_path(value).absolute()
    content: dict[str, Any] = {"title": ""}
    checked(content, values, sections())
    text = tomlkit.dumps(plain(content))
    digest = hashlib.sha256(b"".join([text.encode(), *map(Path.read_bytes, sorted(folder.iterdir()))]))
    (file := folder / f"case-{digest.hexdigest()[:8]}.toml").write_text(text, encoding="utf-8")
    return file


def _write_table(key: str, table: Any, folder: Path) -> Path:
    """From columns by their names; from a tuple of columns, or a list of arrays; or else from rows."""
    import numpy as np

    from hubshape.formats.tables.table import format_table

    named = hasattr(table, "keys")
    by_columns = isinstance(table, tuple) or (
        isinstance(table, list) and all(hasattr(each, "shape") for each in table)
    )
    try:
        columns = np.array([table[name] for name in table.keys()] if named else table, dtype=float)  # noqa: SIM118
    except (TypeError, ValueError):
        columns = np.zeros(0)
    if columns.ndim != 2 or not columns.size:
        raise InputError(f"{key} must be a file's name, or columns of numbers that have one length")
    columns = columns if named or by_columns else columns.T
    text = format_table(
        dict(zip(map(str, table.keys() if named else range(len(columns))), columns, strict=True))
    )
    folder.mkdir(exist_ok=True)
    (file := folder / key).write_text(text if named else text.partition("\n")[2], encoding="utf-8")
    return file
