"""Reference cases against their stored values; the exit status is 1 on a drift, 2 for bad input.

python -m benchmarks.regression [NAME ...] [--file FILE] [--update]
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, Literal

import numpy as np
import tomlkit
from pydantic import Field, ValidationError

import hubshape
from hubshape import InputError, SolverError
from hubshape.case.keys.schema import FileSection, NonNegative, flatten
from hubshape.formats.files import read_text, write_text

STORED = Path(__file__).with_suffix(".toml")


class Check(FileSection):
    """A number or an array of the summary. Each number may be off by absolute + relative · |value|."""

    value: float | list[float] | None = None
    relative: NonNegative = 0.0
    absolute: NonNegative = 0.0


class Entry(FileSection):
    """A run, and its checks by the dotted path of the summary."""

    case: str
    command: Literal["simulate", "optimize"] = "simulate"
    set: dict[str, Any] = {}
    check: dict[str, Check] = Field(min_length=1)


def read_entries(path: Path, names: Sequence[str]) -> tuple[Any, dict[str, Entry]]:
    """The file with its comments, and the named entries; with no names, all."""
    try:
        document = tomlkit.parse(read_text(path))
    except tomlkit.exceptions.TOMLKitError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    if not document:
        raise InputError(f"{path} holds no case")
    entries = {}
    for name in names or document:
        if name not in document:
            raise InputError(f"{path} has no {name}, only {', '.join(document)}")
        try:
            entries[name] = Entry.model_validate(document.unwrap()[name])
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{path}: {'.'.join(map(str, (name, *fault['loc'])))}: {fault['msg']}") from None
    return document, entries


def results(entry: Entry, folder: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Run the entry afresh, and give the value of each check. Its case may be a file in ``folder``."""
    case = folder / entry.case if (folder / entry.case).is_file() else entry.case
    with tempfile.TemporaryDirectory() as out:
        summary = getattr(hubshape, entry.command)(case, out=out, overrides=flatten(entry.set)).summary
    for key in entry.check:
        try:
            yield key, np.array(reduce(lambda part, name: part[name], key.split("."), summary), dtype=float)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"the summary of {entry.case} has no number or array {key}") from None


def compare(check: Check, result: np.ndarray) -> tuple[bool, str]:
    """Whether the result is within the tolerance, and a line on its worst number."""
    if check.value is None or np.shape(check.value) != result.shape:
        return False, "no stored value of this shape"
    stored, found = np.ravel(check.value), result.ravel()
    allowed = check.absolute + check.relative * np.abs(stored)
    # A result that is not a number is the worst, and fails.
    worst = np.argmax(np.abs(found - stored) - allowed)
    line = f"{found[worst]:.6g}, stored {stored[worst]:.6g} ± {allowed[worst]:.2g}"
    return bool(abs(found[worst] - stored[worst]) <= allowed[worst]), line + f" at [{worst}]" * result.ndim


def run(path: Path, names: Sequence[str], update: bool) -> int:
    """The number of faults. With ``update`` each result is stored, so only a failed run is one."""
    document, entries = read_entries(path, names)
    faults = 0
    for name, entry in entries.items():
        try:
            found = dict(results(entry, path.parent))
        except SolverError as error:
            print(f"FAILED  {name}: {error}", flush=True)
            faults += 1
            continue
        for key, result in found.items():
            passed, line = compare(entry.check[key], result)
            print(f"{'ok' if passed else 'stored' if update else 'DRIFT':8}{name} {key}: {line}", flush=True)
            faults += not (passed or update)
            rounded = np.reshape([float(f"{number:.6g}") for number in result.flat], result.shape)
            document[name]["check"][key]["value"] = rounded.tolist()
        if update:
            write_text(path, tomlkit.dumps(document))
    return faults


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="the entries to run; else all")
    parser.add_argument("--file", type=Path, default=STORED, help="a file of your own cases and values")
    parser.add_argument("--update", action="store_true", help="store the results as the new values")
    options = parser.parse_args(arguments)
    try:
        return 1 if run(options.file, options.names, options.update) else 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
