"""Reading the input of a closed-form check: a check file, a table, a case or a bundled example."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubshape.case.keys.file import bundled_cases, checked, read_toml, suggestion
from hubshape.case.keys.schema import CaseFile, flatten
from hubshape.formats.choices import file_of
from hubshape.formats.files import plain, user_path
from hubshape.formats.tables.table import Taken
from hubshape.geometry.errors import InputError
from hubshape.runs.checks.kinds import EXAMPLES, KINDS, Kind, find_kind
from hubshape.runs.checks.tables import TableSection, read_section
from hubshape.standards.quantities import implausible

# Keys of a case that a press fit takes under another name, if the case states them.
_FIT_KEYS = {"joining.interference": "fit.interference", "joining.friction": "fit.friction"}


@dataclass(frozen=True)
class CheckInput:
    """What a check starts from."""

    title: str
    sections: dict[str, Any]
    """The method's arguments."""
    warnings: tuple[str, ...] = ()
    columns: tuple[Taken, ...] = ()
    """Those that were taken, if the input is a table."""


def read_check(name: str, file: str | os.PathLike[str], overrides: Mapping[str, Any]) -> CheckInput:
    """The checked input for the kind of this name. An override of None removes a key."""
    kind = find_kind(name)
    path, warnings = _find(name, file), []
    table = None
    if path.suffix.lower() != ".toml" and kind.from_table:
        table = read_section(kind.from_table, path)
        content = {kind.from_table: plain(table.values)}
    elif _is_case(content := read_toml(path)):
        if not kind.from_case:
            takers = ", ".join(other for other in KINDS if KINDS[other].from_case)
            raise InputError(f"{file} is a case, which only the checks {takers} take; {_example_hint(kind)}")
        content, overrides = _from_case(kind, path, overrides)
        warnings.append("size, materials and torque are the case's, on a round shaft; the rest are defaults")
    sections = dict(validated(kind, content, overrides))
    if table:
        warnings += [*table.notes, *_unit_doubts(table, sections)]
    return CheckInput(sections.pop("title"), sections, tuple(warnings), tuple(table.columns if table else ()))


def validated(kind: Kind, content: dict[str, Any], overrides: Mapping[str, Any]) -> Any:
    """The content of a check file, with overrides, as the model of the whole file."""
    known = kind.sections()
    # With every section there, a fault names the key that is missing.
    file = checked({name: {} for name in known if name} | content, overrides, known)
    for name in filter(None, known):
        for fault in implausible(getattr(file, name)):
            raise InputError(f"{name}.{fault}")
    return file


def _find(name: str, file: str | os.PathLike[str]) -> Path:
    path, kind = user_path(file), KINDS[name]
    if file_of(path).is_file():
        return path
    if str(file) in EXAMPLES:
        if EXAMPLES[str(file)] != name:
            raise InputError(
                f"{file} is an example of the check {EXAMPLES[str(file)]}; {_example_hint(kind)}"
            )
        return kind.example
    if str(file) in (cases := bundled_cases()):
        return cases[str(file)]
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a check file")
    hint = suggestion(str(file), [kind.example.stem, *(cases if kind.from_case else ())])
    raise InputError(f"{file} is neither a file nor a bundled example{hint or '; ' + _example_hint(kind)}")


def _example_hint(kind: Kind) -> str:
    return f"hubshape init {kind.example.stem} writes a file for this check"


def _is_case(content: dict[str, Any]) -> bool:
    """Every check file has a section that no case has."""
    return content.keys() <= CaseFile.model_fields.keys() and bool(content.keys() - {"title"})


def _unit_doubts(table: TableSection, sections: dict[str, Any]) -> Iterator[str]:
    """Whether the endurance limit would suit the loads better if it were in hubshape's own unit."""
    if (
        "curve" in sections
        and (limit := sections["curve"].endurance_limit)
        and (peak := max(table.values["load"])) > 0
    ):
        as_given, converted = (abs(math.log(peak * scale / limit)) for scale in (1, table.load_scale))
        if converted < as_given:
            unit = table.columns[0].unit
            yield (
                f"curve.endurance_limit of {limit:g} was taken in {unit}, like the loads; "
                "is it in another unit?"
            )


def _from_case(kind: Kind, path: Path, overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The case as a check file, and the overrides that are the check's; the others change the case."""
    # Resolving a case loads SciPy, which no other input needs.
    from hubshape.case.resolved.case import load_case

    known = kind.sections()
    own_keys = {f"{name}.{key}" for name, section in known.items() for key in section.model_fields}
    own = {
        key: value
        for key, value in overrides.items()
        if key in own_keys or key.partition(".")[0] not in CaseFile.model_fields
    }
    case = load_case(path, {key: value for key, value in overrides.items() if key not in own})
    case.joint("this check")
    settings = case.settings
    values = flatten(settings.model_dump(exclude_none=True))
    values[f"{kind.from_case}.diameter"] = values["bore.diameter"]
    values[f"{kind.from_case}.length"] = values["hub.length"]
    stated = flatten(settings.model_dump(exclude_unset=True, exclude_none=True))
    values |= {new: stated[key] for key, new in _FIT_KEYS.items() if key in stated}
    return {"title": settings.title}, {key: value for key, value in values.items() if key in own_keys} | own
