"""Bringing measured points into the bore's own coordinates.

The pose has five free parameters: the axis' offset and tilt, and the rotation about it. The position along
the axis is not among them. It is set by the hub's faces, and a fit would trade it against a real taper.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

from hubshape.geometry.arrays import Bools, Floats
from hubshape.geometry.bore import Bore

_TABLE = (240, 353)
_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class Pose:
    """Where the bore lies among the measured points."""

    origin: Floats
    """(3,) in mm: the point of the axis at z = 0."""
    turn: Rotation
    """From the bore's axes to those of the points."""

    def local(self, points: Floats) -> Floats:
        """(n, 3) points in the bore's coordinates."""
        return (points - self.origin) @ self.turn.as_matrix()

    @property
    def rotation(self) -> float:
        """About the axis, in radians."""
        x, y, _ = self.turn.apply([1.0, 0, 0])
        return float(np.arctan2(y, x))

    @property
    def tilt(self) -> float:
        """Of the axis, in radians."""
        return float(np.arcsin(np.hypot(*self.turn.apply([0, 0, 1.0])[:2])))


@dataclass(frozen=True, eq=False)
class Touches:
    """Where the probe touched the bore, in radians and mm."""

    phi: Floats
    z: Floats
    deviation: Floats
    """Measured minus nominal radius: positive where steel is missing."""

    def __getitem__(self, which: Bools | slice) -> "Touches":
        return Touches(self.phi[which], self.z[which], self.deviation[which])


