"""Contact and friction against closed forms and published solutions. Lengths in mm, stresses in MPa."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.verification_rows import FACES, MODELS, ORDERS, RIGID, Row, of_order, space_of
from benchmarks.verification_second_punch import CONVERGED, PLAIN, second_sinking
from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.obstacles import Floor, Wall
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, SurfacePoints, traction
from hubshape.fem.solver.harmonics import AXIAL, Harmonics
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Space
from hubshape.geometry.meshing.mesh import Mesh, Span, mesh_blocks
from hubshape.materials.material import Material

STEEL = Material(210_000, 0.3, np.inf)
"""With no flow curve it stays elastic, also in the shaft's finite-strain elements."""


def _shrink_fit(model: str, cells: int) -> tuple[float, float]:
    """The pressure that is farthest from the mean, and the whole contact force in kN."""
    shaft = mesh_blocks((0, 0), [Span(20.02, cells)], [Span(12.0, 4)], FACES)
    hub = mesh_blocks((20, 0), [Span(40.0, cells)], [Span(12.0, 2)], FACES)
    space = space_of(model, shaft, hub)
    inner, outer = space.parts
    law = ContactLaw(1e5, 1e4, 0.0)
    fit = Contact(space, inner, "outside", Wall.cylinder(20), law, MasterSurface(space, outer, "inside"))
    rests = [Foundation(space, part, "bottom", "axial", 1.0) for part in space.parts]
    solver = Solver(
        space, [PlasticSolid(space, inner, STEEL), ElasticSolid(space, outer, STEEL), fit, *rests], 1e-5
    )
    solver.settle("shrink", 8)
    farthest = np.abs(fit.pressures - fit.pressures.mean()).argmax()
    return fit.pressures[farthest], fit.pressures @ fit.areas / 1000


