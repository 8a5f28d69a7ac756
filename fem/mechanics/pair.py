"""A solved shaft and hub in contact, and new models that carry their state on."""

from dataclasses import dataclass, replace

import numpy as np

from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.solids import PlasticSolid, Solid
from hubshape.fem.solver.harmonics import HOOP, turns
from hubshape.fem.solver.space import Space
from hubshape.geometry.arrays import Floats
from hubshape.materials.material import Material


@dataclass(frozen=True, eq=False)
class Pair:
    """Shaft and hub in equilibrium with no tool on them, however they came together.

    ``joint`` is the contact of the shaft's surface ``side`` with the hub's ``inside``.
    """

    space: Space
    shaft: Solid
    hub: Solid
    joint: Contact
    unknowns: Floats
    spin: tuple[float, float] = (0.0, 0.0)
    """Of a pair that turns: the arguments of the `centrifugal` load that it is in equilibrium with."""

    @property
    def round(self) -> bool:
        """Whether the bore is round, so that only friction carries a torque."""
        radii = self.hub.part.lines[..., 0]
        return bool(np.ptp(radii, axis=0).max() < 1e-9 * radii.max())

    def copy(
        self, law: ContactLaw, cyclic: bool, shaft_material: Material | None = None, whole: bool = False
    ) -> "Pair":
        """A new model in the same state, under another contact law.

        A ``cyclic`` one can be twisted. A ``whole`` one has every lobe, so it can also be bent.
        """
        old, bodies = self.space.harmonics, [self.shaft.part.body, self.hub.part.body]
        if whole:
            bodies = [
                body
                if body.orders is None
                else body._replace(orders=(body.orders * max(old.lobes, 1) + 1).clip(min=3))
                for body in bodies
            ]
        space = Space(bodies, old.whole() if whole else replace(old, cyclic=cyclic or old.cyclic))
        angles, unknowns = space.harmonics.angles, space.carried(self.space, self.unknowns)
        # Each line is a copy of one of the old, or its mirror image, turned to another lobe.
        folded = np.angle(np.exp(1j * old.lobes * angles)) / max(old.lobes, 1)
        mirrored = folded < old.angles[0] - 1e-9
        lines = np.abs(np.where(mirrored, -folded, folded)[:, None] - old.angles).argmin(axis=1)
        mirrors = np.where(mirrored[:, None] & (np.arange(3) == HOOP), -1.0, 1.0)

        solids = []
        for source, part, material in zip(
            (self.shaft, self.hub), space.parts, (shaft_material, None), strict=True
        ):
            solids.append(solid := type(source)(space, part, material or source.material))
            solid.warming, points = source.warming, part.volumes[0].size
            if isinstance(source, PlasticSolid) and isinstance(solid, PlasticSolid):
                origins = (points * lines[:, None] + np.arange(points)).ravel()
                solid.law.adopt(source.law, origins, mirrors.repeat(points, axis=0))
                solid.resume(unknowns)

        was = self.joint
        master = MasterSurface(space, space.parts[1], "inside")
        joint = Contact(space, space.parts[0], "side", was.obstacle, law, master)
        pressures, multipliers, gaps, shears = (
            values.reshape(*was.points.shape, *values.shape[1:])[lines]
            for values in (was.pressures, was.multipliers, was.probe.gaps, was.shears)
        )
        # Under the new stiffness a closed point keeps its pressure, and an open one its clearance.
        closed = pressures + law.stiffness * gaps
        clear = np.minimum(multipliers / was.law.stiffness, gaps) * law.stiffness
        joint.shears = (shears * mirrors[:, None] @ turns(folded - angles)).reshape(-1, 3)
        joint.commit(unknowns)
        joint.multipliers = np.where(pressures > 0, closed, clear).ravel()
        # A point's place on the hub depends on the hub's displacement there, so it is found in rounds.
        for _ in range(3):
            joint.begin(unknowns)
        for term in (*solids, joint):
            term.add_forces(unknowns, np.zeros_like(unknowns))
        return Pair(space, solids[0], solids[1], joint, unknowns, self.spin)