class Stylus:
    """A ball of ``radius`` (mm) in the nominal bore; with 0, points lie on the surface itself.

    It follows the contours as if the edges were sharp, and `on_arcs` says where that does not hold.
    """

    def __init__(self, bore: Bore, radius: float, edge_radius: float = 0.0) -> None:
        self.bore, self.radius, self.edge_radius = bore, radius, edge_radius
        # Slopes from a table are enough: an error in the normal enters the deviation only squared.
        self._pitch = 2 * np.pi / max(bore.lobes, 1)
        phi, z = np.linspace(0, self._pitch, _TABLE[0])[:, None], np.linspace(0, bore.length, _TABLE[1])
        radii, step = bore.radius(phi, z), 1e-6
        self._slopes = [(bore.radius(phi + a, z + b) - radii) / step for a, b in ((step, 0), (0, step))]

    def on_arcs(self, z: Floats) -> Bools:
        """Which touches at ``z`` belong to the arcs. A ball that rolls round one passes the hub's face."""
        length = self.bore.length
        from_face = np.minimum(z, length - z)
        return (
            (from_face < self.edge_radius)
            & (from_face > -1.5 * self.radius - 0.01 * length)
            & (self.edge_radius > 0)
        )

    def slopes(self, phi: Floats, z: Floats) -> list[Floats]:
        """The nominal radius' derivatives by phi and by z."""
        at = [phi % self._pitch * ((_TABLE[0] - 1) / self._pitch), z * ((_TABLE[1] - 1) / self.bore.length)]
        return [map_coordinates(table, at, order=1, mode="nearest") for table in self._slopes]

    def gradient(self, points: Floats) -> Floats:
        """(n, 3) of the deviation by the point: the normal into the steel, with a radial part of 1."""
        x, y, z = points.T
        distance = np.hypot(x, y).clip(min=1e-9)
        by_phi, by_z = self.slopes(np.arctan2(y, x), z)
        lean = by_phi / distance
        return np.column_stack([(x + lean * y) / distance, (y - lean * x) / distance, -by_z])

    def contacts(self, centres: Floats) -> Floats:
        """(n, 3) points that lie one radius from the centres, along the normal at these very points."""
        points = centres
        for iteration in range(8 if self.radius else 0):
            normal = self.gradient(points)
            reached = centres + self.radius * normal / np.linalg.norm(normal, axis=1, keepdims=True)
            # Undamped, the iteration would swing where the surface bulges toward the ball.
            points = reached if iteration in (0, 7) else points + 0.7 * (reached - points)
        return points

    def touches(self, centres: Floats) -> Touches:
        """What the ball has found, from its centres in the bore's coordinates."""
        blocks = np.array_split(centres, 1 + len(centres) // _BLOCK)
        return Touches(*np.hstack([self.polar(self.contacts(block)) for block in blocks]))

    def polar(self, points: Floats) -> Floats:
        """(3, n): phi, z and deviation of points on the surface."""
        x, y, z = points.T
        phi = np.arctan2(y, x)
        return np.array([phi, z, np.hypot(x, y) - self.bore.radius(phi, z.clip(0, self.bore.length))])


def robust_spread(values: Floats) -> float:
    """The standard deviation of normal scatter about 0, unmoved by outliers."""
    return 1.4826 * float(np.median(np.abs(values)))


def fit_circle(points: Floats) -> tuple[Floats, float]:
    """Centre (x, y) and radius of the circle near most of the points, in their units."""
    centre = np.median(points[:, :2], axis=0)
    radius = float(np.median(np.hypot(*(points[:, :2] - centre).T)))
    for reach in (2.0, 0.5, 0.3):
        plane = points[:, :2] - centre
        near = plane[np.abs(np.hypot(*plane.T) - radius) <= reach * radius]
        # The circle's equation is linear in its centre and in one more constant.
        terms = np.column_stack([2 * near, np.ones(len(near))])
        centre = centre + np.linalg.lstsq(terms, np.sum(near**2, axis=1))[0][:2]
        radius = float(np.median(np.hypot(*(points[:, :2] - centre).T)))
    return centre, radius


def fit_pose(probe: Stylus, points: Floats) -> Pose:
    """The least-squares pose of the bore among (n, 3) probe centres, whose z is roughly the bore's.

    A coarse form error that all lobes share is fitted along with it. Otherwise, where the points lie
    unevenly, a bore that is too wide would pass for one that is shifted or turned.
    """
    bore = probe.bore
    pose = _rough_pose(probe, points[:1000])
    for _ in range(30):
        contacts = probe.contacts(pose.local(points))
        contacts = contacts[~probe.on_arcs(contacts[:, 2])]
        phi, z, deviation = probe.polar(contacts)
        gradient = probe.gradient(contacts)
        # Moving the bore by t and turning it by w lowers the deviation by gradient . (t + w x point).
        motions = np.hstack([gradient[:, :2], np.cross(contacts, gradient)[:, : 3 if bore.lobes else 2]])
        terms = np.hstack([motions, _shared_forms(bore, phi, z)])
        residual = deviation - np.median(deviation)
        for _ in range(4):
            # Weights that fall off fast, so that an outlier has no pull however far out it lies.
            weights = 1 / (1 + (residual / (4 * robust_spread(residual) + 1e-4)) ** 2) ** 2
            weighted = terms.T * weights
            solution = np.linalg.lstsq(weighted @ terms, weighted @ deviation, rcond=1e-12)[0]
            residual = deviation - terms @ solution
        step = np.pad(solution[: motions.shape[1]], (0, 5 - motions.shape[1]))
        origin = pose.origin + pose.turn.apply([*step[:2], 0]) * [1, 1, 0]
        pose = Pose(origin, pose.turn * Rotation.from_rotvec(step[2:]))
        if np.abs(motions @ step[: motions.shape[1]]).max() < 2e-5:
            break
    return pose


def _rough_pose(probe: Stylus, points: Floats) -> Pose:
    pose = Pose(np.append(fit_circle(points)[0], 0), Rotation.identity())
    if not probe.bore.lobes:
        return pose

    def misfit(trial: Pose) -> float:
        deviation = probe.touches(trial.local(points)).deviation
        return robust_spread(deviation - np.median(deviation))

    angles = np.linspace(0, 2 * np.pi / probe.bore.lobes, 20, endpoint=False)
    return min((replace(pose, turn=Rotation.from_rotvec([0, 0, angle])) for angle in angles), key=misfit)


def _shared_forms(bore: Bore, phi: Floats, z: Floats) -> Floats:
    """(n, terms) smooth form errors with the bore's own symmetry, which no change of pose can mimic."""
    along = np.polynomial.legendre.legvander((2 * z / bore.length - 1).clip(-1, 1), 5)
    around = np.cos(bore.lobes * phi[:, None] * np.arange(4 if bore.lobes else 1))
    return (along[:, :, None] * around[:, None, :]).reshape(len(z), -1)
