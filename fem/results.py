"""What a joining leaves behind, as plain arrays. Light to import: it loads no solver."""

from dataclasses import dataclass

import numpy as np

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore


@dataclass(frozen=True, eq=False)
class BodyFields:
    """One part on its mesh.

    An axisymmetric model has quadrilaterals and points (r, z); a sector has hexahedra and points
    (x, y, z), in VTK's node order. Hexahedra on the axis repeat nodes.
    """

    points: Floats
    """(nodes, 2 or 3) before the joining, in mm."""
    cells: Ints
    displacement: Floats
    """Like ``points``, in mm."""
    stress: Floats
    """(nodes, 3, 3) Cauchy stress in MPa, along (r, z, hoop) or (x, y, z)."""
    plastic_strain: Floats
    """(nodes,) equivalent logarithmic plastic strain."""


@dataclass(frozen=True, eq=False)
class BoreFields:
    """Contact on a grid over the bore: half a lobe from the high point, or one line of a round bore."""

    phi: Floats
    """(lines,) in radians, rising from 0 to pi / lobes; [0] for an axisymmetric model."""
    z: Floats
    """(samples,) in mm, evenly spaced from 0 to L."""
    pressure: Floats
    """(lines, samples) in MPa."""
    gap: Floats
    """(lines, samples) in mm; 0 where the parts touch."""


@dataclass(frozen=True, eq=False)
class JoinedState:
    """The residual state after all tools are gone. Forces are those of the whole joint.

    A shrink fit has no press: its punch arrays are empty, and the other figures of the press are NaN.
    """

    bore: Bore
    contact: BoreFields
    shaft: BodyFields
    hub: BodyFields
    mean_pressure: float
    """Over the bore's area, in MPa."""
    contact_fraction: float
    """Share of the bore's area in contact."""
    punch_travel: Floats
    """In mm, at each load step of the press."""
    punch_force: Floats
    """In N, at each load step of the press."""
    hub_von_mises: float
    """Largest in the residual state, in MPa."""
    hub_von_mises_pressing: float
    """Largest at the end of the press, in MPa."""
    force_balance: float
    """Largest out-of-balance of the axial forces on the shaft over the press, relative to the punch force."""
    volume_error: float
    """Relative change of the shaft's volume that its elastic strain does not explain."""
    penetration: float
    """Largest overlap of shaft and bore in the residual state, in mm."""
    unknowns: int
    newton_iterations: int
    seconds: float

    @property
    def pressed(self) -> bool:
        """Whether a punch formed the joint."""
        return len(self.punch_force) > 0


def von_mises(stress: Floats) -> Floats:
    """Of stress tensors (..., 3, 3), in their unit."""
    deviator = stress - np.trace(stress, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) / 3
    return np.sqrt(1.5 * (deviator**2).sum(axis=(-2, -1)))
