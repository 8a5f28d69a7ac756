"""The blank between punch, sleeve and die, and the part of its stroke that is the same for every bore."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Self

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.mechanics.contact import Contact, ContactLaw
from hubshape.fem.mechanics.obstacles import Obstacle, Rod, Wall
from hubshape.fem.mechanics.solids import PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, ToolBody
from hubshape.fem.solver.harmonics import turns
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Part, Space
from hubshape.geometry.arrays import Floats

_PUNCH_FACE = 20.0
"""Stiff enough to stay flat, as a multiple of Young's modulus over the blank's diameter."""
_FORCE_STEPS = 4
"""The last load steps of a press that stops by force, in which the force is given and not the travel."""
_SLACK = 1e-6
"""A spring this much softer, stretched this much further, pushes with a force that does not change."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that an axisymmetric `Upsetting` knows after a load step."""

    space: Space
    unknowns: Floats
    rate: Floats
    material_state: dict[str, Floats]
    shears: list[Floats]
    """Of each contact, in MPa."""
    surface: Floats
    """The positions (points, 3) of the contact points on the blank's side, in mm."""
    punch_forces: tuple[float, ...]
    imbalance: float


def tool_law(stiffness: float, friction: float) -> ContactLaw:
    """A tool's face as an elastic foundation (MPa/mm), which is about half as stiff in shear."""
    return ContactLaw(stiffness, stiffness / 2, friction, augmented=False)


def _mandrel(space: Space, setup: JoiningSetup) -> Contact:
    """It stands in the die, and passes through the punch."""
    law = tool_law(setup.mandrel_stiffness, setup.tool.friction)
    return Contact(space, space.parts[0], "hole", Rod(setup.inner_diameter / 2), law, between=2)


