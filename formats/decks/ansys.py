"""The flow curve in commands of Ansys APDL, as Workbench and CDWRITE write them too."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.formats.decks.curve import DeckCurve, DeckPoint, choose, not_found, unused
from hubshape.formats.decks.lines import DeckLine
from hubshape.geometry.errors import InputError

MARK = re.compile(
    r"^[ \t]*(?:tb(?:pt)?[ \t]*,[ \t]*(?:,|defi|plas|[mbn]l?iso|[mb]kin|kinh|chab)|/prep7\b)", re.I | re.M
)

# Ansys reads only the first four letters of a command or a label.
_PLASTICITY = ("PLAS", "MISO", "BISO", "NLIS", "KINH", "MKIN", "BKIN", "CHAB", "USER", "CAST", "EDP")
_WITHOUT_EFFECT = ("DENS", "CTE", "THER", "SDAM", "FRIC", "STAT")
_CHANGING = ("TBDE", "TBCO", "TBMO", "MPDE", "MPCO", "MPRE")
"""Commands that change a material after it is defined."""
_BRANCHING = ("*IF", "*DO", "*DOW", "*GO", "*USE")
_BACK_STRESS_POINTS = 40


class _Command(NamedTuple):
    line: DeckLine
    name: str
    fields: list[str]


class _DataTable(NamedTuple):
    """A ``TB`` with the commands that fill it."""

    line: DeckLine
    label: str
    material: str
    option: str
    commands: list[_Command]

    def is_multilinear(self) -> bool:
        return self.label == "MISO" or (self.label[:4], self.option) in (("PLAS", "MISO"), ("PLAS", ""))


def flow_curve(lines: Iterator[DeckLine], path: Path, wanted: str | None) -> DeckCurve:
    """The points of ``TB,PLASTIC,,,,MISO`` or ``TB,MISO``, with any back stress of ``TB,CHABOCHE``."""
    notes: list[str] = []
    commands = list(_commands(lines, notes))
    tables, properties = _tables(commands), list(_properties(commands))
    names = list(dict.fromkeys([*(table.material for table in tables), *(own[0] for own in properties)]))
    yielding = [table.material for table in tables if table.label[:4] in _PLASTICITY]
    name, others = choose(names, yielding, wanted, path)
    own = [table for table in tables if table.material == name and table.label[:4] not in _WITHOUT_EFFECT]
    curve, back = _laws([table for table in own if table.label[:4] in _PLASTICITY])
    notes = others + notes + [unused(f"TB,{t.label}", t.line) for t in own if t not in (curve, back)]
    notes += [unused(c.line.text, c.line) for c in commands if c.name in _CHANGING]
    if branch := next((command for command in commands if command.name in _BRANCHING), None):
        notes.append(f"{branch.line.text} in {branch.line.where()} is not followed: each command counts once")
    points = list(_points(curve))
    if back and points:
        points = _with_back_stress(points, back)
        notes.append(f"the back stress of TB,CHABOCHE in {back.line.where()} was added to the flow stress")
    stated = {label: line.constant(field, notes) for of, label, line, field in properties if of == name}
    ratio = stated.get("PRXY") or stated.get("NUXY", 0)
    return DeckCurve(points, notes, stated.get("EX", 0), ratio, total=curve.label == "MISO")


def _laws(tables: list[_DataTable]) -> tuple[_DataTable, _DataTable | None]:
    """Of a material's tables of plasticity, the flow curve and the back stress."""
    curves = [table for table in tables if table.is_multilinear()]
    backs = [t for t in tables if t.label[:4] == "CHAB" and curves and curves[0].label != "MISO"]
    for table in (table for table in tables if table not in curves + backs):
        raise InputError(
            f"{table.line}: {table.option or table.label} is not read; "
            "give multilinear isotropic hardening (TB,PLASTIC,,,,MISO)"
        )
    for table in curves[1:] + backs[1:]:
        raise InputError(f"{table.line}: the material has more than one TB,{table.label}; keep one")
    return curves[0], next(iter(backs), None)


