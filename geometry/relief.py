"""What is taken off a face, as the user's own functions get it."""

from dataclasses import dataclass

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore


@dataclass(frozen=True, eq=False)
class Relief(Bore):
    """The contour of a span that starts at x = ``start``. Lengths in mm."""

    start: float = 0.0

    @property
    def x(self) -> Floats:
        return self.start + self.z

    @property
    def relief(self) -> Floats:
        """At ``x``. Its least is 0."""
        return self.radii[0] - self.radii.min()
