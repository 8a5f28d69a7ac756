"""What the user names after a file's name, as in ``model.inp#material=SHAFT`` or ``tests.csv#load=M``."""

import re
from contextlib import suppress
from pathlib import Path

from hubshape.geometry.errors import InputError

Choices = dict[str, str]
"""Values by name; the names are in lower case."""


def split_choices(path: Path) -> tuple[Path, Choices]:
    """The file, and what is named after it. A file whose own name has such an end stays whole."""
    text = path.as_posix()
    cuts = [mark.start() for mark in re.finditer(r"(?<=.)#(?=[^#=]+=)", text)]
    if not cuts or _is_file(text):
        return path, {}
    cut = next((cut for cut in cuts if _is_file(text[:cut])), cuts[0])
    file, choices = Path(text[:cut]), {}
    for part in re.split(r"#(?=[^#=]+=)", text[cut:])[1:]:
        name, _, value = (each.strip() for each in part.partition("="))
        if not value or name.lower() in choices:
            raise InputError(f"{file}: #{name} needs one value")
        choices[name.lower()] = value
    return file, choices


def file_of(path: Path) -> Path:
    """The path without what is named after it."""
    return split_choices(path)[0]


def how_to_name(path: Path, choice: str) -> str:
    """The end of a message, which shows how to settle it."""
    return f'name it after the file, as in "{path.name}#{choice}"'


def _is_file(text: str) -> bool:
    with suppress(OSError):
        return Path(text).is_file()
    return False
