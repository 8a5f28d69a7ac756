"""The meshes of a formed joint. They depend on the parts and the process, never on the bore's contour."""

import numpy as np

from hubshape.fem.forming.blank import BLANK_SHARE, blank_of
from hubshape.fem.forming.presets import SLIP_ZONE, Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.solver.space import Body
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.meshing.mesh import Mesh
from hubshape.geometry.meshing.parts import mesh_blank, mesh_rounded_hub
from hubshape.geometry.meshing.rim import with_rim

_LEAST_UPSET = 0.5
"""The finely meshed part of the blank is at least this share of the hub's length. The estimate of which steel
ends up in the hub would give less, or nothing, for a hub that is short beside the free length below it."""


def shaft_body(setup: JoiningSetup, length: float, lobes: int, resolution: Resolution) -> Body:
    """The blank, with its finest cells in the steel that ends up at the hub's edges."""
    blank, d = blank_of(setup, length), setup.blank_diameter / BLANK_SHARE
    # The steel below the hub is upset by about a quarter. At the top, the surface lags behind the punch.
    low, high = 0.27 * setup.tool.free_length_below, length + 0.71 * setup.stroke
    high = max(high, low + _LEAST_UPSET * length)
    upset = (high - low) / length
    edge, middle = resolution.edge * d * upset, resolution.spacing * d * upset
    plateau, ramp = min(0.05 * d, 0.1 * (high - low)), min(0.24 * d, 0.4 * (high - low))
    # The sleeve marks the steel that stands at its mouth when the press begins, and all that passes it.
    gap = setup.mouth(length) - length
    marked = np.clip(length + gap - plateau / 2, (low + high) / 2 + plateau, high - plateau)
    between = max(low + plateau, min(low + ramp, (low + marked) / 2 - edge / 2))
    stations = [(low - 0.4 * plateau, edge), (low + plateau, edge), (between, middle)]
    if resolution.slip_cell:
        short, zone = resolution.slip_cell * d * upset, min(SLIP_ZONE * d * upset, 0.5 * (between - low))
        stations[:2] = [(low - 0.6 * plateau, edge), (low - 0.2 * plateau, short), (low + zone, short)]
    stations += [
        (marked + low + plateau - between, middle),
        (marked, edge),
        (high + plateau + 1.2 * gap, edge),
    ]
    first = blank.shoulder + blank.fillet_radius
    along: list[tuple[float, float]] = []
    for z, size in stations:
        if (along[-1][0] + 1e-6 * d if along else first + edge / 2) < z < blank.top - edge:
            along.append((z, size))
    mesh = mesh_blank(blank, [*along, (blank.top, 2 * middle)], resolution.skin * d, resolution.core * d)
    r, z = mesh.points.T
    depth = np.hypot(blank.radius - r, np.maximum(low - plateau - z, z - high - plateau).clip(min=0))
    return Body(mesh, orders=_orders(depth, d, lobes, resolution))


def hub_ring(setup: JoiningSetup, length: float, resolution: Resolution) -> Mesh:
    """A round hub, to be morphed to each bore."""
    d, outer = setup.blank_diameter / BLANK_SHARE, setup.hub_least_diameter / 2
    inner = min(d, setup.blank_diameter / 2 + outer) / 2
    free = inner + setup.edge_radius
    seat = free + np.clip(setup.shoulder_diameter / 2 - free, 0.1 * (outer - free), 0.6 * (outer - free))
    corner, along, rim = (
        size * d for size in (resolution.hub_corner, resolution.hub_spacing, resolution.hub_rim)
    )
    zone = (SLIP_ZONE * d, 2 * resolution.slip_cell * d) if resolution.slip_cell else None
    if setup.hub_outside is None:
        return mesh_rounded_hub((inner, seat, outer), length, setup.edge_radius, corner, along, rim, zone)
    core = free + 0.75 * (outer - free)
    ring = mesh_rounded_hub(
        (inner, seat, core), length, setup.edge_radius, corner, along, 0.75 * rim, zone, even=True
    )
    return with_rim(ring, setup.hub_outside, rim / 2)


def hub_orders(ring: Mesh, lobes: int, resolution: Resolution) -> Ints:
    """The highest harmonic at each node of the ``ring``."""
    inner = ring.radius.min()
    return _orders(ring.radius - inner, 2 * inner, lobes, resolution)


def _orders(depth: Floats, diameter: float, lobes: int, resolution: Resolution) -> Ints:
    """Harmonic k dies away as exp(-k n depth / r), so nodes far from the joint need few."""
    kept = resolution.reach * diameter / 2 / (max(lobes, 1) * np.maximum(depth, 1e-3 * diameter))
    return (kept + 1e-6).astype(np.int64)
