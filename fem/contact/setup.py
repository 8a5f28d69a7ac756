"""Two bodies and their load. Light to import: it loads no solver."""

from dataclasses import dataclass

import numpy as np

from hubshape.fem.contact.outline import BodyOutline, Stretch
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore
from hubshape.materials.material import Material


@dataclass(frozen=True, eq=False)
class Block:
    """One of the two bodies."""

    outline: BodyOutline
    material: Material
    face: Stretch
    """That which may touch the other body."""
    flats: list[Stretch]
    """Where it is loaded or held."""

    def height(self, x: Floats | float) -> Floats:
        """The y of its face, in mm."""
        return self.outline.height(self.face, x)


@dataclass(frozen=True, eq=False)
class ShapedSpan:
    """Where a face is shaped. It is all that is known of a contact which the user's own solver simulates.

    A search shapes a `Bore`. Here its z is the distance from the span's start, and its radius is the relief
    plus the span's `length`. So more radius means less pressure, as in a hub. Lengths in mm.
    """

    span: tuple[float, float]
    axisymmetric: bool
    force: float
    """In N; in plane strain, in N/mm."""
    preset: str

    @property
    def length(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def samples(self) -> Floats:
        """The x of the track."""
        return np.linspace(*self.span, SAMPLES)

    @property
    def modulus(self) -> float:
        """Hertz's E* in MPa. With no bodies, that of steel on steel sets only the scale of a gap."""
        return 115_000.0

    @property
    def room(self) -> float:
        """How far a relief may go either way."""
        return 0.1 * self.length

    @property
    def even_pressure(self) -> float:
        """In MPa: that which bears the force on the span."""
        return self.force / self.total(np.ones(SAMPLES))

    @property
    def sinking(self) -> float:
        """About how far the even pressure bends the faces."""
        return self.even_pressure * self.length / self.modulus

    def total(self, pressure: Floats) -> float:
        """The force of a ``pressure`` (MPa) at the `samples`."""
        x = self.samples
        return float(np.trapezoid(pressure * (2 * np.pi * x if self.axisymmetric else 1), x))

    def contour(self, x: Floats, relief: Floats) -> Bore:
        """For this ``relief`` at ``x``."""
        return Bore(x - self.span[0], self.length + relief[None])

    def relief(self, contour: Bore, x: Floats) -> Floats:
        """Beyond the span it stays as it is at the span's ends."""
        return contour.contours((x - self.span[0]).clip(0, self.length))[0] - self.length


@dataclass(frozen=True, eq=False)
class ContactSetup(ShapedSpan):
    """The ``upper`` body is pressed onto the ``lower`` one."""

    upper: Block
    lower: Block
    friction: float
    slide: float = 0.0
    """The amplitude by which the top face then moves along x, in mm."""
    shear_force: float = 0.0
    """Or that of a force on it along x, in N/mm."""

    @property
    def modulus(self) -> float:
        materials = (self.upper.material, self.lower.material)
        return 1 / sum((1 - each.poisson_ratio**2) / each.youngs_modulus for each in materials)

    @property
    def room(self) -> float:
        top = self.upper.outline.points.imag.max()
        return min(super().room, 0.25 * float(np.median(top - self.upper.height(self.samples))))

    def clearance(self) -> tuple[Floats, Floats]:
        """Wherever the two faces lie over each other, as drawn: x, and the distance along y."""
        (left, right), (start, end) = (each.outline.ends(each.face) for each in (self.upper, self.lower))
        x = np.concatenate([self.samples, *(each.outline.points.real for each in (self.upper, self.lower))])
        x = np.unique(x.clip(max(left, start), min(right, end)))
        return x, self.upper.height(x) - self.lower.height(x)
