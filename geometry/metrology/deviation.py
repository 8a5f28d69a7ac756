"""The form error that all lobes share, as a smooth map over one lobe.

The map is a bicubic spline, periodic over the lobe, fitted by least squares with a penalty on the second
differences of its coefficients (a P-spline). Cross-validation sets the penalty, so dense and precise points
keep fine detail, and sparse or noisy ones give a calm map. A round bore is averaged all the way round.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.metrology.alignment import Touches

AROUND, ALONG = 30, 60
"""Spline intervals over one lobe and over the hub's length."""

# Penalties per point and coefficient. The least still bridges the space between scanned rings calmly.
_PENALTIES = 10.0 ** np.arange(-2, 5)
_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class DeviationMap:
    """Measured minus nominal radius, in mm, the same in every lobe."""

    lobes: int
    span: tuple[float, float]
    """The range of z that the spline covers."""
    coefficients: Floats
    measured: tuple[float, float]
    """The range of z that has points. Beyond it, the map keeps its last values."""
    beyond: "DeviationMap | None" = None
    """Or it changes from there as this one does, which has the points on the arcs of the edges too."""

    def __call__(self, phi: ArrayLike, z: ArrayLike) -> Floats:
        """At the polar angle ``phi`` (radians) and ``z`` (mm). The arguments broadcast."""
        phi, z = np.broadcast_arrays(phi, z)
        held = z.clip(*self.measured)
        places = np.array_split(np.column_stack([phi.ravel(), held.ravel()]), 1 + phi.size // _BLOCK)
        values = [_basis(self.lobes, self.span, *place.T) @ self.coefficients for place in places]
        deviation = np.concatenate(values).reshape(phi.shape)
        if self.beyond is not None and (out := held != z).any():
            deviation[out] += self.beyond(phi[out], z[out]) - self.beyond(phi[out], held[out])
        return deviation


def fit_deviation(bore: Bore, touches: Touches, edge_radius: float = 0.0) -> DeviationMap:
    """The map through touches that lie between the arcs of ``edge_radius`` (mm) and come in random order."""
    span = edge_radius, bore.length - edge_radius
    halves = [_normal_equations(bore.lobes, span, touches[np.s_[start::2]]) for start in (0, 1)]
    around = AROUND if bore.lobes else 1
    size = around * (ALONG + 3)
    along = np.diff(np.eye(ALONG + 3), 2, axis=0)
    ring = np.eye(around) * -2 + np.roll(np.eye(around), 1, axis=0) + np.roll(np.eye(around), -1, axis=0)
    bends = sparse.kron(along.T @ along, np.eye(around)), sparse.kron(np.eye(ALONG + 3), ring.T @ ring)
    bands = [_banded(matrix, around) for matrix in (*bends, halves[0][0], halves[1][0])]

    def solve(penalties: tuple[float, ...], data: Floats, right: Floats) -> Floats:
        penalty = len(touches.z) / size * (penalties[0] * bands[0] + penalties[1] * bands[1])
        return solveh_banded(data + penalty, right, lower=True, check_finite=False)

    @cache
    def prediction_error(penalties: tuple[float, ...]) -> float:
        """Of each half's map at the other half's points, but for a constant."""
        maps = [
            solve(penalties, 2 * band, 2 * right) for band, (_, right) in zip(bands[2:], halves, strict=True)
        ]
        return sum(
            c @ (matrix @ c - 2 * right) for c, (matrix, right) in zip(maps, halves[::-1], strict=True)
        )

    # The two penalties hardly depend on each other, so they are chosen in turn.
    best = (1.0, 1.0)
    for axis in (0, 1, 0) if bore.lobes else (0,):
        trials = [(penalty, best[1]) if axis == 0 else (best[0], penalty) for penalty in _PENALTIES]
        best = min(trials, key=prediction_error)
    coefficients = solve(best, bands[2] + bands[3], halves[0][1] + halves[1][1])
    return DeviationMap(bore.lobes, span, coefficients, (touches.z.min(), touches.z.max()))


def _normal_equations(
    lobes: int, span: tuple[float, float], touches: Touches
) -> tuple[sparse.csr_array, Floats]:
    matrices, rights = [], []
    for start in range(0, len(touches.z), _BLOCK):
        block = touches[np.s_[start : start + _BLOCK]]
        basis = _basis(lobes, span, block.phi, block.z)
        matrices.append(basis.T @ basis)
        rights.append(basis.T @ block.deviation)
    return sum(matrices[1:], matrices[0]), np.sum(rights, axis=0)


def _banded(matrix: sparse.sparray, around: int) -> Floats:
    """The lower bands of a symmetric matrix, as LAPACK stores them."""
    lower = sparse.tril(matrix).tocoo()
    lower.eliminate_zeros()
    bands = np.zeros((4 * around, lower.shape[0]))
    bands[lower.row - lower.col, lower.col] = lower.data
    return bands


def _basis(lobes: int, span: tuple[float, float], phi: Floats, z: Floats) -> sparse.csr_array:
    """(points, coefficients); the coefficients run around the lobe first."""
    values, columns = _cubics((z - span[0]) / (span[1] - span[0]), ALONG)
    around = AROUND if lobes else 1
    if lobes:
        ring_values, ring_columns = _cubics(phi * lobes / (2 * np.pi) % 1, AROUND)
        values = values[:, :, None] * ring_values[:, None, :]
        columns = AROUND * columns[:, :, None] + ring_columns[:, None, :] % AROUND
    starts = np.arange(0, values.size + 1, 16 if lobes else 4)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(z), around * (ALONG + 3)))


def _cubics(share: Floats, intervals: int) -> tuple[Floats, np.ndarray]:
    """(n, 4) values and indices of the evenly spaced cubic B-splines that are not 0 at ``share``."""
    matrix = BSpline.design_matrix(intervals * share, np.arange(-3.0, intervals + 4), 3, extrapolate=True)
    return matrix.data.reshape(-1, 4), matrix.indices.reshape(-1, 4)


def fit_contours(bore: Bore, deviation: Floats, phi: Floats, z: Floats) -> Bore:
    """The bore with one (round) or three contours at ``z`` that is nearest to the measured one.

    ``deviation`` (len(z), len(phi)) is that from ``bore``, at angles spread evenly over one lobe.
    """
    wanted = bore.radius(phi, z[:, None]) + deviation
    made = Bore(z, bore.contours(z), bore.profile)
    made = made.with_flank_contour() if bore.lobes else made
    step = 1e-6
    # A section is almost linear in its own radii, and does not depend on those of the others.
    for _ in range(3):
        radius = made.radius(phi, z[:, None])
        moved = [made.with_radii(made.radii + step * unit[:, None]) for unit in np.eye(len(made.radii))]
        rates = np.stack([(other.radius(phi, z[:, None]) - radius) / step for other in moved], axis=-1)
        made = made.with_radii(made.radii + (np.linalg.pinv(rates) @ (wanted - radius)[..., None])[..., 0].T)
    return made
