"""The shape of a blank."""

from dataclasses import dataclass

import numpy as np

from hubshape.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Blank:
    """The shaft before the joining, in mm: a pin that stands on a wider shoulder."""

    radius: float
    shoulder_radius: float
    fillet_radius: float
    bottom: float
    """z of the shoulder's lower face."""
    shoulder: float
    """z of the shoulder's upper face."""
    top: float
    contour: Floats | None = None
    """(2, points) z and r of a pin that is no cylinder. ``radius`` is then that of its guide."""
    inner_radius: float = 0.0
    """Of a hole through it."""

    def radii(self, z: Floats) -> Floats:
        """Of the pin, but for its fillet."""
        return np.full(np.shape(z), self.radius) if self.contour is None else np.interp(z, *self.contour)
