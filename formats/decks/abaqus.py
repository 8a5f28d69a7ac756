"""The flow curve in an input file of Abaqus or CalculiX."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.decks.curve import DeckCurve, DeckPoint, choose, not_found, unused
from hubshape.formats.decks.lines import DeckLine
from hubshape.geometry.errors import InputError

MARK = re.compile(r"^[ \t]*\*(?:(?:plastic|material|elastic)[ \t]*(?:,|$)|include[ \t]*,)", re.I | re.M)

# Keywords, in capitals and with no blanks. All others within a material are told to the user.
_READ = ("MATERIAL", "ELASTIC", "PLASTIC")
_WITHOUT_EFFECT = re.compile(
    "DENSITY|EXPANSION|CONDUCTIVITY|SPECIFICHEAT|LATENTHEAT|INELASTICHEATFRACTION|DAMPING|DEPVAR"
    "|ELECTRICALCONDUCTIVITY|JOULEHEATFRACTION|MAGNETICPERMEABILITY|USEROUTPUTVARIABLES"
)
_OTHER_LAWS = re.compile(r".+PLASTICITY|USERMATERIAL|DRUCKERPRAGER|MOHRCOULOMB|CRUSHABLEFOAM|CYCLICHARDENING")
_AFTER_A_MATERIAL = re.compile(
    r"\w*SECTION|(?:END)?(?:STEP|PART|ASSEMBLY|INSTANCE)|NODE|ELEMENT|NSET|ELSET|SURFACE\w*|CONTACT\w*|TIE"
    "|BOUNDARY|AMPLITUDE|INITIALCONDITIONS|ORIENTATION|TRANSFORM|EQUATION|MPC|COUPLING|RIGIDBODY|HEADING"
    "|PREPRINT|RESTART|PHYSICALCONSTANTS|SECTIONCONTROLS|TIMEPOINTS|PARAMETER|SYSTEM"
)
_ROOM_TEMPERATURE = 20


class _Keyword(NamedTuple):
    line: DeckLine
    name: str
    options: dict[str, str]
    rows: list[DeckLine]

    def written(self) -> str:
        return self.line.text.partition(",")[0].strip().upper()


def flow_curve(lines: Iterator[DeckLine], path: Path, wanted: str | None) -> DeckCurve:
    """The table under ``*PLASTIC``: stress, plastic strain and temperature."""
    materials, notes = _materials(list(_keywords(lines)))
    yielding = [
        name
        for name, own in materials
        if any(keyword.name == "PLASTIC" or _OTHER_LAWS.fullmatch(keyword.name) for keyword in own)
    ]
    if not yielding and notes:
        raise InputError(f"{path}: has no *PLASTIC; {notes[0]}")
    name, others = choose([name for name, _ in materials], yielding, wanted, path)
    own = dict(materials)[name]
    plastic = [keyword for keyword in own if keyword.name == "PLASTIC"]
    if not plastic:
        law = next(keyword for keyword in own if _OTHER_LAWS.fullmatch(keyword.name))
        raise InputError(f"{law.line}: {law.written()} of {name} is not read; give a table under *PLASTIC")
    # A material has one table for each strain rate.
    if len({keyword.line.value(keyword.options.get("RATE", "")) for keyword in plastic}) < len(plastic):
        raise InputError(f"{plastic[-1].line}: {name} has more than one *PLASTIC; keep the one that is meant")
    notes = others + notes
    notes += [
        unused(keyword.written(), keyword.line)
        for keyword in own
        if keyword.name not in _READ and not _WITHOUT_EFFECT.fullmatch(keyword.name)
    ]
    if any(keyword.options.get("EXTRAPOLATION") == "LINEAR" for keyword in plastic):
        notes.append("EXTRAPOLATION=LINEAR is not used: past its last point the stress is constant")
    points = [point for keyword in plastic for point in _points(keyword)]
    return DeckCurve(points, notes, *_elastic(own, notes))


def _points(plastic: _Keyword) -> Iterator[DeckPoint]:
    for option, value in plastic.options.items():
        if option not in ("RATE", "EXTRAPOLATION") and (option, value) != ("HARDENING", "ISOTROPIC"):
            raise InputError(
                f"{plastic.line}: *PLASTIC with {option}{'=' * bool(value)}{value} is not read; "
                "give a plain table of isotropic hardening"
            )
    rate = plastic.line.value(plastic.options.get("RATE", ""))
    for row in plastic.rows:
        stress, strain, temperature, *more = map(row.value, _fields(row))
        if any(more):
            raise InputError(f"{row}: has more than stress, plastic strain and temperature")
        yield DeckPoint(row, strain, stress, temperature, rate)


def _elastic(own: list[_Keyword], notes: list[str]) -> tuple[float, float]:
    """Young's modulus and Poisson's ratio, of the row that is nearest to room temperature."""
    rows = []
    for keyword in (keyword for keyword in own if keyword.name == "ELASTIC"):
        if keyword.options.get("TYPE", "ISO").startswith("ISO"):
            rows += [[row.constant(field, notes) for field in _fields(row)[:3]] for row in keyword.rows]
        else:
            notes.append(unused(f"*ELASTIC with TYPE={keyword.options['TYPE']}", keyword.line))
    modulus, ratio, _ = min(rows, key=lambda row: abs(row[2] - _ROOM_TEMPERATURE), default=[0, 0, 0])
    return modulus, ratio


def _fields(row: DeckLine) -> list[str]:
    return [*(row.text.split(",") if "," in row.text else row.text.split()), "", ""]


def _materials(keywords: list[_Keyword]) -> tuple[list[tuple[str, list[_Keyword]]], list[str]]:
    """Each material's name and keywords; and notes on included files that are missing."""
    materials: list[tuple[str, list[_Keyword]]] = []
    notes, inside = [], False
    for before, keyword in zip([None, *keywords], keywords, strict=False):
        if keyword.name == "INCLUDE":
            name = keyword.options.get("INPUT", "")
            if before and before.name == "PLASTIC":
                raise InputError(f"{keyword.line}: the file {name} of this *INCLUDE was not found")
            notes.append(not_found(name, keyword.line))
            continue
        if keyword.name == "MATERIAL" or (not materials and keyword.name in _READ):
            materials.append((keyword.options.get("NAME") or keyword.line.where(), []))
        inside = keyword.name in _READ or (inside and not _AFTER_A_MATERIAL.fullmatch(keyword.name))
        if inside or (materials and _OTHER_LAWS.fullmatch(keyword.name)):
            materials[-1][1].append(keyword)
    return materials, notes


