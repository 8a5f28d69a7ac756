"""A study file, and the parameters of each case that it asks for."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from hubshape.case.keys.file import read_toml, suggestion
from hubshape.case.keys.schema import Count, FileSection, Pair, Positive, TolerancesSection, sections
from hubshape.case.keys.tolerances import ERRORS, Scatter, check_tolerances
from hubshape.formats.files import user_path
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

MAX_CASES = 100_000


_COMMANDS = (("simulate",), ("optimize",), ("assess",), ("optimize", "assess"))

Parameters = dict[str, Any]


class Sample(FileSection):
    """How points are drawn, and over which keys."""

    method: Literal["latin-hypercube", "sobol"] = "latin-hypercube"
    size: Count
    seed: Annotated[int, Field(ge=0)] = 0
    ranges: dict[str, Annotated[list[Annotated[float, Field(ge=-1e15, le=1e15)]], Pair]] = {}
    choices: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}


class StudyFile(FileSection):
    """The keys of a study file; docs/studies.md explains them."""

    title: str = ""
    case: str | None = None
    command: Any = "simulate"
    timeout: Positive | None = None
    responses: Annotated[list[str], Field(min_length=1)] | None = None
    set: dict[str, Any] = {}
    cases: list[dict[str, Any]] = []
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    sample: Sample | None = None
    tolerances: TolerancesSection | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """A study file that has been read and validated."""

    path: Path
    settings: StudyFile
    commands: tuple[str, ...]
    points: list[Parameters]
    """The parameters of each case, by dotted key. A tolerance study has none, until its joint is known."""

    @property
    def size(self) -> int:
        """The number of its cases."""
        return len(self.points) or 1 + (self.settings.sample.size if self.settings.sample else 0)

    def scattered(self, scatter: Scatter) -> list[Parameters]:
        """The points of a tolerance study. The first is the nominal joint."""
        assert self.settings.sample is not None
        keys = [f"tolerances.{name}" for name in scatter.ranges]
        rows = [[0.0] * len(keys), *scatter.offsets(_cube(self.settings.sample, len(keys))).tolist()]
        return [{key: float(f"{offset:.9g}") for key, offset in zip(keys, row, strict=True)} for row in rows]

    @property
    def title(self) -> str:
        return self.settings.title or self.path.stem


def bundled_studies() -> dict[str, Path]:
    """The files of the bundled studies, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parents[1] / "studies").glob("*.toml"))}


def read_study(file: str | os.PathLike[str]) -> Study:
    """Read a study file or a bundled study. No case is opened yet."""
    path = _find(file)
    try:
        settings = StudyFile.model_validate(_with_dotted_keys(read_toml(path)))
    except ValidationError as error:
        raise InputError(f"{path}: {_error_message(error.errors())}") from None
    commands = tuple(settings.command) if isinstance(settings.command, list) else (settings.command,)
    if commands not in _COMMANDS:
        raise InputError(
            f'command must be "simulate", "optimize", "assess" or ["optimize", "assess"], '
            f"not {settings.command!r}"
        )
    _validate_size(settings)
    _validate_keys(settings)
    if settings.tolerances:
        _validate_tolerances(settings, commands)
    return Study(path, settings, commands, [] if settings.tolerances else list(_points(settings)))


def _find(file: str | os.PathLike[str]) -> Path:
    path, bundled = user_path(file), bundled_studies()
    if path.is_file():
        return path
    if str(file) in bundled:
        return bundled[str(file)]
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a study file; to go on with a study, name its file again")
    hint = suggestion(str(file), bundled) or f"; the bundled studies are {', '.join(bundled)}"
    raise InputError(f"{file} is neither a file nor a bundled study{hint}")


def _with_dotted_keys(content: dict[str, Any]) -> dict[str, Any]:
    """TOML makes a table of a dotted key that is not quoted; here both spellings mean the same."""
    sample = content.get("sample")
    for holder, names in ((content, ("set", "grid")), (sample, ("ranges", "choices"))):
        for name in names:
            if isinstance(holder, dict) and name in holder:
                holder[name] = _dotted(holder[name])
    if isinstance(content.get("cases"), list):
        content["cases"] = [_dotted(entry) for entry in content["cases"]]
    if content.get("tolerances") == {}:
        del content["tolerances"]
    return content


