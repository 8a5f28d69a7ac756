"""What a measuring machine would find on the joined parts; in mm."""

import numpy as np

from hubshape.fem.results import BodyFields, JoinedState
from hubshape.geometry.arrays import Floats


def outer_growth(hub: BodyFields) -> tuple[Floats, Floats]:
    """z and the growth of the hub's outer radius, averaged around it; in mm."""
    across = hub.points[:, :-1]
    radius = np.linalg.norm(across, axis=1)
    outside = np.isclose(radius, radius.max(), rtol=1e-9)
    growth = np.einsum("ni,ni->n", hub.displacement[outside, :-1], across[outside]) / radius.max()
    z, ring = np.unique(hub.points[outside, -1].round(6), return_inverse=True)
    if across.shape[1] == 1:
        return z, growth[ring.argsort()]
    # A node on a mirror plane stands for half as much of the circumference as the others.
    phi = np.arctan2(across[outside, 1], across[outside, 0])
    weights = np.where(np.isclose(phi, phi.min()) | np.isclose(phi, phi.max()), 0.5, 1.0)
    return z, np.bincount(ring, weights * growth) / np.bincount(ring, weights)


def shortening(shaft: BodyFields) -> float:
    """How much shorter the whole shaft has become, in mm."""
    z = shaft.points[:, -1]
    return float(np.ptp(z) - np.ptp(z + shaft.displacement[:, -1]))


def outline(state: JoinedState, angle: float) -> tuple[Floats, Floats]:
    """The shaft's outline in the mirror plane at ``angle`` (radians).

    Returns z, counted from the hub's lower face, and the shaft's greatest radius at each z.
    """
    shaft, hub = state.shaft, state.hub
    cells = shaft.cells.reshape(-1, 4)
    if shaft.points.shape[1] == 3:
        off_plane = np.abs(shaft.points @ [np.sin(angle), -np.cos(angle), 0])
        cells = cells[off_plane[cells].max(axis=1) < 1e-7 * off_plane.max()]
    sides = np.sort([cells, np.roll(cells, 1, axis=1)], axis=0).reshape(2, -1).T
    sides, counts = np.unique(sides, axis=0, return_counts=True)
    start = shaft.points[sides]
    on_end = np.all(start[..., -1] < start[..., -1].min() + 1e-9, axis=1)
    on_end |= np.all(start[..., -1] > start[..., -1].max() - 1e-9, axis=1)
    on_axis = np.isclose(start[..., :-1], 0).all(axis=(1, 2))
    ends = (shaft.points + shaft.displacement)[sides[(counts == 1) & ~on_end & ~on_axis]]
    face = hub.displacement[np.isclose(hub.points[:, -1], 0), -1].mean()
    radii, heights = np.linalg.norm(ends[..., :-1], axis=-1), ends[..., -1] - face
    z, greatest = np.unique(heights), -np.inf
    for height, radius in zip(heights, radii, strict=True):
        order = height.argsort()
        greatest = np.maximum(greatest, np.interp(z, height[order], radius[order], -np.inf, -np.inf))
    return z, np.asarray(greatest)