def _keywords(lines: Iterator[DeckLine]) -> Iterator[_Keyword]:
    """Only those that are read keep their rows. An ``*INCLUDE`` remains only if its file is missing."""
    keyword = None
    for line in _joined(lines):
        if line.text.startswith("*"):
            yield (keyword := _keyword(line))
        elif keyword and keyword.name in _READ:
            keyword.rows.append(line)


def _keyword(line: DeckLine) -> _Keyword:
    name, *parts = line.text[1:].split(",")
    options = {}
    for option, _, value in (part.partition("=") for part in parts if part.strip()):
        option = _squeezed(option)
        options[option] = value.strip().strip('"') if option in ("NAME", "INPUT") else _squeezed(value)
    return _Keyword(line, _squeezed(name), options, [])


def _squeezed(text: str) -> str:
    return "".join(text.split()).upper()


def _joined(lines: Iterator[DeckLine]) -> Iterator[DeckLine]:
    """With no comments, with each keyword's options on one line, and with the included files in place."""
    held: DeckLine | None = None
    for line in lines:
        text = line.text.strip()
        if not text or text.startswith("**"):
            continue
        if held and held.text.endswith(",") and text[0].isalpha():
            held = held._replace(text=held.text + text)
            continue
        if held:
            yield from _in_place(held)
        held = line._replace(text=text) if text.startswith("*") else None
        if not held:
            yield line
    if held:
        yield from _in_place(held)


def _in_place(line: DeckLine) -> Iterator[DeckLine]:
    keyword = _keyword(line)
    more = line.included(keyword.options.get("INPUT", "")) if keyword.name == "INCLUDE" else None
    yield from [line] if more is None else _joined(more)
