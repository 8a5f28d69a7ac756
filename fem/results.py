"""What a joining leaves behind, as plain arrays. Light to import: it loads no solver."""

from dataclasses import dataclass

import numpy as np

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore, on_rounding

EDGE_ZONE = 0.05
"""Round each edge of the bore, as a share of its diameter. The stress there depends on how the mesh resolves
the steel that flows past the edge; outside it, the stress has converged."""
BULK_SHARE = 0.01
"""The stress that this share of a part's volume exceeds converges far sooner than the largest does."""
TWIN_SIZE = 1e-7
"""The relative change that makes a twin of a joint: far above rounding, and far below any kink."""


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
    edge_radius: float = 0.0
    """In mm: so much of each end is the arc of an edge."""
    span_start: float | None = None
    """On a face of the user's own in place of a bore: the x at z = 0, in mm."""
    hub_stress: float = 0.0
    """`Pressing.hub_bulk_pressing` of the joining that left this contact, in MPa; 0 without a press."""


@dataclass(frozen=True, eq=False)
class Pressing:
    """How the punch formed a joint. Forces are those of the whole joint."""

    punch_travel: Floats
    """In mm, at each load step."""
    punch_force: Floats
    """In N, at each load step."""
    hub_von_mises_pressing: float
    """Largest at the end of the press, in MPa."""
    force_balance: float
    """Largest out-of-balance of the axial forces on the shaft, relative to the punch force."""
    volume_error: float
    """Relative change of the shaft's volume that its elastic strain does not explain."""
    hub_bulk_pressing: float = np.nan
    """The von Mises stress that `BULK_SHARE` of the hub's volume exceeds at the end of the press, in MPa."""
    hub_bulk_joined: float = np.nan
    """The same in the residual state."""
    largest_strain: float = np.nan
    """The shaft's largest plastic strain, as a mean over a small distance that is the same on every mesh."""
    crease: float = 0.0
    """Where the shaft's surface has folded over: the stroke (mm) that displaces as much steel as overlaps."""


NO_PRESSING = Pressing(np.zeros(0), np.zeros(0), np.nan, np.nan, np.nan)
"""What the public names and the stored files give for a joint that was not pressed."""


@dataclass(frozen=True, eq=False)
class Fretting:
    """Of one cycle of a slide, at the samples of the track."""

    shear_amplitude: Floats
    """In MPa."""
    slip_amplitude: Floats
    """In mm."""
    work: Floats
    """Of friction, in N·mm/mm²."""
    ffdp: Floats
    """Ruiz's parameter in MPa²·mm: the largest tension along either face, the shear and the slip's range."""


@dataclass(frozen=True, eq=False)
class Bearing:
    """How two bodies of the user's own bear their force."""

    approach: float
    """How far the top face has sunk since the first touch, in mm."""
    off_span: float
    """The share of the force that is borne outside the span."""
    turn: float
    """In degrees: by how much the lower face has turned, as a mean under the pressure."""
    shear: Floats
    """On the lower body, toward rising x; in MPa at the samples of the track."""
    fretting: Fretting | None = None


@dataclass(frozen=True, eq=False)
class JoinedState:
    """The residual state after all tools are gone.

    The fields of ``pressing`` can be read from the state itself too; without a press they are empty or NaN.
    """

    bore: Bore
    contact: BoreFields
    shaft: BodyFields
    hub: BodyFields
    mean_pressure: float
    """Over the bore's area between the arcs of its edges, in MPa."""
    contact_fraction: float
    """Share of that area in contact."""
    hub_von_mises: float
    """Largest in the residual state, in MPa."""
    penetration: float
    """Largest overlap of shaft and bore in the residual state, in mm."""
    unknowns: int
    newton_iterations: int
    seconds: float
    pressing: Pressing | None = None
    """None unless a punch formed the joint."""
    bearing: Bearing | None = None
    """None unless it is of two bodies of the user's own. Those are `lower` and `upper`."""

    @property
    def lower(self) -> BodyFields:
        return self.shaft

    @property
    def upper(self) -> BodyFields:
        return self.hub

    @property
    def has_parts(self) -> bool:
        """Whether ``shaft`` and ``hub`` have fields. A solver of the user's own gives none."""
        return bool(self.shaft.cells.size)

    @property
    def pressed(self) -> bool:
        return self.pressing is not None

    @property
    def punch_travel(self) -> Floats:
        return (self.pressing or NO_PRESSING).punch_travel

    @property
    def punch_force(self) -> Floats:
        return (self.pressing or NO_PRESSING).punch_force

    @property
    def hub_von_mises_pressing(self) -> float:
        return (self.pressing or NO_PRESSING).hub_von_mises_pressing

    @property
    def force_balance(self) -> float:
        return (self.pressing or NO_PRESSING).force_balance

    @property
    def volume_error(self) -> float:
        return (self.pressing or NO_PRESSING).volume_error


def von_mises(stress: Floats) -> Floats:
    """Of stress tensors (..., 3, 3), in their unit."""
    deviator = stress - np.trace(stress, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) / 3
    return np.sqrt(1.5 * (deviator**2).sum(axis=(-2, -1)))


def largest_stresses(body: BodyFields, bore: Bore) -> tuple[float, float]:
    """The largest von Mises stress (MPa), and the largest outside the `EDGE_ZONE` round the bore's edges."""
    r, z = np.linalg.norm(body.points[:, :-1], axis=1), body.points[:, -1]
    phi = np.arctan2(body.points[:, 1], body.points[:, 0]) if bore.lobes else np.zeros_like(z)
    distance = np.hypot(
        r - bore.radius(phi, z.clip(0, bore.length)), np.minimum(abs(z), abs(z - bore.length))
    )
    stress = von_mises(body.stress)
    return stress.max(), stress[distance >= min(2 * EDGE_ZONE * bore.radii.mean(), bore.length / 4)].max()


def bore_mean(bore: Bore, fields: BoreFields, values: Floats) -> float:
    """The mean of ``values`` (lines, samples) over the bore's area between the arcs of its edges."""
    radius = bore.radius(fields.phi[:, None], fields.z)
    squared = radius**2 * (1 + np.gradient(radius, fields.z, axis=1) ** 2)
    if len(fields.phi) > 1:
        squared += np.gradient(radius, fields.phi, axis=0) ** 2
    straight = ~on_rounding(fields.z, fields.edge_radius)
    weighted, area = np.trapezoid(
        np.array([values * np.sqrt(squared), np.sqrt(squared)])[..., straight], axis=-1
    )
    return float(weighted[0] / area[0] if len(area) == 1 else np.trapezoid(weighted) / np.trapezoid(area))
