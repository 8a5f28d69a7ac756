"""One joining in its four steps: preload, press, release, remove."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.forming.upsetting import FreeStroke, Upsetting, tool_law
from hubshape.fem.mechanics.contact import Contact, ContactLaw, ContactPoints, MasterSurface
from hubshape.fem.mechanics.obstacles import Floor, Jaws, Wall
from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.mechanics.readout import (
    body_fields,
    bore_fields,
    bulk_stress,
    largest_strain,
    largest_stress,
)
from hubshape.fem.mechanics.response import replayed_contacts
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, SurfacePoints
from hubshape.fem.results import BoreFields, JoinedState, Pressing, bore_mean
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import looped_area

_LARGEST_CREASE = 4e-4
"""As a share of the blank's diameter: a tenth of the step in which a press sets its stroke."""


def _jaws(space: Space) -> Jaws:
    """Segments that fit the hub's outside, whose cells have straight sides."""
    points = SurfacePoints(space, space.parts[1], "outside", between=2)
    along = np.diff(points.origins.reshape(-1, 2, 3), axis=1).repeat(2, axis=1).reshape(-1, 3)
    inward = np.cross(along, points.directions("hoop"))
    return Jaws(points.origins, inward / np.linalg.norm(inward, axis=1, keepdims=True))


