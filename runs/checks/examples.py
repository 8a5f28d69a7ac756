"""The bundled examples of the closed-form checks, written out to edit."""

import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel

from hubshape.case.keys.file import read_toml
from hubshape.formats.files import read_text, write_text
from hubshape.geometry.errors import InputError
from hubshape.runs.checks.file import validated
from hubshape.runs.checks.kinds import EXAMPLES, KINDS


def write_example(name: str, file: Path | None, overrides: Mapping[str, Any]) -> Path:
    """Write the example with every key of its kind, commented. No file is overwritten."""
    kind = KINDS[EXAMPLES[name]]
    file = file or Path(kind.example.name)
    if file.exists():
        raise InputError(f"{file} exists already; name another file")
    if kind.from_table and (file.suffix.lower() == ".toml") != (kind.example.suffix == ".toml"):
        raise InputError(f"{file}: name a file that ends in {kind.example.suffix}")
    if kind.example.suffix == ".toml":
        head = f"# For hubshape check {EXAMPLES[name]}. A key behind # shows its default."
        lines = _lines(validated(kind, read_toml(kind.example), overrides))
        write_text(file, "\n".join([head, *lines, ""]))
    elif overrides:
        raise InputError(f"{name} is a table, which has no keys to set")
    else:
        write_text(file, read_text(kind.example))
    return file


def _lines(section: BaseModel) -> Iterator[str]:
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if isinstance(value, BaseModel):
            yield from ["", f"[{key}]  # {type(value).__doc__}", *_lines(value)]
        else:
            yield from textwrap.wrap(
                str(field.description), 108, initial_indent="## ", subsequent_indent="## "
            )
            text = "..." if value is None else tomlkit.item(value).as_string()
            yield f"{key} = {text}" if key in section.model_fields_set else f"# {key} = {text}"