def _points(table: _DataTable) -> Iterator[DeckPoint]:
    temperature = 0.0
    for line, name, fields in table.commands:
        if name == "TBTE" or (name, fields[0]) == ("TBFI", "TEMP"):
            temperature = line.value(fields[name == "TBFI"])
        elif name == "TBPT" and fields[0] in ("", "DEFI") and not any(fields[3:]):
            yield DeckPoint(line, line.value(fields[1]), line.value(fields[2]), temperature)
        else:
            raise InputError(f"{line}: {line.text} is not read; give plain points")


def _with_back_stress(points: list[DeckPoint], table: _DataTable) -> list[DeckPoint]:
    """Under a load that only rises, each pair of constants C and γ adds C/γ·(1 − exp(−γ·ε))."""
    settings = [command for command in table.commands if command.name != "TBDA"]
    strain, stress, temperature = np.array([point[1:4] for point in points]).T
    if (
        len(settings) > 1
        or table.option not in ("", "0")
        or np.ptp(temperature)
        or min(np.diff(strain), default=1) <= 0
    ):
        raise InputError(f"{table.line}: TB,CHABOCHE is read only with no option, for one rising curve")
    constants: dict[int, float] = {}
    for line, _, (start, *fields) in (command for command in table.commands if command.name == "TBDA"):
        first = int(line.value(start)) or max(constants, default=0) + 1
        constants |= {at: line.value(field) for at, field in enumerate(fields, start=first) if field}
    # The first constant is a yield strength, which that of the flow curve replaces.
    pairs = [(constants[at], constants.get(at + 1, 0)) for at in constants if at % 2 == 0]
    finer = np.union1d(strain, (strain[-1] or 2) * np.linspace(0, 1, _BACK_STRESS_POINTS) ** 3)
    total = np.interp(finer, strain, stress)
    for modulus, rate in pairs:
        total += modulus * (-np.expm1(-rate * finer) / rate if rate else finer)
    nearest = np.searchsorted(strain, finer).clip(max=len(points) - 1)
    return [points[at]._replace(strain=e, stress=s) for at, e, s in zip(nearest, finer, total, strict=True)]


def _tables(commands: list[_Command]) -> list[_DataTable]:
    tables: list[_DataTable] = []
    for command in commands:
        if command.name == "TB":
            label, material, _, _, option, *_ = command.fields
            tables.append(_DataTable(command.line, label, material or "1", option, []))
        elif tables and command.name in ("TBTE", "TBFI", "TBPT", "TBDA", "TBEO", "TBIN", "TBMO"):
            tables[-1].commands.append(command)
    return tables


def _properties(commands: list[_Command]) -> Iterator[tuple[str, str, DeckLine, str]]:
    """Material, label, line and first value of each elastic constant."""
    for line, name, fields in (command for command in commands if command.name in ("MP", "MPDA")):
        # CDWRITE puts its release and the number of values first.
        label, material, *values = fields[2:] if re.fullmatch(r"R5\.0|UNBL", fields[0]) else fields
        if label in ("EX", "PRXY", "NUXY") and (name == "MP" or values[0] in ("", "1")):
            yield material or "1", label, line, values[name == "MPDA"]


def _commands(lines: Iterator[DeckLine], notes: list[str]) -> Iterator[_Command]:
    """Those that bear on materials, up to ``/EOF``, with those of the files that ``/INPUT`` names."""
    for line in lines:
        for text in map(str.strip, line.text.partition("!")[0].split("$")):
            name, *fields = (field.strip() for field in [*text.split(","), *[""] * 6])
            name = name.upper()[:4]
            if name == "/EOF":
                return
            if name in ("/COM", "/TIT", "C***"):
                break
            if name == "/INP":
                file = Path(fields[2], ".".join(filter(None, fields[:2])).replace("'", "")).as_posix()
                if (more := line.included(file)) is None:
                    notes.append(not_found(file, line))
                else:
                    yield from _commands(more, notes)
            elif name.startswith(("TB", "MP", *_BRANCHING)) and "=" not in text:
                yield _Command(line._replace(text=text), name, [field.upper() for field in fields])
