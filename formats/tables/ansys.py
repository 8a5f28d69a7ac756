"""The flow curve in commands of Ansys APDL, as Workbench writes them too."""

import re
from contextlib import suppress
from pathlib import Path

from hubshape.formats.tables.decks import DeckPoint, deck_grid, deck_number, only_one
from hubshape.formats.tables.layout import Grid
from hubshape.geometry.errors import InputError

MARK = re.compile(
    r"^[ \t]*tb(?:pt)?[ \t]*,[ \t]*(?:,|defi|plas|[mbn]l?iso|[mb]kin|kinh)", re.I | re.MULTILINE
)

_PLASTICITY = ("PLAS", "MISO", "BISO", "NLIS", "KINH", "MKIN", "BKIN")


def flow_grid(text: str, path: Path) -> Grid:
    """The points of ``TB,PLASTIC,,,,MISO`` (over plastic strain) or of ``TB,MISO`` (over total strain)."""
    tables: list[tuple[int, list[str]]] = []
    moduli: dict[str, float] = {}
    points, temperature, reading = [], 0.0, False
    for number, line in enumerate(text.upper().split("\n"), start=1):
        for command in line.partition("!")[0].split("$"):
            name, *fields = (field.strip() for field in [*command.split(","), *[""] * 6])
            if name == "TB":
                if reading := fields[0][:4] in _PLASTICITY:
                    tables.append((number, fields))
            elif name in ("MP", "MPDATA") and fields[0] == "EX":
                # The modulus only shows the unit, so it may be a parameter.
                with suppress(InputError):
                    moduli.setdefault(fields[1], deck_number(fields[2 if name == "MP" else 3], number, path))
            elif reading and name in ("TBTEMP", "TBTE"):
                temperature = deck_number(fields[0], number, path)
            elif reading and name == "TBFIELD" and fields[0] == "TEMP":
                temperature = deck_number(fields[1], number, path)
            elif reading and name == "TBPT" and fields[0] in ("", "DEFI"):
                strain, stress = (deck_number(field, number, path) for field in fields[1:3])
                points.append(DeckPoint(number, strain, stress, temperature))
            elif reading and name in ("TBPT", "TBFIELD", "TBMODIF"):
                raise InputError(f"{path}, line {number}: {command.strip()} is not read; give plain points")
    only_one([f"line {number}" for number, _ in tables], "TB of plasticity", path)
    ((number, (kind, material, _, _, option, *_)),) = tables
    if kind != "MISO" and (kind[:4], option) not in (("PLAS", "MISO"), ("PLAS", "")):
        raise InputError(
            f"{path}, line {number}: {option or kind} is not read; "
            "give multilinear isotropic hardening (MISO)"
        )
    return deck_grid(points, moduli.get(material, 0), path, total=kind == "MISO")
