"""The largest stresses of a joined part."""

import numpy as np

from hubshape.fem.results import BodyFields, von_mises
from hubshape.fem.service.setup import EDGE_ZONE
from hubshape.geometry.bore import Bore


def largest_stresses(body: BodyFields, bore: Bore) -> tuple[float, float]:
    """The largest von Mises stress (MPa), and the largest outside the `EDGE_ZONE` round the bore's edges."""
    r, z = np.linalg.norm(body.points[:, :-1], axis=1), body.points[:, -1]
    phi = np.arctan2(body.points[:, 1], body.points[:, 0]) if bore.lobes else np.zeros_like(z)
    distance = np.hypot(
        r - bore.radius(phi, z.clip(0, bore.length)), np.minimum(abs(z), abs(z - bore.length))
    )
    stress = von_mises(body.stress)
    return stress.max(), stress[distance >= min(2 * EDGE_ZONE * bore.radii.mean(), bore.length / 4)].max()
