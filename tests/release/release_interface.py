"""The shape of the public interface, as lists of names.

As a script it wrote ``interface.json``, which a later release must not write again. Run in an empty folder,
with release 32d977c installed: ``OMP_NUM_THREADS=1 python release_interface.py``.
"""

import dataclasses
import inspect
import io
import json
import re
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import program

import hubshape
from hubshape import measures
from hubshape.cli import main
from hubshape.fem import calculix_results

FILE = Path(__file__).with_name("interface.json")
MODULES = {
    "hubshape": hubshape,
    "hubshape.measures": measures,
    "hubshape.cli": hubshape.cli,
    "hubshape.fem.calculix_results": calculix_results,
}


def leaves(value, path=""):
    """Each innermost value with its path, such as ``.summary[history][][rmse]``."""
    if isinstance(value, Mapping):
        children = [(f"[{key}]", child) for key, child in value.items()]
    elif dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        names = [name for name in dir(type(value)) if isinstance(getattr(type(value), name), property)]
        names += getattr(value, "_fields", None) or [field.name for field in dataclasses.fields(value)]
        children = [(f".{name}", getattr(value, name)) for name in names if not name.startswith("_")]
    elif isinstance(value, list | tuple) and value and not isinstance(value[0], str | int | float):
        children = [("[]", child) for child in value]
    else:
        children = []
    if not children:
        yield path, value
    for step, child in children:
        yield from leaves(child, path + step)


def paths(value):
    return sorted({path for path, _ in leaves(value)} - {""})


def has(value, path):
    """Whether a program could follow this path; in a list, one item that has the rest will do."""
    if not path:
        return True
    attribute, key, rest = re.fullmatch(r"(?:\.(\w+)|\[([^]]*)])(.*)", path).groups()
    if attribute:
        return hasattr(value, attribute) and has(getattr(value, attribute), rest)
    if not key:
        return isinstance(value, list | tuple) and any(has(item, rest) for item in value)
    return isinstance(value, Mapping) and key in value and has(value[key], rest)


def arguments(function):
    """The names that go by position in their order, those that go by keyword, and the defaults."""
    found = inspect.signature(function).parameters.values()
    return {
        "positional": [one.name for one in found if one.kind != one.KEYWORD_ONLY],
        "keyword": [one.name for one in found if one.kind != one.POSITIONAL_ONLY],
        "defaults": {one.name: one.default for one in found if one.default is not one.empty},
    }


def _flags(command):
    with patch.dict("os.environ", COLUMNS="300"), redirect_stdout(io.StringIO()) as printed:
        main([command, "--help"])
    return sorted(set(re.findall(r"--[a-z][a-z-]+", printed.getvalue())))


def describe(sections, read_check):
    """All of the installed release's interface but its results. The arguments are two of its functions."""
    names = {name: list(getattr(module, "__all__", [])) for name, module in MODULES.items()}
    names["hubshape"].append("__version__")
    names |= {"hubshape.cli": ["main"], "hubshape.fem.calculix_results": ["CalculixResult", "read_results"]}
    found = {f"{home}:{name}": getattr(MODULES[home], name) for home in names for name in names[home]}
    functions = {name: arguments(one) for name, one in found.items() if inspect.isfunction(one)}
    commands = [name.partition(":")[2] for name in functions if name.startswith("hubshape:")]
    keys = {f"{name}.{key}".lstrip(".") for name, part in sections().items() for key in part.model_fields}
    return {
        "names": list(found),
        "functions": functions,
        "commands": {name: _flags(name) for name in commands},
        "case keys": sorted(keys - sections().keys()),
        "check keys": {
            kind: {
                f"{name}.{key}": value
                for name, section in read_check(kind, example, {}).sections.items()
                for key, value in section.model_dump().items()
            }
            for kind, example in program.CHECKS.items()
        },
    }


def save(file, interface):
    """A file that is there is never written again."""
    text = json.dumps(interface, indent=1) + "\n"
    with file.open("x", encoding="utf-8") as opened:
        opened.write(text)


if __name__ == "__main__":
    # These are the release's own modules; no test imports them.
    from hubshape.runs.check_file import read_check
    from hubshape.runs.schema import sections

    results = {part.__name__: {name: paths(got) for name, got in part()} for part in program.PARTS}
    save(FILE, describe(sections, read_check) | {"results": results})
