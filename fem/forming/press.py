"""One joining in its four steps: preload, press, release, remove."""

from collections.abc import Iterator

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.forming.upsetting import FreeStroke, Upsetting
from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.obstacles import Wall
from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.mechanics.readout import body_fields, bore_fields, bore_mean
from hubshape.fem.mechanics.solids import ElasticSolid
from hubshape.fem.mechanics.supports import Foundation
from hubshape.fem.results import JoinedState, Pressing, von_mises
from hubshape.fem.solver.space import Space
from hubshape.geometry.bore import Bore


class Press(Upsetting):
    """Blank, hub and tools; ``space`` holds the blank and the hub. Each step yields after every load step."""

    def __init__(
        self, space: Space, setup: JoiningSetup, resolution: Resolution, bore: Bore, diameter: float
    ) -> None:
        tool = setup.tool
        super().__init__(space, setup, resolution, bore.length + tool.free_length_above)
        shaft, hub = space.parts
        self.bore, self.hub = bore, ElasticSolid(hub, setup.hub_material)
        self._scale = setup.shaft_material.youngs_modulus / diameter
        stiffness = resolution.contact_stiffness * self._scale / resolution.spacing
        law = ContactLaw(stiffness, resolution.shear_stiffness * stiffness, setup.friction)
        wall = Wall.of(bore, setup.hub_edge_radius)
        self.joint = Contact(space, shaft, "side", wall, law, MasterSurface(hub, "bore"))
        self.segments = Foundation(space, hub, "outside", "radial", tool.support_stiffness, side=1)
        self.seat = Foundation(space, hub, "outside", "axial", tool.support_stiffness, side=-1)
        # Springs too weak to load the joint keep a hub that has come loose from floating away.
        tether = Foundation(space, hub, "outside", "axial", 1e-5 * self._scale)
        self.contacts.append(self.joint)
        self.solver.terms += [self.hub, self.joint, self.segments, self.seat, tether]
        if space.cyclic:
            self.hold_against_spinning(hub, "outside")

    def preload(self) -> Iterator[float]:
        """The wedges drive the segments against the hub."""
        inward = self.setup.wedge_travel * np.tan(np.radians(self.setup.tool.wedge_angle))

        def load(share: float) -> None:
            self.segments.travel = -share * inward

        yield from self.solver.follow("preload", load, [0.0, 1.0])

    def press(self, shortcut: FreeStroke | None = None) -> Iterator[float]:
        """The punch travels its stroke. Up to the first contact, the ``shortcut`` may stand in."""
        if shortcut:
            shrunk = np.linalg.norm(self.solver.displacement[self.hub.part.nodes], axis=1).max()
            for checkpoint in shortcut.clear_of(self.joint.obstacle, 1.5 * shrunk):
                self.restore(checkpoint)
                yield self.path[len(self.punch_forces) - 1]
        yield from self.stroke()
        self._check_shoulder()
        self._hub_stress = von_mises(self.hub.part.at_nodes(self.hub.stress())).max()

    def _check_shoulder(self) -> None:
        """The hub's face is no contact surface, so a shoulder that has risen into it voids the result."""
        shaft = self.shaft.part
        rim = shaft.mesh.radius > self.setup.blank_diameter / 2 * (1 + 1e-9)
        if (self.space.points + self.solver.displacement)[shaft.nodes][rim, -1].max(initial=-np.inf) > 0:
            raise SolverError("the shaft's shoulder rises into the hub; the free length below is too short")

    def release(self) -> Iterator[float]:
        """The punch goes back, then sleeve and segments together."""
        path = np.linspace(0, 1, self.resolution.release_steps + 1)
        yield from self.solver.follow("release", self.solver.release([self.punch]), path)
        yield from self.solver.follow("release", self.solver.release([self.sleeve, self.segments]), path)

    def remove(self) -> Iterator[float]:
        """The joint leaves the die. One node holds it, and carries nothing."""
        fade = self.solver.release([self.die, self.die_wall, self.seat, self.fold])
        pin = Foundation(self.space, self.shaft.part, "bottom", "axial", self._scale)
        pin.springs = pin.springs.sum() * (pin.nodes == self.shaft.part.surface("bottom")[0, 0])
        pin.travel = pin.moved(self.solver.displacement)
        self.solver.terms.append(pin)
        self.solver.tolerance /= 30
        yield from self.solver.follow("remove", fade, [0.0, 0.5, 1.0])
        self.solver.settle("remove")

    @property
    def pair(self) -> Pair:
        """The joined parts, for a service load."""
        return Pair(self.space, self.shaft, self.hub, self.joint, self.solver.displacement)

    def result(self, seconds: float) -> JoinedState:
        displacement = self.solver.displacement
        contact = bore_fields(self.joint, displacement, self.bore, self._scale)
        hub = body_fields(self.hub, displacement)
        return JoinedState(
            bore=self.bore,
            contact=contact,
            shaft=body_fields(self.shaft, displacement),
            hub=hub,
            mean_pressure=bore_mean(self.bore, contact, contact.pressure),
            contact_fraction=bore_mean(
                self.bore, contact, 1.0 * ((contact.gap == 0) & (contact.pressure > 0))
            ),
            hub_von_mises=float(von_mises(hub.stress).max()),
            penetration=float(max(0.0, -self.joint.probe.gaps.min())),
            unknowns=self.space.unknowns,
            newton_iterations=self.solver.iterations,
            seconds=seconds,
            pressing=Pressing(
                punch_travel=self.path,
                punch_force=np.array(self.punch_forces),
                hub_von_mises_pressing=float(self._hub_stress),
                force_balance=float(self.imbalance),
                volume_error=self.shaft.volume_error(),
            ),
        )
