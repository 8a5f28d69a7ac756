"""A shrink fit under a bending moment, as a half model, and its integral stress S_I."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import griddata

from hubshape.fem.mechanics.supports import Direction, Foundation, traction
from hubshape.fem.shrink.fit import ShrinkFit, mesh_fit
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.fem.solver.term import DeadLoad
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Span
from hubshape.geometry.meshing.shaft import Grading

DEPTH, REACH = 0.1 / 40, 2 / 40
"""Of the path below the seat and into the joint, as shares of the diameter."""


class _HalfMesh(NamedTuple):
    edge: float
    """The cell at the edge, over the path's depth."""
    growth: float
    sectors: int
    """Cells around the half."""


_PRESETS = {
    "draft": _HalfMesh(edge=1.0, growth=0.5, sectors=6),
    "standard": _HalfMesh(edge=1.0, growth=0.35, sectors=10),
    "fine": _HalfMesh(edge=0.5, growth=0.3, sectors=14),
}
_STEPS = 4
_CLAMPED: tuple[Direction, ...] = ("radial", "hoop", "axial")


@dataclass(frozen=True)
class Bent:
    """The edge z = 0 after the first loading. Stresses in MPa."""

    nominal_stress: float
    """S = M/(π d³/32), for a hollow shaft too."""
    tension: float
    """S_I/S on the side that the moment stretches."""
    compression: float
    """The same on the other side, as a magnitude."""
    edge_slip: float
    """Along the axis on the tension side, in mm."""
    open_length: float
    """Over which the tension side has lifted off, in mm."""
    unknowns: int


def bend(
    setup: ShrinkSetup,
    bore: Bore,
    moment: float,
    friction: float,
    progress: Callable[[str, int, int], None] | None = None,
) -> Bent:
    """Shrink without friction, clamp the hub's far face, and bend the shaft's end by ``moment`` (N·m)."""
    fit, diameter = _half_model(setup, bore), setup.diameter
    space, solver, joint = fit.space, fit.solver, fit.joint
    at_rest, places, closed = _path_stress(fit, setup), joint.positions[:, 2], joint.pressures > 0
    modulus = setup.hub_material.youngs_modulus
    clamps = [Foundation(space, fit.hub.part, "face", way, 1e3 * modulus / diameter) for way in _CLAMPED]
    for clamp in clamps:
        clamp.travel = clamp.moved(solver.displacement)
    couple = _couple(fit, 1000 * moment)
    solver.terms = [fit.shaft, fit.hub, joint, couple, *clamps]
    solver.tolerance = 1e-6 * modulus
    joint.law = replace(joint.law, friction=friction, augmented=False)

    def load(step: float) -> None:
        couple.factor = step / _STEPS

    for step in solver.follow("bending", load, np.arange(_STEPS + 1.0)):
        if progress:
            progress("bending", round(step), _STEPS)
    nominal = 32_000 * moment / (np.pi * diameter**3)
    tension, compression = (_path_stress(fit, setup) - at_rest) / nominal
    line = slice(len(places) // len(joint.grid))
    lifted = (closed & (joint.pressures == 0) & (places < bore.length / 2))[line]
    return Bent(
        nominal_stress=nominal,
        tension=float(tension),
        compression=float(-compression),
        edge_slip=float(abs(joint.positions[0, 2] - places[0])),
        open_length=float(places[line][lifted].max(initial=0.0)),
        unknowns=space.unknowns,
    )


def _half_model(setup: ShrinkSetup, bore: Bore) -> ShrinkFit:
    share, growth, sectors = _PRESETS[setup.preset]
    grading = Grading(share * DEPTH * setup.diameter, growth)
    near = min(REACH * setup.diameter, bore.length / 2)
    seat = [
        Span.sized(0.0, near, grading.edge, 4 * grading.edge),
        Span.sized(near, bore.length, 5 * grading.edge, growth * bore.length / 3),
    ]
    shaft, ring = (mesh.swept(np.linspace(0, np.pi, sectors + 1)) for mesh in mesh_fit(setup, seat, grading))
    return ShrinkFit(setup, shaft, ring, bore, grading.edge)


def _couple(fit: ShrinkFit, moment: float) -> DeadLoad:
    """The axial forces on the shaft's end that stretch the side φ = 0, for a ``moment`` in N·mm."""
    x, step = fit.space.points[:, 0], fit.shaft.part.mesh.angles[1]
    loads = traction(fit.space, fit.shaft.part, "bottom", "axial").loads * x[:, None]
    # The meshed section is a polygon. Under its share of the moment it has the stress of the round one.
    polygon = np.sinc(step / np.pi) * (2 + np.cos(step)) / 3
    return DeadLoad(-loads * fit.space.share * polygon * moment / (loads[:, 2] @ x))


def _path_stress(fit: ShrinkFit, setup: ShrinkSetup) -> Floats:
    """The mean axial stress (MPa) along the path, at φ = 0 and at φ = 180°."""
    mesh = fit.shaft.part.mesh
    stress = fit.shaft.part.at_nodes(fit.shaft.stress()[..., 2, 2])[mesh.copies[[0, -1]]]
    z = np.linspace(0, REACH * setup.diameter, 81)
    path = np.column_stack([np.full_like(z, setup.shaft.radius - DEPTH * setup.diameter), z])
    along = griddata(mesh.points[mesh.copies[0]][:, [0, 2]], stress.T, path)
    return np.asarray(np.trapezoid(along, z, axis=0) / z[-1])
