"""From the keys of ``[contact]`` to the setup, the relief as given and the target."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hubshape.case.keys.defaults import resolve_strategy
from hubshape.case.keys.inputs import read_tables
from hubshape.case.keys.schema import fill
from hubshape.case.processes.contact.bodies import BODIES, body_material, read_outline, resolve_material
from hubshape.case.processes.process import Resolved
from hubshape.fem.contact.outline import BodyOutline, Stretch
from hubshape.fem.contact.setup import Block, ContactSetup, ShapedSpan
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.corners import join_contours
from hubshape.geometry.errors import InputError
from hubshape.optimizer.targets import Target

LAYOUTS = {
    "upper.outline": [("x", "y")],
    "lower.outline": [("x", "y")],
    "contact.relief": [("x", "relief")],
    "target.table": [("x", "p"), ("r", "p")],
}
"""The columns of each table but the flow curves."""
_STRAINS = (1e-7, 0.1)
"""The even pressure over E* lies between these, or the force is in another unit."""
_LEAST_TARGET = 1e-3
"""As a share of its peak. A target is taken to be no lower, since errors are weighed by it."""
_SLACK = 1e-6
"""Of the span: rounding in a drawing."""


def resolve_contact(settings: Any, read: Mapping[str, Table]) -> Resolved:
    """As `Process.resolve_case`."""
    contact, tables = settings.contact, read_tables(settings, read)
    _check_keys(settings)
    fill(contact, model="axisymmetric")
    if not settings.optimizer.solver:
        fill(contact, friction=0.0)
        for name in BODIES:
            resolve_material(name, getattr(settings, name), tables)
        if contact.span is None:
            contact.span = _whole_span(*(read_outline(tables[f"{name}.outline"]) for name in BODIES))
    if isinstance(setup := contact_setup(settings, tables), ContactSetup):
        _check_meeting(setup)
        _check_load(setup)
    resolve_strategy(settings.optimizer)
    target, notes = _target(setup, _given_pressure(setup, settings.target, tables))
    return Resolved(tables, _contour(setup, tables.get("contact.relief")), target, notes=notes)


def contact_setup(settings: Any, tables: Mapping[str, Table]) -> ShapedSpan:
    """Of resolved settings. Raises `InputError` if a body has no face at the span, or none to hold."""
    contact = settings.contact
    span = ShapedSpan(
        tuple(contact.span), contact.model == "axisymmetric", contact.force, settings.mesh.preset
    )
    if span.axisymmetric and span.span[0] < 0:
        raise InputError(
            'contact.span starts below 0, but x is the radius unless contact.model = "plane-strain"'
        )
    if contact.force is None:
        return replace(span, force=span.total(_given_pressure(span, settings.target, tables)))
    if settings.optimizer.solver:
        return span
    upper, lower = (_block(name, settings, tables) for name in BODIES)
    shifts: dict[str, Any] = {"slide": contact.slide or 0.0, "shear_force": contact.shear_force or 0.0}
    return ContactSetup(**vars(span), upper=upper, lower=lower, friction=contact.friction, **shifts)


def _check_keys(settings: Any) -> None:
    contact = settings.contact
    needed = {"contact.force": contact.force} | {
        f"{name}.outline": getattr(settings, name).outline for name in BODIES
    }
    if settings.optimizer.solver:
        load = contact.force or settings.target.pressure or settings.target.table
        needed = {"contact.span": contact.span, "contact.force or a target": load}
    if missing := [key for key, value in needed.items() if value is None]:
        raise InputError(f"[contact] needs {' and '.join(missing)}")
    if contact.span and not contact.span[0] < contact.span[1]:
        raise InputError(
            f"contact.span is [x0, x1], so {contact.span[0]:g} must be below {contact.span[1]:g}"
        )
    if contact.slide and contact.shear_force:
        raise InputError("give either contact.slide or contact.shear_force")
    if (contact.slide or contact.shear_force) and contact.model != "plane-strain":
        raise InputError('a slide or a shear force needs contact.model = "plane-strain"')
    if settings.optimizer.objective != "pressure":
        raise InputError(f'optimizer.objective = "{settings.optimizer.objective}" needs a shaft and a hub')
    if settings.target.table and settings.target.pressure:
        raise InputError("target.table takes the place of target.pressure; give one")


def _whole_span(upper: BodyOutline, lower: BodyOutline) -> list[float]:
    """Where the face through the upper body's lowest part lies over the lower body's."""
    lowest = upper.points.real[upper.points.imag < upper.points.imag.min() + 1e-9 * upper.along[-1]]
    x = float(np.clip(lowest.mean(), lower.points.real.min(), lower.points.real.max()))
    above, below = upper.face(x, upward=False), lower.face(x, upward=True)
    if above and below:
        (left, right), (start, end) = upper.ends(above), lower.ends(below)
        if max(left, start) < min(right, end):
            return [max(left, start), min(right, end)]
    raise InputError("the bodies cannot meet: no part of the upper one lies over the lower one")


def _block(name: str, settings: Any, tables: Mapping[str, Table]) -> Block:
    table, (start, end), is_upper = tables[f"{name}.outline"], settings.contact.span, name == "upper"
    outline, slack = read_outline(table), _SLACK * (end - start)
    if settings.contact.model == "axisymmetric" and (least := outline.points.real.min()) < 0:
        raise InputError(
            f"{table.path}: reaches x = {least:g} mm, but x is the radius; draw one half, or say "
            'contact.model = "plane-strain"'
        )
    face: Stretch | None = outline.face((start + end) / 2, upward=not is_upper)
    left, right = outline.ends(face) if face else (outline.points.real.min(), outline.points.real.max())
    if face is None or start < left - slack or end > right + slack:
        cause = "" if is_upper or face else "; the bodies cannot meet there"
        raise InputError(
            f"contact.span runs from {start:g} to {end:g} mm, off the {name} body's face, which runs from "
            f"{left:.6g} to {right:.6g} mm{cause}"
        )
    if not (flats := outline.flats(top=is_upper)):
        lack = "top face for the force to act on" if is_upper else "bottom, so nothing holds it"
        raise InputError(f"{table.path}: the {name} body has no level {lack}")
    return Block(outline, body_material(name, getattr(settings, name), tables), face, flats)


def _check_meeting(setup: ContactSetup) -> None:
    x, clearance = setup.clearance()
    if setup.upper.outline.points.imag.max() <= setup.lower.outline.points.imag.min():
        raise InputError("the bodies cannot meet: the upper one lies below the lower one, and y runs upward")
    if (depth := -clearance.min()) > _SLACK * setup.length:
        raise InputError(
            f"the bodies overlap by {depth:.4g} mm at x = {x[clearance.argmin()]:.4g} mm; draw them touching "
            "or apart"
        )


def _check_load(setup: ContactSetup) -> None:
    unit = "N" if setup.axisymmetric else "N/mm"
    if not _STRAINS[0] <= setup.even_pressure / setup.modulus <= _STRAINS[1]:
        raise InputError(
            f"contact.force of {setup.force:g} {unit} is {setup.even_pressure:.3g} MPa on the span, beside a "
            f"modulus of {setup.modulus:.3g} MPa; check the units of force and outlines"
        )
    if setup.shear_force and setup.shear_force >= (grip := setup.friction * setup.force):
        raise InputError(
            f"nothing holds the upper body: contact.shear_force is {setup.shear_force:g} N/mm, but friction "
            f"bears {grip:g}; for a pad that slips as a whole, give contact.slide"
        )
    left, right = setup.lower.outline.ends(setup.lower.face)
    if setup.slide and min(setup.span[0] - left, right - setup.span[1]) < setup.slide:
        raise InputError(f"contact.slide of {setup.slide:g} mm takes the span off the lower body's face")


def _over_span(setup: ShapedSpan, table: Table, key: str) -> tuple[Floats, Floats]:
    """The two columns of a table, by rising x."""
    x, values = table.select(*LAYOUTS[key])
    x, values = (x, values) if x[0] < x[-1] else (x[::-1], values[::-1])
    if len(x) < 2 or (np.diff(x) <= 0).any():
        raise InputError(f"{table.path}: x must rise or fall throughout")
    if np.abs(x[[0, -1]] - setup.span).max() > 1e-3 * setup.length:
        raise InputError(
            f"{table.path}: runs from x = {x[0]:g} to {x[-1]:g} mm, but contact.span from {setup.span[0]:g} "
            f"to {setup.span[1]:g} mm"
        )
    return setup.span[0] + (x - x[0]) * (setup.length / np.ptp(x)), values


def _contour(setup: ShapedSpan, table: Table | None) -> Bore:
    if table is None:
        return setup.contour(setup.samples, 0 * setup.samples)
    x, relief = _over_span(setup, table, "contact.relief")
    if np.ptp(relief) > 2 * setup.room:
        raise InputError(
            f"{table.path}: the relief is {np.ptp(relief):.3g} mm high, but at most {2 * setup.room:.3g} mm "
            "can be taken off; check its unit, or draw it in upper.outline"
        )
    contour = setup.contour(x, relief - (relief.max() + relief.min()) / 2)
    return Bore(*join_contours(contour.z, contour.radii)[:2])


def _given_pressure(setup: ShapedSpan, target: Any, tables: Mapping[str, Table]) -> Floats:
    """At the samples, in MPa."""
    if (table := tables.get("target.table")) is None:
        return np.full(len(setup.samples), target.pressure or setup.even_pressure)
    x, given = _over_span(setup, table, "target.table")
    if given.min() < 0 or not given.max() > 0:
        raise InputError(f"{table.path}: the pressure must be above 0 somewhere, and nowhere below")
    return np.interp(setup.samples, x, given).clip(min=_LEAST_TARGET * given.max())


def _target(setup: ShapedSpan, pressure: Floats) -> tuple[Target, tuple[str, ...]]:
    """With the shape of this ``pressure``, it bears the force."""
    factor, unit = setup.force / setup.total(pressure), "N" if setup.axisymmetric else "N/mm"
    note = (
        f"the target adds up to {setup.force / factor:.4g} {unit}, not to contact.force, so it was scaled "
        f"by {factor:.4g}"
    )
    return Target.from_table(setup.samples - setup.span[0], factor * pressure), (note,) * (
        abs(factor - 1) > 0.005
    )
