"""Plastic flow against closed forms and a published solution. Lengths in mm, stresses in MPa."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.verification_rows import FACES, MODELS, ORDERS, RIGID, Row, deformed, space_of
from hubshape.case.resolved.case import load_case
from hubshape.fem.mechanics.contact import Contact, ContactLaw
from hubshape.fem.mechanics.obstacles import Floor
from hubshape.fem.mechanics.solids import PlasticSolid
from hubshape.fem.mechanics.supports import Foundation
from hubshape.fem.results import von_mises
from hubshape.fem.solver.newton import Solver
from hubshape.geometry.meshing.mesh import Span, mesh_blocks
from hubshape.materials.material import FlowCurve, Material


def upsetting(full: bool) -> Iterator[Row]:
    """A cylinder of the bundled 16MnCr5 is pressed to 40 % of its height on a frictionless anvil."""
    steel = load_case("A-cylinder").setup.shaft_material
    assert steel.flow_curve is not None
    radius, height, cells = 10.0, 15.0, 8 if full else 2
    section = mesh_blocks((0, 0), [Span(radius, cells, 0.5)], [Span(height, cells, 2.0)], FACES)
    for model in MODELS:
        space = space_of(model, section)
        solid = PlasticSolid(space, space.parts[0], steel)
        punch = Foundation(space, solid.part, "top", "axial", RIGID)
        anvil = Contact(space, solid.part, "bottom", Floor(0.0), ContactLaw(1e7, 1e6, 0.0))
        solver = Solver(space, [solid, punch, anvil], 1e-3)
        ratios, path = [], np.linspace(0, 0.6 * height, 31)
        for travel in solver.follow("upset", lambda s, tool=punch: setattr(tool, "travel", -s), path):  # type: ignore[misc]
            # Force times height over the volume at rest is the Kirchhoff stress, which Hencky's law limits.
            stress = punch.reactions.sum() * (height - travel) / solid.part.volumes.sum()
            strain = np.log(height / (height - travel)) - stress / steel.youngs_modulus
            ratios.append(
                stress / np.interp(strain, steel.flow_curve.plastic_strain, steel.flow_curve.stress)
            )
        yield Row(f"{model}: stress over flow stress, worst", 1, max(ratios, key=lambda r: abs(r - 1)), 1e-3)
        list(solver.follow("release", solver.release([punch]), [0, 0.999]))
        pressed = deformed(space, solver.unknowns)
        volume = pressed[..., 0].max() ** 2 * np.ptp(pressed[..., 1])
        yield Row(f"{model}: volume after over before", 1, volume / (radius**2 * height), 1e-4)


class _Tube(NamedTuple):
    first_yield: float
    limit: float
    flowing: float
    """The pressure after the bore has grown by 5 %, over the limit pressure of the tube as it is then."""


def _tube(model: str, cells: int) -> _Tube:
    inner, outer, strength = 100.0, 200.0, 240.0
    steel = Material(210_000, 0.3, strength, FlowCurve(np.zeros(1), np.full(1, strength)))
    space = space_of(model, mesh_blocks((inner, 0), [Span(outer, cells)], [Span(5.0, 1)], FACES))
    part = space.parts[0]
    solid, plug = PlasticSolid(space, part, steel), Foundation(space, part, "inside", "radial", RIGID)
    ends = [Foundation(space, part, face, "axial", RIGID) for face in ("bottom", "top")]
    solver = Solver(space, [solid, plug, *ends], 1e-3)
    area, pressures = plug.springs.sum() / RIGID, []
    path = np.concatenate([np.linspace(0, 1, 26), np.linspace(1.25, 5, 16)])
    for growth in solver.follow("expand", lambda u: setattr(plug, "travel", u), path):
        pressures.append(-plug.reactions.sum() / (area * (1 + growth / inner)))
        if len(pressures) == 1:
            first_yield = pressures[0] * strength / von_mises(part.at_nodes(solid.stress())).max()
    radii = deformed(space, solver.unknowns)[..., 0]
    limit_now = 2 / np.sqrt(3) * strength * np.log(radii.max() / radii.min())
    return _Tube(first_yield, max(pressures), pressures[-1] / limit_now)


def hill(full: bool) -> Iterator[Row]:
    """A thick tube with no hardening, in plane strain. With locking, the pressure rises past the limit."""
    # Lamé's stresses at the bore, over the pressure: radial -1, hoop 5/3, axial 0.3 (5/3 - 1).
    first_yield = 240 / float(von_mises(np.diag([-1, 5 / 3, 0.2])))
    limit = 2 / np.sqrt(3) * 240 * np.log(2)
    for model, order in MODELS.items():
        finest = 256 // order**2 if full else 64 // order
        tubes = [_tube(model, finest // times) for times in ((4, 2, 1) if model in ORDERS else (1,))]
        tube = tubes[-1]
        yield Row.within(f"{model}: pressure at first yield, MPa", first_yield, tube.first_yield, 0.01)
        yield Row.within(f"{model}: limit pressure, MPa", limit, tube.limit, 0.01)
        yield Row(f"{model}: pressure over limit at 5 % growth", 1, tube.flowing, 0.01)
        if model in ORDERS:
            # The stress at a surface converges with the order of the cells.
            yield Row.rate(f"first yield, {model}", order, [tube.first_yield for tube in tubes])


NECK_RADII = (6.3, 6.1, 5.9, 5.3, 4.6, 3.7)
"""With each end pulled by 1 to 6 mm; Simo and Hughes, Computational Inelasticity, taken second-hand."""


def necking(full: bool) -> Iterator[Row]:
    """Half of a bar that is 1.8 % thinner at its middle is pulled until it necks."""
    radius, length = 6.413, 53.334 / 2
    strain = np.concatenate([[0], np.geomspace(1e-3, 3, 200)])
    curve = FlowCurve(strain, 450 + 265 * (1 - np.exp(-16.93 * strain)) + 129.24 * strain)
    for model, order in (MODELS if full else ORDERS).items():
        cells = (12 if full else 6) // order
        straight = mesh_blocks((0, 0), [Span(radius, cells)], [Span(length, 4 * cells, 6.0)], FACES)
        z = straight.points[:, 1]
        section = straight.moved(straight.radius * (0.982 + 0.018 * z / length), z)
        space = space_of(model, section)
        part = space.parts[0]
        grip, middle = (Foundation(space, part, face, "axial", RIGID) for face in ("top", "bottom"))
        solver = Solver(
            space, [PlasticSolid(space, part, Material(206_900, 0.29, 450, curve)), grip, middle], 0.05
        )
        neck, radii, peak = part.surface("outside")[0], [], 0.0
        path = np.linspace(0, 6, 121 if full else 61)
        for _ in solver.follow("pull", lambda s, tool=grip: setattr(tool, "travel", s), path):  # type: ignore[misc]
            radii.append(deformed(space, solver.unknowns)[0, neck, 0])
            peak = max(peak, -grip.reactions.sum() / 1000)
        necks = np.interp(np.arange(1, 7), path[1:], radii)
        for pull, (published, result) in enumerate(zip(NECK_RADII, necks, strict=True), 1):
            yield Row(f"{model}: neck radius at {pull} mm, mm", published, result, 0.15, known_miss=pull == 6)
        # A neck that starts at 6.298 cannot be at 6.3 after 1 mm, so the published radii start from 6.413.
        contracted = necks + 0.018 * radius
        worst = np.abs(contracted - NECK_RADII).argmax()
        yield Row(f"{model}: 6.413 less contraction, worst, mm", NECK_RADII[worst], contracted[worst], 0.15)
        # Considère's load for the thinnest section and for the thickest: 76.6 and 79.5 kN.
        yield Row(f"{model}: peak load, kN", 78.05, peak, 1.45)
