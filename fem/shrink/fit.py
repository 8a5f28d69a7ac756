"""A shrink fit: two parts whose overlap is pushed out without friction, and which may then turn."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from hubshape.fem.mechanics.contact import Contact, ContactLaw, ContactPoints, MasterSurface
from hubshape.fem.mechanics.obstacles import Wall
from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.mechanics.readout import body_fields
from hubshape.fem.mechanics.response import replayed_contacts, start_replay
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, centrifugal
from hubshape.fem.results import BoreFields, JoinedState, bore_mean, von_mises
from hubshape.fem.shrink.meshes import bored, mesh_fit
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.newton import Guide, Solver
from hubshape.fem.solver.space import Space
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore
from hubshape.geometry.meshing.mesh import Mesh, Span
from hubshape.geometry.meshing.shaft import Grading


class _FitMesh(NamedTuple):
    refinement: int
    """Elements between two samples of the track."""
    growth: float
    """Of the elements away from the contact."""


_PRESETS = {
    "draft": _FitMesh(refinement=1, growth=0.3),
    "standard": _FitMesh(refinement=2, growth=0.25),
    "fine": _FitMesh(refinement=4, growth=0.2),
    "finer": _FitMesh(refinement=6, growth=0.16),
}
_SPIN_STEPS = 3


class ShrinkFit:
    """Shaft and hub, which `solved` shrinks together. ``edge`` is the least cell, in mm."""

    def __init__(
        self, setup: ShrinkSetup, shaft: Mesh, ring: Mesh, bore: Bore, edge: float, harmonics: Harmonics
    ) -> None:
        self.bore, self._edge_radius = bore, setup.hub_edge_radius
        self.space = space = Space([shaft, bored(ring, bore, self._edge_radius)], harmonics)
        modulus = setup.shaft_material.youngs_modulus
        self.shaft = ElasticSolid(space, space.parts[0], setup.shaft_material)
        steel, self._spin = setup.hub_material, setup.spin
        self.hub = (PlasticSolid if steel.flow_curve else ElasticSolid)(space, space.parts[1], steel)
        self.turning = centrifugal(space, setup.spin)
        self.turning.factor = 0.0
        law = ContactLaw(modulus / edge, modulus / edge, friction=0.0)
        self.wall, master = Wall.of(bore, self._edge_radius), MasterSurface(space, self.hub.part, "inside")
        self.joint = Contact(space, self.shaft.part, "side", self.wall, law, master)
        # With no friction, each part must be held along the axis; one ring of points strains nothing.
        holds = [
            Foundation(space, part, surface, "axial", modulus / edge)
            for part, surface in zip(space.parts, ("side", "bore"), strict=True)
        ]
        for hold in holds:
            distance = np.abs(hold.points.origins[:, 2] - 0.501 * bore.length)
            hold.springs = hold.springs * np.isclose(distance, distance.min())
        # Springs too weak to load the joint keep a model that can bend from floating sideways.
        holds.append(Foundation(space, self.hub.part, "outside", "radial", 1e-5 * modulus / setup.diameter))
        self.solver = Solver(space, [self.shaft, self.hub, self.joint, self.turning, *holds], 1e-7 * modulus)

    def solved(self, twins: Sequence["ShrinkFit"] = ()) -> Self:
        """Push the overlap out, and bring the joint up to speed. Whole ``twins`` get the same loads."""

        def spin(share: float) -> None:
            self.turning.factor = share
            for fit in twins:
                fit.turning.factor = share

        self.solver.settle("shrink")
        if any(self._spin):
            list(self.solver.follow("spin", spin, np.linspace(0, 1, _SPIN_STEPS + 1)))
            self.solver.settle("spin")
        return self

    @property
    def pair(self) -> Pair:
        """The solved parts, for a service load."""
        # A linear shaft would swell as it turns. This one has finite strains, and no flow curve to yield by.
        shaft = PlasticSolid(self.space, self.shaft.part, self.shaft.material)
        return Pair(self.space, shaft, self.hub, self.joint, self.solver.unknowns, self._spin)

    def result(self, seconds: float) -> JoinedState:
        """The state of an axisymmetric fit."""
        contact = self.contact(self.joint.reading(), self.solver.unknowns)
        shaft, hub = (body_fields(solid, self.solver.unknowns) for solid in (self.shaft, self.hub))
        return JoinedState(
            bore=self.bore,
            contact=contact,
            shaft=shaft,
            hub=hub,
            mean_pressure=bore_mean(self.bore, contact, contact.pressure),
            contact_fraction=bore_mean(self.bore, contact, (contact.pressure > 0).astype(float)),
            hub_von_mises=float(von_mises(hub.stress).max()),
            penetration=float(max(0.0, -self.joint.probe.gaps.min())),
            unknowns=self.space.unknowns,
            newton_iterations=self.solver.iterations,
            seconds=seconds,
        )

    def contact(self, reading: ContactPoints, unknowns: Floats) -> BoreFields:
        """Each sample is the mean under a hat that reaches to the next samples, whatever the mesh.

        The pressure at a sharp edge is infinite, but its mean over a fixed width is not.
        """
        joint, length = self.joint, self.bore.length
        z, heights = np.linspace(0, length, SAMPLES), reading.positions[:, 2].clip(0, length)
        hats = (1 - np.abs(z[:, None] - heights) / z[1]).clip(min=0) * joint.areas
        pressure, gap = np.array([reading.pressures, reading.gaps]) @ hats.T / hats.sum(axis=1)
        gap = np.where(pressure > 0, 0.0, gap.clip(min=0))
        return BoreFields(np.zeros(1), z, pressure[None], gap[None], self._edge_radius)


class Shrinking:
    """Shrink fits of one shaft, in round bores of this ``length`` (mm)."""

    def __init__(self, setup: ShrinkSetup, length: float) -> None:
        refinement, growth = _PRESETS[setup.preset]
        cells = refinement * (SAMPLES - 1)
        # Under a long hub the cells are long, and must still be thin enough for a thin wall.
        self._setup, self._edge = setup, min(length / cells, 0.02 * setup.diameter / refinement)
        arc = setup.hub_edge_radius
        straight = Span(length - arc, max(1, round(cells * (1 - 2 * arc / length))))
        self.meshes = mesh_fit(setup, [straight], Grading(self._edge, growth))

    def run(self, bore: Bore, progress: Callable[[str, int, int], None] | None = None) -> JoinedState:
        """Shrink the hub with this bore onto the shaft."""
        started = time.perf_counter()
        return self.join(bore, progress).result(time.perf_counter() - started)

    def join(self, bore: Bore, progress: Callable[[str, int, int], None] | None = None) -> ShrinkFit:
        """Like `run`, but gives the solved model itself."""
        if progress:
            progress("shrink", 0, 1)
        return self._fit(bore).solved()

    def replay(
        self,
        bore: Bore,
        bores: Sequence[Bore],
        setups: Sequence[ShrinkSetup] = (),
        guide: Guide | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> list[BoreFields]:
        """The contact of this fit, then that of a twin for each of the ``bores`` and ``setups``.

        These differ from ``bore`` and from the own setup by about `TWIN_SIZE`. A fit needs no ``guide``.
        """
        if progress:
            progress("shrink", 0, 1)
        fit, others = self._fit(bore), [self._twin(setup, bore.length)._fit(bore) for setup in setups]
        start_replay(fit, fit.wall.twins(bore, bores), others)
        return list(replayed_contacts(fit.solved(others), others))

    def _fit(self, bore: Bore) -> ShrinkFit:
        shaft, ring = self.meshes
        return ShrinkFit(self._setup, shaft, ring, bore, self._edge, Harmonics())

    def _twin(self, setup: ShrinkSetup, length: float) -> "Shrinking":
        """For a setup that differs by a tiny amount. Where that would change the cells, it keeps these."""
        twin = Shrinking(setup, length)
        if not all(np.array_equal(a.cells, b.cells) for a, b in zip(twin.meshes, self.meshes, strict=True)):
            twin.meshes = self.meshes
        return twin
