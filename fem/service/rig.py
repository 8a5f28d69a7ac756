"""A joint in service: cooled, held at the hub and turned at the shaft."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hubshape.fem.mechanics.contact import ContactLaw
from hubshape.fem.mechanics.grip import Grip
from hubshape.fem.mechanics.pair import Pair, cyclic_pair
from hubshape.fem.mechanics.supports import Foundation, surface_areas
from hubshape.fem.service.setup import ServiceSetup
from hubshape.fem.solver.newton import Solver

_N_MM = 1000.0
"""In one N·m."""


@dataclass(frozen=True)
class Accuracy:
    """The numerical settings of the service load."""

    normal_stiffness: float = 2.0
    """As a multiple of the normal stiffness that the joint was made with."""
    shear_stiffness: float = 10.0
    """Likewise. A sticking point then gives by about 0.1 µm, far less than the slip at an edge."""
    tolerance: float = 1e-5
    """Of the out-of-balance stress, as a share of Young's modulus."""


class Service:
    """A cooled copy of ``pair`` as a cyclic sector, with the Coulomb coefficient ``friction``.

    The hub is held at the outermost ring of its ``face``, and the shaft is turned at its ``bottom``. That
    is statically the same as a clamped shaft and a turned hub, and keeps the linear hub from rotating.
    Both ends of a round joint are held along the axis too.
    """

    def __init__(self, pair: Pair, setup: ServiceSetup, friction: float, accuracy: Accuracy) -> None:
        stiffness = pair.joint.law.stiffness
        # Augmenting once in each load step would act as a damper and widen the torque-twist loop.
        law = ContactLaw(
            accuracy.normal_stiffness * stiffness, accuracy.shear_stiffness * stiffness, friction, False
        )
        self.pair = pair = cyclic_pair(pair, law, setup.shaft_material)
        space, shaft, hub, start = pair.space, pair.shaft.part, pair.hub.part, pair.displacement
        radius = hub.mesh.radius.min()
        modulus = setup.shaft_material.youngs_modulus
        # A thousand times the torsional stiffness of a piece of shaft as long as it is thick.
        self._stiff = 1e3 * setup.shaft_material.shear_modulus * np.pi * radius**3 / 4
        self.drive = Grip(space, *surface_areas(space, shaft.surface("bottom")), start)
        self.hold = Grip(space, *surface_areas(space, hub.surface("face")[:, -2:]), start)
        self.hold.spring = self._stiff
        # Springs too weak to load the joint keep either part from floating along the axis.
        tethers = [
            Foundation(space, part, surface, "axial", 1e-5 * modulus / radius)
            for part, surface in ((shaft, "bottom"), (hub, "outside"))
        ]
        for tether in tethers:
            tether.travel = tether.moved(start)
        terms = [pair.shaft, pair.hub, pair.joint, self.drive, self.hold, *tethers]
        self.solver = Solver(space, terms, accuracy.tolerance * modulus)
        self.solver.unknowns = space.unknowns_of(start)
        self._cool(setup.cooling)
        if pair.round:
            # As in a test rig. A hub that is free would shoot off a tapered seat once nothing sticks.
            for part, surface in ((shaft, "bottom"), (hub, "face")):
                clamp = Foundation(space, part, surface, "axial", 0.1 * modulus / radius)
                clamp.travel = clamp.moved(self.solver.displacement)
                self.solver.terms.append(clamp)

    def _cool(self, cooling: float) -> None:
        pair, solver = self.pair, self.solver
        solids = {solid: solid.warming for solid in (pair.shaft, pair.hub)}

        def load(share: float) -> None:
            for solid, warming in solids.items():
                solid.warming = warming - share * cooling

        # A loose shaft would spin freely. The guess of a free shrinkage keeps the contact from jumping.
        self.drive.spring = self._stiff
        shrinkage = pair.hub.material.thermal_expansion * cooling
        solver.rate = pair.space.unknowns_of(-shrinkage * (pair.space.points + pair.displacement))
        list(solver.follow("cool", load, [0.0, 1.0], fresh=False))
        self.drive.spring = 0.0
        self._rest = self.drive.turn - self.hold.turn

    @property
    def torque(self) -> float:
        """In N·m."""
        return self.drive.torque / _N_MM

    @property
    def twist(self) -> float:
        """Of the shaft's end against the hub's ring, in degrees."""
        return float(np.degrees(self.drive.turn - self.hold.turn - self._rest))

    @property
    def friction_torque(self) -> float:
        """μ ∫ p r dA, in N·m: the most that friction can carry at the present pressure."""
        joint = self.pair.joint
        moment = (joint.pressures * joint.areas) @ np.hypot(*joint.positions[:, :2].T)
        return float(joint.law.friction * moment / self.pair.space.share / _N_MM)

    @property
    def slides(self) -> bool:
        """Whether the joint is round and no point of it sticks."""
        joint = self.pair.joint
        sticks = np.linalg.norm(joint.shears, axis=1) < (1 - 1e-6) * joint.law.friction * joint.pressures
        return self.pair.round and not sticks.any()

    def ramp(self, torque: float, steps: int) -> Iterator[float]:
        """Go to ``torque`` (N·m) in even steps, yielding after each."""
        start = self.drive.moment

        def load(share: float) -> None:
            self.drive.moment = start + share * (torque * _N_MM - start)

        self.solver.rate = np.zeros_like(self.solver.rate)
        return self.solver.follow("torque cycle", load, np.linspace(0, 1, steps + 1), fresh=False)

    def turn_by(self, degrees: float) -> None:
        """Turn the shaft's end on, whatever torque that takes."""
        drive, fresh = self.drive, self.drive.spring == 0
        if fresh:
            drive.spring, drive.angle = self._stiff, drive.turn
        start = drive.angle

        def load(turned: float) -> None:
            drive.angle = start + np.radians(np.copysign(turned, degrees))

        list(self.solver.follow("twist", load, [0.0, abs(degrees)], fresh))
