"""Writing a case out for the user to edit."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hubshape.case.keys.file import find_case
from hubshape.case.keys.schema import flatten
from hubshape.case.keys.template import commented_toml
from hubshape.case.processes.process import Process
from hubshape.case.processes.table import PROCESSES, foreign_keys
from hubshape.case.resolved.case import load_case, read_keys, with_tables
from hubshape.case.resolved.stroke import contour_run
from hubshape.formats.files import write_text
from hubshape.formats.tables.table import format_table
from hubshape.geometry.errors import InputError


def write_starter(case: str | os.PathLike[str], file: Path | None, overrides: Mapping[str, Any]) -> Path:
    """Write the commented case and copies of the tables that it names. No file is overwritten."""
    loaded, given = load_case(case, overrides), read_keys(find_case(case), overrides)[0]
    file = file or Path(f"{loaded.name}.toml")
    # The copy of a run's contour lies elsewhere, where nothing tells its stroke.
    if (run := contour_run(given)) and run.serves(given, loaded.stated, overrides):
        given = read_keys(find_case(case), {**overrides, **run.kept(loaded.stated)})[0]
    stated = flatten(given.model_dump(exclude_none=True))
    names = {key: key.split(".")[1] for key in loaded.tables if key in stated}
    # Where two parts have the same key, the part's name tells their tables apart.
    copies = {
        key: f"{file.stem}.{key if list(names.values()).count(name) > 1 else name}.csv"
        for key, name in names.items()
    }
    texts = {file.parent / name: format_table(loaded.tables[key].columns) for key, name in copies.items()}
    texts[file] = commented_toml(with_tables(given, copies), loaded.settings, _left_out(loaded.process))
    for path in reversed(texts):
        if path.exists():
            raise InputError(f"{path} exists already; name another file")
    for path, text in texts.items():
        write_text(path, text)
    return file


def _left_out(process: Process[Any]) -> tuple[str, ...]:
    """How the keys begin that the file does not show. That of a joint serves every ``joining.process``."""
    if process.section:
        return foreign_keys(process)
    return tuple(key for other in PROCESSES.values() if other.section for key in other.keys)
