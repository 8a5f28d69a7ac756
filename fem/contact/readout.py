"""Reading a solved pair of bodies: its state, and the fretting of its last cycle."""

from dataclasses import replace

import numpy as np
from matplotlib.path import Path
from scipy.spatial import KDTree

from hubshape.fem.contact.model import PressedPair
from hubshape.fem.errors import SolverError
from hubshape.fem.mechanics.readout import body_fields
from hubshape.fem.mechanics.solids import Solid
from hubshape.fem.results import Bearing, BodyFields, Fretting, JoinedState, von_mises
from hubshape.geometry.arrays import Floats

_BESIDE_FACE = 0.02
"""As a share of the span. So near to a face, an overlap is that of its own edge."""


class Rubbing:
    """Collects the load steps of one cycle."""

    def __init__(self, pair: PressedPair) -> None:
        self._pair = pair
        self._shears: list[Floats] = []
        self._slips: list[Floats] = []
        self._stresses: list[Floats] = []

    def record(self, at_turn: bool) -> None:
        """After a load step. The stress is read only where the slide turns."""
        pair, joint = self._pair, self._pair.joint
        shear, moved = _along(pair, joint.shears), _along(pair, joint.positions - joint.points.origins)
        self._shears.append(shear)
        # A point that sticks gives way a little too, by the contact's own stiffness.
        self._slips.append(moved + shear / joint.law.shear_stiffness)
        if at_turn:
            self._stresses += [_face_stress(pair, solid) for solid in (pair.upper, pair.lower)]

    def fretting(self) -> Fretting | None:
        """None if nothing has been recorded."""
        if not self._shears:
            return None
        shears, steps = np.array(self._shears), np.diff(self._slips, axis=0)
        # A point that is open at either end of a step rubs on nothing.
        steps *= (shears[1:] != 0) & (shears[:-1] != 0)
        slips = np.cumulative_sum(steps, axis=0, include_initial=True)
        # It slips at the limit of its friction, which is the shear that the step ends with.
        work = np.abs(steps * shears[1:]).sum(axis=0)
        shear, slip, work = self._pair.on_samples(
            np.array([np.ptp(shears, axis=0) / 2, np.ptp(slips, axis=0) / 2, work])
        )
        return Fretting(shear, slip, work, np.max(self._stresses, axis=0).clip(min=0) * shear * 2 * slip)


def pair_state(pair: PressedPair, fretting: Fretting | None, seconds: float) -> JoinedState:
    """Raises `SolverError` if the bodies have run into each other off their faces."""
    setup, joint, unknowns = pair.setup, pair.joint, pair.solver.unknowns
    contact, (upper, lower) = pair.contact(joint.reading(), unknowns), _fields(pair)
    _require_apart(pair)
    x, forces, touching = joint.points.origins[:, 0] - pair.offset, joint.forces()[:, 2], contact.pressure > 0
    bearing = Bearing(
        approach=float(pair.press.loads @ unknowns / (pair.depth * setup.force)),
        off_span=float(forces[(x < setup.span[0]) | (x > setup.span[1])].sum() / forces.sum()),
        turn=_turn(pair),
        shear=-pair.on_samples(_along(pair, joint.shears)) + 0.0,
        fretting=fretting,
    )
    area = setup.total(np.ones(len(contact.z)))
    return JoinedState(
        bore=pair.contour,
        contact=contact,
        shaft=lower,
        hub=upper,
        mean_pressure=setup.total(contact.pressure[0]) / area,
        contact_fraction=setup.total(touching[0].astype(float)) / area,
        hub_von_mises=float(von_mises(upper.stress).max()),
        penetration=float(max(0.0, -joint.probe.gaps.min())),
        unknowns=pair.space.unknowns,
        newton_iterations=pair.solver.iterations,
        seconds=seconds,
        bearing=bearing,
    )


def _fields(pair: PressedPair) -> list[BodyFields]:
    found = (body_fields(solid, pair.solver.unknowns) for solid in (pair.upper, pair.lower))
    return [replace(body, points=body.points - [pair.offset, 0]) for body in found]


def _along(pair: PressedPair, vectors: Floats) -> Floats:
    """Of ``vectors`` at the contact's points: the part along the face, toward rising x."""
    normals = pair.joint.probe.normals
    return vectors[:, 0] * normals[:, 2] - vectors[:, 2] * normals[:, 0]


def _chain(pair: PressedPair, solid: Solid, name: str, deformed: bool = False) -> np.ndarray:
    """Its nodes as x + iy, in mm."""
    points = solid.part.mesh.points[solid.part.mesh.edges[name]] - [pair.offset, 0]
    return (points + deformed * pair.solver.displacement[0, solid.part.surface(name), ::2]) @ [1, 1j]


def _face_stress(pair: PressedPair, solid: Solid) -> Floats:
    """The normal stress along the face at the samples, in MPa."""
    face = _chain(pair, solid, "face")
    stress = solid.part.at_nodes(solid.stress())[0, solid.part.mesh.edges["face"]][:, ::2, ::2]
    tangents = np.gradient(face) / np.abs(np.gradient(face))
    tangents, order = np.column_stack([tangents.real, tangents.imag]), np.argsort(face.real)
    along = np.einsum("ni,nij,nj->n", tangents, stress, tangents)
    return np.interp(pair.setup.samples, face.real[order], along[order])


def _turn(pair: PressedPair) -> float:
    """The mean angle by which the lower face has turned under the pressure, in degrees."""
    before, after = (_chain(pair, pair.lower, "face", deformed)[::-1] for deformed in (False, True))
    angles, joint = np.abs(np.angle(np.diff(after) / np.diff(before))), pair.joint
    at_points = np.interp(joint.positions[:, 0] - pair.offset, (before[1:] + before[:-1]).real / 2, angles)
    return float(np.degrees(np.average(at_points, weights=joint.pressures * joint.areas)))


def _require_apart(pair: PressedPair) -> None:
    solids = (pair.upper, pair.lower)
    rims = [_chain(pair, solid, "rim", deformed=True) for solid in solids]
    for solid, rim, other in zip(solids, rims, rims[::-1], strict=True):
        face = _chain(pair, solid, "face", deformed=True)
        points, face, other = (np.column_stack([each.real, each.imag]) for each in (rim, face, other))
        away = KDTree(face).query(points)[0] > _BESIDE_FACE * pair.setup.length
        for x, y in points[away & Path(other).contains_points(points)][:1]:
            raise SolverError(
                f"the bodies also meet at x = {x:.4g}, y = {y:.4g} mm, off the two faces that contact.span "
                "lies on; only those can touch"
            )