class Press(Upsetting):
    """Blank, hub and tools; ``space`` holds the blank and the hub. Each step yields after every load step."""

    def __init__(
        self, space: Space, setup: JoiningSetup, resolution: Resolution, bore: Bore, diameter: float
    ) -> None:
        super().__init__(space, setup, resolution, setup.mouth(bore.length))
        (shaft, hub), tool, steel = space.parts, setup.tool, setup.hub_material
        self.bore, self.hub = bore, (PlasticSolid if steel.flow_curve else ElasticSolid)(space, hub, steel)
        self._scale = setup.shaft_material.youngs_modulus / diameter
        stiffness = resolution.contact_stiffness * self._scale / resolution.spacing
        law = ContactLaw(stiffness, resolution.shear_stiffness * stiffness, setup.friction)
        self.wall = Wall.of(bore, setup.edge_radius)
        self.joint = Contact(space, shaft, "side", self.wall, law, MasterSurface(space, hub, "inside"))
        ring = Wall.cylinder(setup.hub_outer_diameter / 2) if setup.hub_outside is None else _jaws(space)
        self.segments = Contact(
            space, hub, "outside", ring, tool_law(tool.support_stiffness, tool.friction), between=2
        )
        self.seat = Contact(
            space, hub, "seat", Floor(0.0), tool_law(tool.die_stiffness, tool.friction), between=2
        )
        # Springs too weak to load the joint keep a hub that has come loose from floating away.
        tether = Foundation(space, hub, "outside", "axial", 1e-5 * self._scale)
        self.contacts.append(self.joint)
        self.solver.terms += [self.hub, self.joint, self.segments, self.seat, tether]
        self.hold_against_spinning(hub, "outside")

    def steps(self, shortcut: FreeStroke | None = None) -> Iterator[str]:
        """The whole joining. Yields the name of the step after every load step."""
        steps = {
            "preload": self.preload(),
            "press": self.press(shortcut),
            "release": self.release(),
            "remove": self.remove(),
        }
        for name, step in steps.items():
            for _ in step:
                yield name

    def preload(self) -> Iterator[float]:
        """The sleeve goes down by the wedge travel, and drives the segments against the hub."""

        def load(share: float) -> None:
            for model in self.models:
                model.segments.travel[0] = -share * model.setup.squeeze

        yield from self.solver.follow("preload", load, [0.0, 1.0])

    def press(self, shortcut: FreeStroke | None = None) -> Iterator[float]:
        """The punch travels its stroke. Up to the first contact, the ``shortcut`` may stand in."""
        if shortcut:
            shrunk = np.abs(self.solver.displacement[:, self.hub.part.nodes]).max()
            for checkpoint in shortcut.clear_of(self.wall, self.space.harmonics.angles, 1.5 * shrunk):
                if checkpoint.punch_forces[-1] > 0.9 * (self.setup.force or np.inf):
                    break
                self.restore(checkpoint)
                yield self.path[len(self.punch_forces) - 1]
        yield from self.stroke()
        self._crease = self._measure_crease()
        self._hub_stress, self._hub_bulk = largest_stress(self.hub), self._bulk_stress()
        self._twin_bulks = list(self._twin_bulk_stresses())

    def _bulk_stress(self) -> float:
        return bulk_stress(self.hub.stress(), self.hub.part.volumes)

    def _twin_bulk_stresses(self) -> Iterator[float]:
        """Of the hub of each twin, in MPa. One with another bore has it only if the hub is elastic."""
        if (replay := self.solver.replay) is None:
            return
        for rates in replay.rates.T[: replay.count]:
            if isinstance(self.hub, ElasticSolid):
                stress = self.hub.stress_at(self.solver.unknowns + replay.size * rates)
                yield bulk_stress(stress, self.hub.part.volumes)
            else:
                yield self._hub_bulk
        yield from (twin._bulk_stress() for twin in self.twins)

    def _measure_crease(self) -> float:
        """The stroke (mm) that displaces as much steel as overlaps where the shaft's surface folds over.

        The surface cannot touch itself, so a fold that is more than a crease voids the result.
        """
        part, blank = self.shaft.part, self.setup.blank_diameter
        side = part.mesh.edges["side"]
        lines = part.lines[:, side] + self.solver.displacement[:, part.surface("side"), ::2]
        crease = 4 * max(map(looped_area, lines)) / blank
        if crease > _LARGEST_CREASE * blank:
            raise SolverError(
                "the shaft's surface folds over, at its shoulder or in the flash below the sleeve; try a "
                "larger shaft.fillet_radius, longer free lengths or a shorter stroke"
            )
        return crease

    def release(self) -> Iterator[float]:
        """The punch goes back, then sleeve and segments together. A mandrel is drawn last."""
        path = np.linspace(0, 1, self.resolution.release_steps + 1)
        yield from self.solver.follow("release", self._fade(lambda model: [model.punch]), path)
        yield from self.solver.follow(
            "release", self._fade(lambda model: [model.sleeve, model.segments]), path
        )
        if self.mandrels:
            yield from self.solver.follow("release", self._fade(lambda model: model.mandrels), path)

    def remove(self) -> Iterator[float]:
        """The joint leaves the die. One ring of points holds it, and carries nothing."""
        fade = self._fade(lambda model: [model.die, model.die_wall, model.seat])
        for model in self.models:
            pin = Foundation(model.space, model.shaft.part, "bottom", "axial", self._scale)
            pin.springs = pin.springs.sum() * (np.arange(len(pin.springs)) % pin.points.shape[1] == 0)
            pin.travel = pin.moved(model.solver.unknowns)
            model.solver.terms.append(pin)
        self.solver.tolerance /= 30
        yield from self.solver.follow("remove", fade, [0.0, 0.5, 1.0])
        self.solver.settle("remove")

    def _fade(self, tools: Callable[["Press"], Sequence[Term]]) -> Callable[[float], None]:
        """Take these ``tools`` away. Returns the load that fades their forces out, from 0 to 1."""
        fades = [model.solver.release(tools(model)) for model in self.models]

        def load(share: float) -> None:
            for fade in fades:
                fade(share)

        return load

    def contact(self, reading: ContactPoints, unknowns: Floats) -> BoreFields:
        """A ``reading`` of the joint as fields on the bore."""
        z = np.linspace(0, self.bore.length, self.setup.samples)
        return bore_fields(self.joint, reading, unknowns, self.bore, z, self.setup.edge_radius, self._scale)

    def replayed(self) -> list[BoreFields]:
        """After a replay: the own contact, then that of each twin."""
        found = zip(replayed_contacts(self, self.twins), [self._hub_bulk, *self._twin_bulks], strict=True)
        return [replace(contact, hub_stress=stress) for contact, stress in found]

    @property
    def pair(self) -> Pair:
        """The joined parts, for a service load."""
        return Pair(self.space, self.shaft, self.hub, self.joint, self.solver.unknowns)

    def result(self, seconds: float) -> JoinedState:
        unknowns = self.solver.unknowns
        contact = replace(self.contact(self.joint.reading(), unknowns), hub_stress=self._hub_bulk)
        return JoinedState(
            bore=self.bore,
            contact=contact,
            shaft=body_fields(self.shaft, unknowns),
            hub=body_fields(self.hub, unknowns),
            mean_pressure=bore_mean(self.bore, contact, contact.pressure),
            contact_fraction=bore_mean(
                self.bore, contact, 1.0 * ((contact.gap == 0) & (contact.pressure > 0))
            ),
            hub_von_mises=largest_stress(self.hub),
            pressing=Pressing(
                punch_travel=self.path,
                punch_force=np.array(self.punch_forces),
                hub_von_mises_pressing=self._hub_stress,
                force_balance=float(self.imbalance),
                volume_error=self.shaft.volume_error(),
                hub_bulk_pressing=self._hub_bulk,
                largest_strain=largest_strain(self.shaft, self.setup.blank_diameter),
                hub_bulk_joined=self._bulk_stress(),
                crease=self._crease,
            ),
            penetration=float(max(0.0, -self.joint.probe.gaps.min())),
            unknowns=self.space.unknowns,
            newton_iterations=self.solver.iterations,
            seconds=seconds,
        )
