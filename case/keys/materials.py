"""The materials of a case: what their names fill in, and what those figures rest on."""

from collections.abc import Iterator
from typing import Any

from hubshape.case.keys.file import suggestion
from hubshape.case.keys.schema import fill
from hubshape.geometry.errors import InputError
from hubshape.materials.catalogue import Strengths, conditions, find_grade, known_names
from hubshape.materials.families import STEEL, Family
from hubshape.materials.flow.estimate import LARGEST_RATIO

TESTED_STEEL = "16MnCr5+N"
"""Of the shafts on whose fatigue tests the limits rest."""
_HUB_STRENGTHS = Strengths(1536.0, 2000.0)
"""Those of the hardened hubs of Ulrich 2024. A hub of the user's own is taken to have their ratio."""


def resolve_materials(settings: Any, flows: bool) -> None:
    """Fill in the constants of the named materials. A shaft that ``flows`` needs a flow curve.

    The strengths are those of a bar as thick as the bore, which cools about as fast as the hub's wall.
    """
    for name in ("hub", "shaft"):
        part = getattr(settings, name)
        if grade := find_grade(part.material, name):
            strengths = grade.strengths(settings.bore.diameter)
            fill(part, youngs_modulus=grade.youngs_modulus, yield_strength=strengths.yielding)
            for key in {"poisson_ratio", "thermal_expansion"} - part.model_fields_set:
                # A steel has the schema's defaults.
                if (value := getattr(grade.family, key)) != getattr(part, key):
                    setattr(part, key, value)
        missing = [key for key in ("youngs_modulus", "yield_strength") if getattr(part, key) is None]
        if name == "shaft" and flows and part.flow_curve is None and part.tensile_strength is None:
            if grade is None:
                missing.append("flow_curve or tensile_strength")
            elif grade.flow_curve:
                part.flow_curve = str(grade.flow_curve)
            else:
                fill(part, tensile_strength=strengths.with_yield(part.yield_strength).tensile)
        if missing:
            hint = suggestion(part.material, known_names()) or "; docs/materials.md lists the known ones."
            raise InputError(
                f"unknown {name}.material {part.material!r}{hint} One of your own needs {', '.join(missing)}"
            )
    yielding, tensile = settings.shaft.yield_strength, settings.shaft.tensile_strength
    if tensile is not None and not yielding < tensile <= LARGEST_RATIO * yielding:
        raise InputError(
            f"shaft.tensile_strength ({tensile:g} MPa) must be above shaft.yield_strength "
            f"({yielding:g} MPa), and at most {LARGEST_RATIO:g} times that"
        )


def family_of(settings: Any, part: str) -> Family:
    """Of the "shaft" or the "hub". A material of the user's own counts as steel."""
    grade = find_grade(getattr(settings, part).material, part)
    return grade.family if grade else STEEL


def strengths_of(settings: Any, part: str) -> Strengths:
    """Of the "shaft" or the "hub" in resolved ``settings``. R_m is estimated if nothing gives it."""
    section = getattr(settings, part)
    if tensile := settings.load.hub_tensile_strength if part == "hub" else section.tensile_strength:
        return Strengths(section.yield_strength, tensile)
    grade = find_grade(section.material, part) or (
        find_grade(TESTED_STEEL, part) if part == "shaft" else None
    )
    usual = grade.strengths(settings.bore.diameter) if grade else _HUB_STRENGTHS
    return usual.with_yield(section.yield_strength)


def material_warnings(settings: Any, flows: bool) -> Iterator[str]:
    """Of resolved ``settings``. ``flows`` is as for `resolve_materials`."""
    diameter, shaft = settings.bore.diameter, settings.shaft
    for name in ("hub", "shaft"):
        part = getattr(settings, name)
        grade = find_grade(part.material, name)
        if grade is None or abs(part.yield_strength / grade.strengths(diameter).yielding - 1) > 1e-6:
            continue
        if name == "hub" and (
            others := [each.name for each in conditions(part.material) if each is not grade]
        ):
            yield f"hub.material is taken as {grade}; its other conditions are {', '.join(others)}"
        if grade.up_to and diameter > grade.up_to[-1]:
            yield f"the strengths of {grade} hold only up to {grade.up_to[-1]:g} mm; give your own"
    if flows and shaft.flow_curve is None:
        yield (
            f"the flow curve of {find_grade(shaft.material, 'shaft') or shaft.material} is estimated from "
            f"R_p0.2 = {shaft.yield_strength:.0f} and R_m = {shaft.tensile_strength:.0f} MPa. That can "
            "overrate the pressure by a fifth: give a measured shaft.flow_curve before you cut steel"
        )
