"""A shrink fit under a bending moment, and its integral stress S_I."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import griddata

from hubshape.fem.mechanics.supports import Direction, Foundation, SurfacePoints, couple
from hubshape.fem.shrink.fit import ShrinkFit
from hubshape.fem.shrink.meshes import mesh_fit
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.fem.solver.harmonics import Harmonics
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
    harmonics: int
    """Round the shaft; as many lines lie in its half."""


_PRESETS = {
    "draft": _HalfMesh(edge=1.0, growth=0.5, harmonics=6),
    "standard": _HalfMesh(edge=1.0, growth=0.35, harmonics=8),
    "fine": _HalfMesh(edge=0.5, growth=0.3, harmonics=12),
}
_STEPS = 4
_CLAMPED: tuple[Direction, ...] = ("radial", "hoop", "axial")


@dataclass(frozen=True)
class Bent:
    """The edge at z = 0, or the end of its arc, after the first loading. Stresses in MPa."""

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
    at_rest, (places, before) = _path_stress(fit, setup), _tension_side(fit)
    modulus = setup.hub_material.youngs_modulus
    clamps = [Foundation(space, fit.hub.part, "face", way, 1e3 * modulus / diameter) for way in _CLAMPED]
    for clamp in clamps:
        clamp.travel = clamp.moved(solver.unknowns)
    bending = couple(SurfacePoints(space, fit.shaft.part, "bottom"), 0, 1000 * moment)
    solver.terms = [fit.shaft, fit.hub, joint, fit.turning, bending, *clamps]
    solver.tolerance = 1e-6 * modulus
    joint.law = replace(joint.law, friction=friction, augmented=False)

    def load(step: float) -> None:
        bending.factor = step / _STEPS

    for step in solver.follow("bending", load, np.arange(_STEPS + 1.0)):
        if progress:
            progress("bending", round(step), _STEPS)
    nominal = 32_000 * moment / (np.pi * diameter**3)
    tension, compression = (_path_stress(fit, setup) - at_rest) / nominal
    (moved, after), edge = _tension_side(fit), np.searchsorted(places, setup.hub_edge_radius)
    lifted = (before > 0) & (after <= 0) & (places < bore.length / 2)
    return Bent(
        nominal_stress=nominal,
        tension=float(tension),
        compression=float(-compression),
        edge_slip=float(abs(moved[edge] - places[edge])),
        open_length=float((places - setup.hub_edge_radius)[lifted].max(initial=0.0)),
        unknowns=space.unknowns,
    )


def _half_model(setup: ShrinkSetup, bore: Bore) -> ShrinkFit:
    share, growth, harmonics = _PRESETS[setup.preset]
    grading = Grading(share * DEPTH * setup.diameter, growth)
    start, end = setup.hub_edge_radius, bore.length - setup.hub_edge_radius
    near = min(start + REACH * setup.diameter, bore.length / 2)
    straight = [
        Span.sized(start, near, grading.edge, 4 * grading.edge),
        Span.sized(near, end, 5 * grading.edge, growth * bore.length / 3),
    ]
    shaft, ring = mesh_fit(setup, straight, grading)
    return ShrinkFit(setup, shaft, ring, bore, grading.edge, Harmonics(1, harmonics)).solved()


def _tension_side(fit: ShrinkFit) -> Floats:
    """Of the contact's points at φ = 0: z in mm, and the pressure in MPa, which is negative over a gap."""
    joint = fit.joint
    pressures = joint.multipliers - joint.law.stiffness * joint.probe.gaps
    lines = np.reshape([joint.positions[:, 2], pressures], (2, *joint.points.shape))
    return fit.space.harmonics.interpolation(np.zeros(1))[0] @ lines


def _path_stress(fit: ShrinkFit, setup: ShrinkSetup) -> Floats:
    """The mean axial stress (MPa) along the path, at φ = 0 and at φ = 180°."""
    part, sides = fit.shaft.part, fit.space.harmonics.interpolation(np.array([0, np.pi]))
    stress = sides @ part.at_nodes(fit.shaft.stress()[..., 2, 2])
    z = setup.hub_edge_radius + np.linspace(0, REACH * setup.diameter, 81)
    path = np.column_stack([np.full_like(z, setup.shaft.radius - DEPTH * setup.diameter), z])
    return np.asarray(np.trapezoid(griddata(part.mesh.points, stress.T, path), z, axis=0) / np.ptp(z))