def lame(full: bool) -> Iterator[Row]:
    """A solid shaft of Ø40 with 40 µm of interference in a hub of Ø80; both are 12 long."""
    pressure = STEEL.youngs_modulus * 0.001 * (1 - 0.5**2) / 2
    for model, order in MODELS.items():
        finest = (32 if full else 16) // order**2
        fits = [_shrink_fit(model, finest // times) for times in ((4, 2, 1) if order == 1 else (1,))]
        yield Row.within(f"{model}: pressure, worst point, MPa", pressure, fits[-1][0], 0.01)
        yield Row.within(f"{model}: contact force, kN", pressure * np.pi * 40 * 12 / 1000, fits[-1][1], 0.01)
        # Even a few quadratic cells leave too little error to give a rate.
        if order == 1:
            yield Row.rate(f"contact force, {model}", 2, [force for _, force in fits])


def _rounded(block: Mesh, radius: float) -> Mesh:
    """Round the lower outer corner of a block that stands on z = 0: a square there becomes a quarter disc."""
    r, z = block.points.T
    out, down = ((r - r.max()) / radius + 1).clip(min=0), (1 - z / radius).clip(min=0)
    return block.moved(
        r - radius * out * (1 - np.sqrt(1 - down**2 / 2)), z + radius * down * (1 - np.sqrt(1 - out**2 / 2))
    )


def hertz(full: bool) -> Iterator[Row]:
    """Two equal spheres of radius 50 are pressed together by 0.004. The plane between them stays flat."""
    for model in ORDERS:
        yield from _hertz(model, full)


def _hertz(model: str, full: bool) -> Iterator[Row]:
    radius, approach = 50.0, 0.004
    patch = np.sqrt(radius * approach / 2)
    peak = STEEL.youngs_modulus * np.sqrt(2 * approach / radius) / (np.pi * (1 - STEEL.poisson_ratio**2))
    size = ORDERS[model] * patch / (32 if full else 10)
    near = 2 * patch
    spans = [Span.sized(0, near, size, size), Span.sized(near, radius, size, 300 * size)]
    block = mesh_blocks((0, 0), spans, spans, {"pole": ((0, 0), (1, 0)), "equator": ((0, 2), (2, 2))})
    space = Space([_rounded(of_order(block, ORDERS[model]), radius)])
    part = space.parts[0]
    stiffness = STEEL.youngs_modulus / size
    touch = Contact(space, part, "pole", Floor(0.0), ContactLaw(stiffness, stiffness, 0.0))
    equator = Foundation(space, part, "equator", "axial", RIGID)
    solver = Solver(space, [PlasticSolid(space, part, STEEL), touch, equator], 0.01)
    list(solver.follow("press", lambda s: setattr(equator, "travel", -s), np.linspace(0, approach / 2, 4)))
    solver.settle("press", 6)
    forces = touch.forces()[:, 2]
    # The last point in contact jumps from cell to cell; under Hertz's pressure the mean of r² is 2 a² / 5.
    spread = np.sqrt(2.5 * np.average(touch.positions[:, 0] ** 2, weights=forces))
    yield Row.within(f"{model}: contact radius, mm", patch, spread, 0.03)
    yield Row.within(f"{model}: peak pressure, MPa", peak, touch.pressures.max(), 0.03)
    yield Row.within(f"{model}: force, N", 2 / 3 * np.pi * patch**2 * peak, forces.sum(), 0.03)


def _sinking(order: int, size: float, friction: float) -> float:
    """Of the centre of the base, with nodes ``size`` apart where the contact ends."""

    def span(start: float, end: float, first: float, last: float) -> Span:
        return Span.sized(start, end, first * size * order, last * size * order)

    punch = mesh_blocks(
        (0, 0),
        [span(0, 40, 12, 0.7), span(40, 50, 0.7, 4)],
        [span(0, 10, 1, 4), span(10, 100, 4, 30)],
        {"sole": ((0, 0), (2, 0)), "top": ((0, 2), (2, 2))},
    )
    base = mesh_blocks(
        (0, -200),
        [span(0, 40, 14, 1), span(40, 100, 1, 25)],
        [span(-200, 0, 40, 1)],
        {"top": ((0, 1), (2, 1)), "bottom": ((0, 0), (2, 0))},
    )
    space = Space([_rounded(of_order(punch, order), 10), of_order(base, order)])
    upper, lower = space.parts
    law = ContactLaw(1e5 / size, 1e5 / size, friction)
    sole = Contact(space, upper, "sole", Floor(0.0), law, MasterSurface(space, lower, "top"))
    load = traction(SurfacePoints(space, upper, "top"), "axial")
    solids = [
        PlasticSolid(space, upper, STEEL),
        ElasticSolid(space, lower, replace(STEEL, youngs_modulus=70_000)),
    ]
    ground = [
        Foundation(space, lower, "bottom", "axial", RIGID),
        Foundation(space, lower, "bottom", "radial", RIGID),
    ]
    # It holds the punch until that touches, and carries a millionth of the load.
    tether = Foundation(space, upper, "top", "axial", 5e-4)
    solver = Solver(space, [*solids, sole, load, tether, *ground], 0.005)
    list(solver.follow("press", lambda p: setattr(load, "factor", -p), np.linspace(0, 100, 6)))
    solver.settle("press")
    return -solver.displacement[0, lower.surface("top")[0], AXIAL]


def punch(full: bool) -> Iterator[Row]:
    """NAFEMS R0094, no. 2: a rounded steel punch on a softer base. The values are code_aster's."""
    second = second_sinking(*CONVERGED)
    for model, order in ORDERS.items():
        smooth, rough = (_sinking(order, 0.2 if full else 1.0, friction) for friction in (0.0, 0.1))
        # Two solvers converge to a value above the published one, which linear cells of 4 mm reproduce.
        yield Row(f"{model}: sinking without friction, mm", 0.1307, smooth, 0.01 * 0.1307, known_miss=True)
        yield Row(f"{model}: sinking at friction 0.1, mm", 0.1286, rough, 0.01 * 0.1286, known_miss=True)
        yield Row.within(f"{model}: against the second solver, mm", second, smooth, 0.01)
        # The tolerance is the rounding of the two published values.
        yield Row(f"{model}: sinking that friction takes off, mm", 0.1307 - 0.1286, smooth - rough, 1e-4)
    yield Row.within("second solver on linear 4 mm cells, mm", 0.1307, second_sinking(*PLAIN), 0.01)


def torsion(full: bool) -> Iterator[Row]:
    """A shrink fit of Ø35 by 39 in a hub of Ø108 slips near its edge under a reversed shear of 100 MPa."""
    for model in ORDERS:
        yield from _torsion(model, full)


def _torsion(model: str, full: bool) -> Iterator[Row]:
    radius, length, free, size = 17.5, 39.0, -35.0, ORDERS[model] * (0.5 if full else 1.0)
    shaft = mesh_blocks(
        (0, free),
        [Span.sized(0, radius + 0.015, 5 * size, size)],
        [Span.sized(free, 0, 8 * size, size / 2), Span.sized(0, length, size / 2, 2 * size)],
        {"seat": ((1, 1), (1, 2)), "end": ((0, 0), (1, 0))},
    )
    hub = mesh_blocks(
        (radius, 0), [Span.sized(radius, 54, size, 10 * size)], [Span.sized(0, length, size, 2 * size)], FACES
    )
    space = Space([of_order(mesh, ORDERS[model]) for mesh in (shaft, hub)], Harmonics(cyclic=True))
    inner, outer = space.parts
    law = ContactLaw(2e5 / size, 2e5 / size, 0.0)
    fit = Contact(space, inner, "seat", Wall.cylinder(radius), law, MasterSurface(space, outer, "inside"))
    end_face = SurfacePoints(space, inner, "end")
    torque = traction(end_face, "hoop", end_face.origins[:, 0] / radius)
    torque.factor = 0.0
    holds = [
        Foundation(space, outer, "outside", "hoop", 1e7),
        Foundation(space, outer, "outside", "axial", 1.0),
        Foundation(space, inner, "end", "hoop", 0.01),
        Foundation(space, inner, "end", "axial", 1.0),
    ]
    solver = Solver(
        space,
        [PlasticSolid(space, inner, STEEL), ElasticSolid(space, outer, STEEL), fit, torque, *holds],
        0.01,
    )
    # The parts are shrunk together free of shear.
    solver.settle("shrink", 5)
    fit.law = replace(law, friction=0.25)
    turned = []
    for start, end in ((0, 100), (100, -100), (-100, 100)):

        def load(share: float, start: float = start, end: float = end) -> None:
            torque.factor = start + share * (end - start)

        list(solver.follow("twist", load, np.linspace(0, 1, 9 if full else 5)))
        turned.append(np.arctan2(fit.positions[:, 1], fit.positions[:, 0]))
    amplitude = 1000 * radius * np.abs(turned[2] - turned[1]) / 2
    slipping = np.linalg.norm(fit.shears, axis=1) > 0.9999 * 0.25 * fit.pressures
    depth = fit.positions[:, 2][slipping.argmin()]
    # A published finite-element solution, and the length of the fretted zone on its specimens.
    yield Row.within(f"{model}: slip amplitude at the edge, µm", 13, amplitude[0], 0.15)
    yield Row(f"{model}: slip depth over length", 0.55, depth / length, 0.1, known_miss=True)
    # The published depth takes the pressure from finite elements and lets the slip zone carry all the
    # torque. In an elastic solution the stick zone behind it carries some, so the slip ends sooner.
    carried = np.cumsum(fit.areas * fit.pressures) * 0.25 * radius
    depth = np.interp(100 * np.pi * radius**3 / 2, carried, fit.positions[:, 2])
    yield Row(f"{model}: depth that carries the torque", 0.55, depth / length, 0.1)
