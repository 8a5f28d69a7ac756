"""The blank between punch, sleeve and die, and the part of its stroke that is the same for every bore."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.obstacles import Floor, Obstacle, Wall
from hubshape.fem.mechanics.solids import PlasticSolid
from hubshape.fem.mechanics.supports import Foundation
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Part, Space
from hubshape.geometry.arrays import Floats

_CHECKPOINT_BYTES = 150e6
_FOLD_STIFFNESS = 0.2
"""As a multiple of Young's modulus over the length of the pin's elements."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that an `Upsetting` knows after a load step."""

    unknowns: Floats
    rate: Floats
    material_state: dict[str, Floats]
    sleeve_shears: Floats
    surface: Floats
    """The positions (points, 3) of the contact points on the blank's side, in mm."""
    punch_forces: tuple[float, ...]
    imbalance: float


class Upsetting:
    """The first part of ``space`` in its tools, with the sleeve's mouth at z = ``mouth`` (mm)."""

    def __init__(self, space: Space, setup: JoiningSetup, resolution: Resolution, mouth: float) -> None:
        self.space, self.setup, self.resolution = space, setup, resolution
        shaft, tool = space.parts[0], setup.tool
        self.shaft = PlasticSolid(shaft, setup.shaft_material)
        guide = Wall.cylinder(
            setup.blank_diameter / 2, mouth, 2 * space.points.max(), tool.sleeve_edge_radius
        )
        law = ContactLaw(tool.sleeve_stiffness, tool.sleeve_stiffness / 2, tool.friction, augmented=False)
        self.sleeve = Contact(space, shaft, "side", guide, law)
        self.punch = Foundation(space, shaft, "top", "axial", tool.punch_stiffness)
        self.die = Foundation(space, shaft, "bottom", "axial", tool.punch_stiffness)
        self.die_wall = Foundation(space, shaft, "rim", "radial", tool.sleeve_stiffness, side=1)
        modulus = setup.shaft_material.youngs_modulus
        foot, above = space.points[shaft.surface("side")[0, :2], -1]
        stiffness = _FOLD_STIFFNESS * modulus / (above - foot)
        law = ContactLaw(stiffness, stiffness, friction=0.0, augmented=False)
        self.fold = Contact(space, shaft, "foot", Floor(foot), law, MasterSurface(shaft, "ledge"))
        """Where the pin's bulge comes to lie on the shoulder."""
        terms = [self.shaft, self.sleeve, self.fold, self.punch, self.die, self.die_wall]
        self.solver = Solver(space, terms, resolution.tolerance * modulus)
        if space.cyclic:
            self.hold_against_spinning(shaft, "bottom")
        self.contacts = [self.sleeve]
        self.path = np.linspace(0, setup.stroke, resolution.press_steps + 1)
        """The punch's travel at each load step, in mm."""
        self.punch_forces = [0.0]
        """On the whole joint at each load step so far, in N."""
        self.imbalance = 0.0
        """The largest sum of the axial forces on the blank so far, over the punch's force."""

    def hold_against_spinning(self, part: Part, surface: str) -> None:
        """With no mirror planes, only weak springs keep a part from turning in the tools."""
        stiffness = 0.005 * self.setup.shaft_material.youngs_modulus / self.setup.blank_diameter
        self.solver.terms.append(Foundation(self.space, part, surface, "hoop", stiffness))

    def stroke(self) -> Iterator[float]:
        """The punch travels what is left of its stroke."""

        def load(travel: float) -> None:
            self.punch.travel = -travel

        done = len(self.punch_forces) - 1
        for travel in self.solver.follow("press", load, self.path[done:], fresh=not done):
            force = self.punch.reactions.sum()
            carried = sum(contact.forces()[:, 2].sum() for contact in self.contacts)
            self.imbalance = max(self.imbalance, abs(force + self.die.reactions.sum() - carried) / force)
            self.punch_forces.append(force / self.space.share)
            yield travel

    def checkpoint(self) -> Checkpoint:
        solver, shaft, sleeve = self.solver, self.shaft, self.sleeve
        history = (deepcopy(shaft.law.state), sleeve.old_shears)
        forces = tuple(self.punch_forces)
        return Checkpoint(solver.unknowns, solver.rate, *history, sleeve.positions, forces, self.imbalance)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Put the blank into a state that it had alone; other parts, whose unknowns follow, keep theirs."""
        solver, own = self.solver, len(checkpoint.unknowns)
        solver.unknowns = np.concatenate([checkpoint.unknowns, solver.unknowns[own:]])
        solver.rate = np.pad(checkpoint.rate, (0, len(solver.unknowns) - own))
        self.shaft.law.state = deepcopy(checkpoint.material_state)
        self.sleeve.shears[:] = checkpoint.sleeve_shears
        for contact in (*self.contacts, self.fold):
            contact.commit(solver.displacement)
        self.punch_forces, self.imbalance = list(checkpoint.punch_forces), checkpoint.imbalance


class FreeStroke:
    """The stroke of a blank with no hub around it, solved once and only as far as some bore has needed.

    A joining starts from it whether or not others went before, so its result does not depend on them.
    """

    def __init__(self, upsetting: Upsetting) -> None:
        self.upsetting = upsetting
        self._steps = upsetting.stroke()
        self._checkpoints: list[Checkpoint] = []
        size = (
            sum(rows.nbytes for rows in upsetting.shaft.law.state.values()) * upsetting.resolution.press_steps
        )
        self._stride = int(np.ceil(size / _CHECKPOINT_BYTES))

    def clear_of(self, wall: Obstacle, margin: float) -> Iterator[Checkpoint]:
        """Its states in turn, for as long as the blank stays ``margin`` (mm) away from ``wall``."""
        # The last load step is left to the joining, which reads the end of the press from it.
        for index in range((self.upsetting.resolution.press_steps - 1) // self._stride):
            if index == len(self._checkpoints):
                # Once the steps have failed or been interrupted, the joining has to do without them.
                if None in [next(self._steps, None) for _ in range(self._stride)]:
                    return
                self._checkpoints.append(self.upsetting.checkpoint())
            if wall.probe(self._checkpoints[index].surface).gaps.min() < margin:
                return
            yield self._checkpoints[index]
