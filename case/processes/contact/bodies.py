"""``[upper]`` and ``[lower]``: a body's outline and its material."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hubshape.case.keys.file import suggestion
from hubshape.case.keys.inputs import part_material
from hubshape.case.keys.limits import MODULUS, STRENGTH
from hubshape.case.keys.schema import fill
from hubshape.fem.contact.outline import BodyOutline
from hubshape.formats.flow.reading import pick_curve
from hubshape.formats.tables.table import Table
from hubshape.geometry.errors import InputError
from hubshape.geometry.polyline import first_crossing
from hubshape.materials.catalogue import Strengths, find_grade, known_names
from hubshape.materials.flow.estimate import LARGEST_RATIO, estimated_curve
from hubshape.materials.material import Material

BODIES = ("upper", "lower")
_MOST_POINTS = 4000
_USUAL = "42CrMo4-hardened"


@lru_cache(maxsize=8)
def read_outline(table: Table) -> BodyOutline:
    """The last point need not repeat the first, unless the side between them slopes and is the longest."""
    x, y = table.select(("x", "y"))
    points = x + 1j * y
    size = np.ptp(x) + np.ptp(y)
    rows = np.flatnonzero(np.abs(points - np.roll(points, -1)) > 1e-9 * size)
    if not 3 <= len(rows) <= _MOST_POINTS:
        raise InputError(
            f"{table.path}: has {len(rows)} different points; an outline needs 3 to {_MOST_POINTS}"
        )
    last = points[0] - points[-1]
    if min(abs(last.real), abs(last.imag)) > 1e-9 * size and abs(last) > np.abs(np.diff(points)).max():
        raise InputError(
            f"{table.place(len(points) - 1)}: the outline is open; it ends {abs(last):.4g} mm from its "
            "start. If a straight side closes it, repeat the first point at the end"
        )
    ring = np.column_stack([x, y])[rows]
    # Each of the two chains lacks one side, so that its ends do not count as a crossing.
    for start in range(3):
        if (piece := first_crossing(np.roll(ring, -start, axis=0))) is not None:
            raise InputError(
                f"{table.place(rows[(piece + start) % len(rows)])}: the outline crosses itself here"
            )
    return BodyOutline.through(points[rows])


def resolve_material(name: str, body: Any, tables: Mapping[str, Table]) -> None:
    """Fill in the constants of the section ``body``, which has this name."""
    if body.youngs_modulus is None:
        fill(body, material=_USUAL)
    curve, points = tables.get(f"{name}.flow_curve"), read_outline(tables[f"{name}.outline"]).points
    if grade := body.material and find_grade(body.material, "hub"):
        fill(body, youngs_modulus=grade.youngs_modulus, poisson_ratio=grade.family.poisson_ratio)
        if curve is None or body.material != _USUAL:
            thickness = min(np.ptp(points.real), np.ptp(points.imag))
            fill(body, yield_strength=grade.strengths(thickness).yielding)
    elif body.youngs_modulus is None:
        hint = suggestion(body.material, known_names()) or "; docs/materials.md lists the known ones."
        raise InputError(
            f"unknown {name}.material {body.material!r}{hint} One of your own needs youngs_modulus"
        )
    fill(body, poisson_ratio=0.3)
    if curve and body.yield_strength is None:
        fill(body, yield_strength=_first_stress(name, curve))
    for key, limits in (
        ("youngs_modulus", MODULUS),
        ("yield_strength", STRENGTH),
        ("tensile_strength", STRENGTH),
    ):
        if (value := getattr(body, key)) and not limits.least <= value <= limits.greatest:
            raise InputError(
                f"{name}.{key} is {value:g}, but must lie between {limits.least:g} and {limits.greatest:g} "
                "MPa; check its unit"
            )
    yielding = body.yield_strength or np.inf
    if body.tensile_strength and not yielding < body.tensile_strength <= LARGEST_RATIO * yielding:
        raise InputError(
            f"{name}.tensile_strength needs a lower {name}.yield_strength, and may be at most "
            f"{LARGEST_RATIO:g} times that"
        )


def body_material(name: str, body: Any, tables: Mapping[str, Table]) -> Material:
    """Of a resolved section. It stays elastic unless it has a flow curve or a tensile strength."""
    material = part_material(body, tables.get(f"{name}.flow_curve"))
    if material.flow_curve is None and body.tensile_strength:
        strengths = Strengths(body.yield_strength, body.tensile_strength)
        return replace(material, flow_curve=estimated_curve(strengths))
    return material


def material_warnings(settings: Any) -> Iterator[str]:
    """Of resolved settings."""
    for name in BODIES:
        if (body := getattr(settings, name)).tensile_strength and not (
            body.flow_curve or settings.optimizer.solver
        ):
            yield f"the flow curve of the {name} body is estimated from its two strengths"


def _first_stress(name: str, curve: Table) -> float:
    picked = pick_curve(curve)
    if "plastic_strain" not in picked.content or (stress := float(picked.numbers("stress")[0])) <= 0:
        raise InputError(f"{name}.flow_curve does not start at the yield point; give {name}.yield_strength")
    return stress