class Upsetting:
    """The first part of ``space`` in its tools, with the sleeve's mouth at z = ``mouth`` (mm)."""

    def __init__(self, space: Space, setup: JoiningSetup, resolution: Resolution, mouth: float) -> None:
        self.space, self.setup, self.resolution = space, setup, resolution
        shaft, tool = space.parts[0], setup.tool
        self.shaft = PlasticSolid(space, shaft, setup.shaft_material)
        guide = Wall.cylinder(
            setup.blank_diameter / 2, mouth, 3 * shaft.mesh.points.max(), tool.sleeve_edge_radius
        )
        self.sleeve = Contact(space, shaft, "side", guide, tool_law(tool.sleeve_stiffness, tool.friction))
        self.ram = ToolBody(space, space.tools[0], tool.punch_stiffness * setup.pin_area)
        face = _PUNCH_FACE * setup.shaft_material.youngs_modulus / setup.blank_diameter
        self.punch = Foundation(space, shaft, "top", "axial", face, body=self.ram)
        self.die = Foundation(space, shaft, "bottom", "axial", tool.die_stiffness)
        wall = Wall.cylinder(setup.shoulder_diameter / 2)
        self.die_wall = Contact(
            space, shaft, "rim", wall, tool_law(tool.die_stiffness, tool.friction), between=2
        )
        self.mandrels = [_mandrel(space, setup)] if setup.inner_diameter else []
        """One for a hollow blank, and else none."""
        self.contacts = [self.sleeve, self.die_wall, *self.mandrels]
        """All that act on the blank."""
        terms = [self.shaft, self.ram, self.punch, self.die, *self.contacts]
        self.solver = Solver(space, terms, resolution.tolerance * setup.shaft_material.youngs_modulus)
        self.hold_against_spinning(shaft, "bottom")
        self.path = resolution.travels(setup.stroke + setup.overtravel)
        """The punch's travel at each load step, in mm."""
        self.punch_forces = [0.0]
        """At each load step so far, in N."""
        self.imbalance = 0.0
        """The largest sum of the axial forces on the blank so far, over the punch's force."""
        self.twins: list[Self] = []
        """Models that differ from this one by a tiny amount. Their tools move with its own."""

    @property
    def models(self) -> list[Self]:
        """This one and its twins."""
        return [self, *self.twins]

    def hold_against_spinning(self, part: Part, surface: str) -> None:
        """With no mirror planes, only weak springs keep a part from turning in the tools."""
        if self.space.harmonics.cyclic:
            stiffness = 0.005 * self.setup.shaft_material.youngs_modulus / self.setup.blank_diameter
            self.solver.terms.append(Foundation(self.space, part, surface, "hoop", stiffness))

    def stroke(self) -> Iterator[float]:
        """The punch travels what is left of its stroke, or until it has the setup's force."""
        end = self.path[-1]

        def load(travel: float) -> None:
            for model in self.models:
                model.ram.travel[2] = -travel * (model.path[-1] / end)
            # An error of equilibrium does not add up: each step starts from what the last has left of it.
            self.solver.tolerance = tolerance * self.resolution.early_tolerance_factor ** min(
                1, 10 * (1 - travel / end)
            )

        done, tolerance = len(self.punch_forces) - 1, self.solver.tolerance
        for travel in self.solver.follow("press", load, self.path[done:], fresh=not done):
            self._read_forces()
            yield travel
            if self._nears_force():
                self.solver.tolerance = tolerance
                yield from self._up_to_force()
                return

    def _nears_force(self) -> bool:
        """Whether the last load steps of a press that stops by force must begin."""
        if self.setup.force is None:
            return False
        before, now = self.punch_forces[-2:]
        rise = (now - before) * (len(self.punch_forces) > 2)
        return (
            len(self.punch_forces) + _FORCE_STEPS >= len(self.path)
            or now + _FORCE_STEPS * rise >= self.setup.force
        )

    def _up_to_force(self) -> Iterator[float]:
        """The ram pushes with a rising force, whatever its travel."""
        done, force, goal = len(self.punch_forces), self.punch_forces[-1], self.setup.force or 0.0
        if force > goal:
            raise SolverError("the punch has passed joining.force within one load step")
        rams = [
            (model.ram, model.ram.stiffness[0, 2, 2], (model.setup.force or 0.0) / goal)
            for model in self.models
        ]
        for ram, spring, _ in rams:
            ram.stiffness[0, 2, 2] = _SLACK * spring
        place = self.ram.read(self.solver.unknowns)[0, 2]

        def load(push: float) -> None:
            for ram, spring, share in rams:
                ram.travel[2] = place - share * push / (_SLACK * spring)

        # The rate predicts the next step, so it changes its unit with the load.
        self.solver.rate = (
            self.solver.rate * np.diff(self.path)[done - 2] / max(force - self.punch_forces[-2], goal - force)
        )
        self.path = self.path[:done]
        for push in self.solver.follow(
            "press", load, np.linspace(force, goal, _FORCE_STEPS + 1), fresh=False
        ):
            self._read_forces()
            self.path = np.append(self.path, push / rams[0][1] - self.ram.read(self.solver.unknowns)[0, 2])
            yield self.path[-1]
        for ram, spring, _ in rams:
            ram.stiffness[0, 2, 2], ram.travel[2] = spring, -self.path[-1]

    def _read_forces(self) -> None:
        """After a load step of the press."""
        for model in self.models:
            model.punch_forces.append(model.punch.reactions.sum())
        force, carried = self.punch_forces[-1], sum(contact.forces()[:, 2].sum() for contact in self.contacts)
        self.imbalance = max(self.imbalance, abs(force + self.die.reactions.sum() - carried) / force)

    def checkpoint(self) -> Checkpoint:
        solver, shears = self.solver, [contact.old_shears for contact in self.contacts]
        state = self.space, solver.unknowns, solver.rate, deepcopy(self.shaft.law.state), shears
        return Checkpoint(*state, self.sleeve.positions, tuple(self.punch_forces), self.imbalance)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Put the blank on every line into a state that it had alone. Other parts keep theirs."""
        solver, space = self.solver, self.space
        others = space.carried(checkpoint.space, np.ones_like(checkpoint.unknowns)) == 0
        solver.unknowns = space.carried(checkpoint.space, checkpoint.unknowns) + others * solver.unknowns
        solver.rate = space.carried(checkpoint.space, checkpoint.rate)
        for name, values in checkpoint.material_state.items():
            self.shaft.law.state[name][:] = np.concatenate([values] * len(space.harmonics.angles))
        for contact, shears in zip(self.contacts, checkpoint.shears, strict=False):
            contact.shears = (shears @ turns(space.harmonics.angles).swapaxes(1, 2)).reshape(-1, 3)
        for contact in self.contacts:
            contact.commit(solver.unknowns)
        self.punch_forces, self.imbalance = list(checkpoint.punch_forces), checkpoint.imbalance


class FreeStroke:
    """The axisymmetric stroke of a blank with no hub, solved once and only as far as some bore has needed.

    A joining starts from it whether or not others went before, so its result does not depend on them.
    """

    def __init__(self, upsetting: Upsetting) -> None:
        self.upsetting = upsetting
        self._steps = upsetting.stroke()
        self._checkpoints: list[Checkpoint] = []

    def clear_of(self, wall: Obstacle, angles: Floats, margin: float) -> Iterator[Checkpoint]:
        """Its states in turn, while the blank stays ``margin`` (mm) from ``wall`` at all ``angles``."""
        # The last load step is left to the joining, which reads the end of the press from it.
        for index in range(self.upsetting.resolution.press_steps - 1):
            if index == len(self._checkpoints):
                # Once the steps have failed or been interrupted, the joining has to do without them.
                if next(self._steps, None) is None:
                    return
                self._checkpoints.append(self.upsetting.checkpoint())
            surface = self._checkpoints[index].surface @ turns(angles).swapaxes(1, 2)
            if wall.probe(surface.reshape(-1, 3)).gaps.min() < margin:
                return
            yield self._checkpoints[index]
