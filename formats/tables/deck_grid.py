"""A deck's flow curve as a table, in the unit that its Young's modulus shows."""

from pathlib import Path

import numpy as np

from hubshape.formats.decks.curve import DeckCurve
from hubshape.formats.tables.conditions import unusual_conditions
from hubshape.formats.tables.headings import parse_heading
from hubshape.formats.tables.labels import read_label
from hubshape.formats.tables.layout import Grid
from hubshape.geometry.errors import InputError

# The least Young's modulus, in MPa, that shows each unit. In ksi, that of a softer metal would be taken
# for a steel's in kp/mm² or kN/cm².
_LEAST_MODULI = dict.fromkeys(("MPa", "GPa", "Pa", "kPa", "psi", "10^2 GPa"), 60e3) | {"ksi": 150e3}
_GREATEST_MODULUS = 250e3


def deck_grid(curve: DeckCurve, path: Path, unit: str | None) -> Grid:
    """True stress over strain. ``unit`` is that of the deck's stresses, if the user names it."""
    points, modulus, notes = curve.points, curve.youngs_modulus, list(curve.notes)
    if unit is None:
        shown = (u for u, least in _LEAST_MODULI.items() if least <= modulus * _scale(u) <= _GREATEST_MODULUS)
        if (unit := next(shown, "MPa")) != "MPa":
            notes.append(f"its stresses were read in {unit}, as its Young's modulus is {modulus:g}")
    elif read_label(f"[{unit}]").dimension() != "stress":
        raise InputError(f"{path}: #unit={unit} is no known unit of stress")
    if len(points) == 1:
        points = [points[0], points[0]._replace(strain=points[0].strain + 2)]
        notes.append("its flow curve has one point, so the material does not harden")
    strain, stress, temperature, rate = np.array([point[1:] for point in points]).T
    columns = {"true total strain" if curve.total else "plastic strain": strain}
    columns[f"true stress [{unit}]"] = stress
    conditions = {"temperature": temperature, "rate": rate}
    columns |= {name: own for name, own in conditions.items() if np.ptp(own)}
    notes += unusual_conditions({name: own[0] for name, own in conditions.items() if name not in columns})
    return Grid(
        headings=list(columns),
        labels=list(map(read_label, columns)),
        keys=list(map(parse_heading, columns)),
        cells=np.array(
            [list(map(repr, own.tolist())) for own in columns.values()], np.dtypes.StringDType()
        ).T,
        lines=np.array([point.line.nesting()[0].number for point in points]),
        titles=[],
        remarks={},
        notes=tuple(notes),
        constants={"youngs_modulus": modulus * _scale(unit), "poisson_ratio": curve.poisson_ratio},
    )


def _scale(unit: str) -> float:
    return read_label(f"[{unit}]").scale()