def _dotted(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = {f"{name}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {name: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{min(twice)} stands twice in one section")
        flat |= inner
    return flat


def _error_message(faults: list[Any]) -> str:
    fault = min(
        faults, key=lambda fault: (fault["type"] != "extra_forbidden", fault["type"].endswith("_type"))
    )
    # A tolerance has a fault for each of its types, which end the place.
    place = fault["loc"][:2] if fault["loc"][:1] == ("tolerances",) else fault["loc"]
    key = ".".join(part for part in place if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        if key in sections():
            return (
                f"a study has no [{key}]; put keys of the case under [set], or name a case file with `case`"
            )
        if key.startswith("tolerances."):
            name = key.removeprefix("tolerances.")
            hint = suggestion(name, TolerancesSection.model_fields) or f"; known are {', '.join(ERRORS)}"
            return f"unknown tolerance {name}{hint}"
        known = [*StudyFile.model_fields, *(f"sample.{name}" for name in Sample.model_fields)]
        return f"unknown key {key}{suggestion(key, known)}"
    if fault["type"] == "missing":
        return f"{key} is missing"
    if fault["type"] in ("model_type", "dict_type"):
        return f"{key} must be a section with keys, not {fault['input']!r}"
    if fault["type"] in ("too_short", "too_long"):
        is_range = key.startswith(("tolerances.", "sample.ranges."))
        return f"{key} needs {'[lower, upper]' if is_range else 'at least one value'}"
    return f"{key} {fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}"


def _validate_size(settings: StudyFile) -> None:
    size = math.prod(map(len, settings.grid.values())) * max(len(settings.cases), 1)
    size = size * (settings.sample.size if settings.sample else 1) + bool(settings.tolerances)
    if size > MAX_CASES:
        raise InputError(f"the study has {size} cases; the most is {MAX_CASES}")


def _validate_keys(settings: StudyFile) -> None:
    sample = settings.sample
    ranges, choices = (sample.ranges, sample.choices) if sample else ({}, {})
    if sample and not (ranges or choices or settings.tolerances):
        raise InputError("[sample] needs [sample.ranges], [sample.choices] or [tolerances]")
    if not (sample or settings.grid or settings.cases or settings.tolerances):
        raise InputError("the study varies nothing: it needs [grid], [[cases]] or [sample]")
    for key, (lower, upper) in ranges.items():
        if lower >= upper:
            raise InputError(f"the range of {key} must rise, but is [{lower:g}, {upper:g}]")
        if _takes_integers(key) and math.ceil(lower) > upper:
            raise InputError(f"{key} takes whole numbers, but its range [{lower:g}, {upper:g}] holds none")
    listed = {key: None for entry in settings.cases for key in entry}
    parts: dict[str, Mapping[str, Any]] = {
        "[grid]": settings.grid,
        "[[cases]]": listed,
        "[sample.ranges]": ranges,
    }
    places: dict[str, str] = {}
    for place, keys in (parts | {"[sample.choices]": choices, "[set]": settings.set}).items():
        for key in keys:
            if places.setdefault(key, place) != place:
                raise InputError(f"{key} stands in both {places[key]} and {place}")
    if {"joining.stroke", "joining.force"} <= places.keys() - listed.keys():
        raise InputError("the press stops at joining.stroke or at joining.force; keep one of them")
    if {"joining.stroke", "joining.volume_ratio"} <= places.keys() - listed.keys():
        raise InputError("joining.volume_ratio has no effect where joining.stroke is given; keep one of them")


def _validate_tolerances(settings: StudyFile, commands: tuple[str, ...]) -> None:
    assert settings.tolerances is not None
    check_tolerances(settings.tolerances)
    if settings.sample is None:
        raise InputError("[tolerances] needs a [sample] section with a size")
    if settings.grid or settings.cases or settings.sample.ranges or settings.sample.choices:
        raise InputError("[tolerances] scatters one joint, so it takes no grid, cases, ranges or choices")
    if "optimize" in commands:
        raise InputError(
            '[tolerances] needs the command "simulate" or "assess"; name an optimised run as case'
        )


def _points(settings: StudyFile) -> Iterator[Parameters]:
    grid = [dict(zip(settings.grid, values, strict=True)) for values in product(*settings.grid.values())]
    drawn: list[Parameters] = [{}]
    if sample := settings.sample:
        # In a fixed order, so that the order of the lines in the file does not change the sample.
        drawn = list(_draw(sample, dict(sorted(sample.ranges.items()))))
    for entry, node, point in product(settings.cases or [{}], grid, drawn):
        yield entry | node | point


def _cube(sample: Sample, dimensions: int) -> Floats:
    """(size, dimensions) numbers between 0 and 1."""
    from scipy.stats import qmc

    engine = qmc.Sobol if sample.method == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        # Sobol's sequence is most even at powers of two, but of use at any size.
        warnings.filterwarnings("ignore", "The balance properties")
        return np.asarray(engine(dimensions, seed=sample.seed).random(sample.size))


def _draw(sample: Sample, ranges: Mapping[str, list[float]]) -> Iterator[Parameters]:
    choices = dict(sorted(sample.choices.items()))
    cube = _cube(sample, len(ranges) + len(choices))
    integer_keys = set(filter(_takes_integers, ranges))
    for row in cube.tolist():
        shares, point = dict(zip([*ranges, *choices], row, strict=True)), {}
        for key, (lower, upper) in ranges.items():
            if key in integer_keys:
                first = math.ceil(lower)
                point[key] = first + int(shares[key] * (math.floor(upper) + 1 - first))
            else:
                point[key] = float(f"{lower + shares[key] * (upper - lower):.9g}")  # type: ignore[assignment]
        yield point | {key: values[int(shares[key] * len(values))] for key, values in choices.items()}


def _takes_integers(key: str) -> bool:
    section, _, name = key.rpartition(".")
    if section not in sections():
        return False
    schema = sections()[section].model_json_schema()["properties"].get(name, {})
    return any(option.get("type") == "integer" for option in schema.get("anyOf", [schema]))
