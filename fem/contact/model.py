"""The two bodies as finite elements, with their contact and their loads."""

from dataclasses import replace

import numpy as np

from hubshape.fem.contact.holds import Ground, Holder
from hubshape.fem.contact.meshes import PRESETS
from hubshape.fem.contact.setup import Block, ContactSetup
from hubshape.fem.mechanics.contact import Contact, ContactLaw, ContactPoints, MasterSurface
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid, Solid
from hubshape.fem.mechanics.supports import Direction, Foundation, SurfacePoints, traction
from hubshape.fem.results import BoreFields
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Part, Space
from hubshape.fem.solver.term import DeadLoad, Term
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh

_PLANE_RADIUS = 1e6
"""Plane strain is solved as a ring so many spans in radius. Its hoop strain is then negligible."""
_PENALTY, _RIGID = 10.0, 1e4
"""The stiffness of the contact, in E* per cell of the span; and that of a hold, in E* per span."""
_TOLERANCE = 1e-3
"""Of the forces out of balance, as a share of the even pressure."""


class PressedPair:
    """The upper body with this ``contour``, which starts lowered by ``drop`` (mm); by default, to touch.

    Inside, x has an ``offset`` (mm), and forces are those on the ``depth`` (mm) of the whole model.
    """

    def __init__(
        self, setup: ContactSetup, upper: Mesh, lower: Mesh, contour: Bore, drop: float | None = None
    ) -> None:
        self.setup, self.contour = setup, contour
        self.offset = 0.0 if setup.axisymmetric else _PLANE_RADIUS * setup.length - setup.span[0]
        self.depth = 1.0 if setup.axisymmetric else 2 * np.pi * _PLANE_RADIUS * setup.length
        x, clearance = setup.clearance()
        self.drop = float((clearance + setup.relief(contour, x)).min()) if drop is None else drop
        heights = lower.points[:, 1], upper.points[:, 1] + lift(setup, contour, upper.points) - self.drop
        self.space = space = Space(
            [
                replace(mesh, points=np.column_stack([mesh.points[:, 0] + self.offset, y]))
                for mesh, y in zip((lower, upper), heights, strict=True)
            ]
        )
        below, above = space.parts
        self.lower, self.upper = _solid(space, below, setup.lower), _solid(space, above, setup.upper)
        self.joint, rigid = self._joint(below, above), _RIGID * setup.modulus / setup.length
        top = [SurfacePoints(space, above, name) for name in _flats(above)]
        self.press = _even_load(top, "axial", -self.depth * setup.force)
        self.push = _even_load(top, "radial", self.depth * setup.shear_force)
        self.holder = None if setup.axisymmetric else Holder(space, top, rigid, not setup.shear_force)
        terms: list[Term] = [self.lower, self.upper, self.joint, self.press, self.push]
        terms += [self.holder] if self.holder else []
        directions: tuple[Direction, ...] = ("radial", "axial")
        terms += [Foundation(space, below, name, way, rigid) for name in _flats(below) for way in directions]
        self.solver = Solver(space, terms, _TOLERANCE * setup.even_pressure)

    def shift(self, share: float) -> None:
        """Set this share of the slide, or of the shear force."""
        self.push.factor = share
        if self.holder:
            self.holder.travel = share * self.setup.slide

    def on_samples(self, values: Floats) -> Floats:
        """From (..., points of the contact) to the samples: the mean under a hat that reaches to the next."""
        x, samples = self.joint.points.origins[:, 0] - self.offset, self.setup.samples
        hats = (1 - np.abs(samples[:, None] - x) / (samples[1] - samples[0])).clip(min=0)
        hats *= self.joint.areas * (samples[0] <= x) * (x <= samples[-1])
        return values @ hats.T / hats.sum(axis=1)

    def contact(self, reading: ContactPoints, unknowns: Floats) -> BoreFields:
        """Along the span of the upper body."""
        setup = self.setup
        pressure, gap = self.on_samples(np.array([reading.pressures, reading.gaps]))
        gap = np.where(pressure > 0, 0.0, gap.clip(min=0))
        z = np.linspace(0, setup.length, len(gap))
        return BoreFields(np.zeros(1), z, pressure[None], gap[None], span_start=setup.span[0])

    def _joint(self, below: Part, above: Part) -> Contact:
        setup, x = self.setup, SurfacePoints(self.space, above, "face", 3).origins[:, 0] - self.offset
        left, right = setup.lower.outline.ends(setup.lower.face)
        ground = Ground(setup.lower, self.offset, (x < left) | (x > right))
        stiffness = _PENALTY * setup.modulus * PRESETS[setup.preset].cells / setup.length
        law = ContactLaw(stiffness, stiffness, setup.friction)
        return Contact(self.space, above, "face", ground, law, MasterSurface(self.space, below, "face"))


def lift(setup: ContactSetup, contour: Bore, points: Floats) -> Floats:
    """How far the relief raises ``points`` (n, 2) of the upper body, in mm. It fades toward the top."""
    x, y = points.T
    top = setup.upper.outline.points.imag.max()
    share = ((top - y) / np.maximum(top - setup.upper.height(x), 1e-9 * setup.length)).clip(0, 1)
    return share * setup.relief(contour, x)


def _solid(space: Space, part: Part, body: Block) -> Solid:
    return (PlasticSolid if body.material.flow_curve else ElasticSolid)(space, part, body.material)


def _flats(part: Part) -> list[str]:
    return [name for name in part.mesh.edges if name.startswith("flat")]


def _even_load(faces: list[SurfacePoints], direction: Direction, force: float) -> DeadLoad:
    """The ``force`` (N), spread evenly; its factor is 0."""
    stress = force / sum(face.areas.sum() for face in faces)
    load = DeadLoad(np.sum([traction(face, direction, stress).loads for face in faces], axis=0))
    load.factor = 0.0
    return load
