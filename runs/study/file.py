"""A study file, and the parameters of each case that it asks for."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, ValidationError

from hubshape.case.keys.file import read_toml, suggestion
from hubshape.case.keys.schema import Count, FileSection, Pair, Positive, sections
from hubshape.formats.files import user_path
from hubshape.geometry.errors import InputError

MAX_CASES = 100_000


class Tolerance(NamedTuple):
    """A quantity of a joint that a tolerance study can vary."""

    label: str
    """The label of its axis in a plot."""
    largest: float
    """The largest offset that is accepted. A larger one is probably in a wrong unit."""
    unit: str
    """How to give it, as the end of a sentence in an error message."""


TOLERANCES = {
    "bore_diameter": Tolerance("bore diameter offset in mm", 2, "in mm"),
    "blank_diameter": Tolerance("blank diameter offset in mm", 2, "in mm"),
    "stroke": Tolerance("stroke offset in mm", 5, "in mm"),
    "friction": Tolerance("friction offset", 0.5, "as an offset of the coefficient"),
    "flow_stress": Tolerance("flow stress, relative change", 0.5, "as a share, such as 0.05 for 5 %"),
}
_NARROWEST_TOLERANCE = 0.001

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
    set: dict[str, Any] = {}
    cases: list[dict[str, Any]] = []
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    sample: Sample | None = None
    tolerances: dict[str, Annotated[list[float], Pair]] = {}


@dataclass(frozen=True, eq=False)
class Study:
    """A study file that has been read and validated."""

    path: Path
    settings: StudyFile
    commands: tuple[str, ...]
    points: list[Parameters]
    """The parameters of each case, by dotted key. In a tolerance study the first is the nominal joint."""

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
    return Study(path, settings, commands, list(_points(settings)))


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
    if isinstance(tolerances := content.get("tolerances"), dict):
        for name, value in tolerances.items():
            tolerances[name] = [-abs(value), abs(value)] if type(value) in (int, float) else value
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
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        if key in sections():
            return (
                f"a study has no [{key}]; put keys of the case under [set], or name a case file with `case`"
            )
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
    for key, (lower, upper) in (ranges | settings.tolerances).items():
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
    if {"joining.stroke", "joining.volume_ratio"} <= places.keys() - listed.keys():
        raise InputError("joining.volume_ratio has no effect where joining.stroke is given; keep one of them")


def _validate_tolerances(settings: StudyFile, commands: tuple[str, ...]) -> None:
    for name in settings.tolerances.keys() - TOLERANCES.keys():
        hint = suggestion(name, TOLERANCES) or f"; known are {', '.join(TOLERANCES)}"
        raise InputError(f"unknown tolerance {name}{hint}")
    for name, (lower, upper) in settings.tolerances.items():
        _, largest, unit = TOLERANCES[name]
        if max(-lower, upper) > largest or upper - lower < _NARROWEST_TOLERANCE * (1 - 1e-9):
            raise InputError(
                f"tolerances.{name} is [{lower:g}, {upper:g}], but must lie within ±{largest:g} and be at "
                f"least {_NARROWEST_TOLERANCE:g} wide; give it {unit}"
            )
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
        scatter = {f"tolerances.{name}": limits for name, limits in settings.tolerances.items()}
        drawn = list(_draw(sample, dict(sorted((sample.ranges | scatter).items()))))
        if scatter:
            yield dict.fromkeys(drawn[0], 0.0)
    for entry, node, point in product(settings.cases or [{}], grid, drawn):
        yield entry | node | point


def _draw(sample: Sample, ranges: Mapping[str, list[float]]) -> Iterator[Parameters]:
    from scipy.stats import qmc

    engine = qmc.Sobol if sample.method == "sobol" else qmc.LatinHypercube
    choices = dict(sorted(sample.choices.items()))
    with warnings.catch_warnings():
        # Sobol's sequence is most even at powers of two, but of use at any size.
        warnings.filterwarnings("ignore", "The balance properties")
        cube = engine(len(ranges) + len(choices), seed=sample.seed).random(sample.size)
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
