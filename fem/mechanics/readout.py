"""Reading fields from a solved model."""

import numpy as np
from scipy.spatial import KDTree

from hubshape.fem.kernels.averages import hat_sums, monotone_curves
from hubshape.fem.mechanics.contact import Contact, ContactPoints
from hubshape.fem.mechanics.solids import Solid
from hubshape.fem.results import BULK_SHARE, BodyFields, BoreFields, von_mises
from hubshape.fem.solver.harmonics import HOOP, Harmonics, turns
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, on_rounding
from hubshape.geometry.meshing.mesh import quartered

_LINES = 25
_LEAST_REACH = 0.016
"""As a share of the diameter. So finer meshes tend to one pressure, even where it has a sharp peak."""
_STRAIN_REACH = 0.04
_RING = [0, 2, 1]
"""(r, z, hoop) in (r, φ, z)."""


def largest_stress(solid: Solid) -> float:
    """The largest von Mises stress at a node, in MPa."""
    return float(von_mises(solid.part.at_nodes(solid.stress())).max())


def largest_strain(solid: Solid, diameter: float) -> float:
    """The largest mean of the plastic strain within `_STRAIN_REACH` of the ``diameter`` (mm) round a node.

    Friction shears the surface in a layer that is thinner than any cell, whose strain grows with the mesh.
    """
    part, reach = solid.part, _STRAIN_REACH * diameter
    points = (part.shapes[..., 2] @ part.mesh.points[part.mesh.cells]).reshape(-1, 2)
    hats = KDTree(part.mesh.points).sparse_distance_matrix(KDTree(points), reach).tocsr()
    hats.data = 1 - hats.data / reach
    strains, volumes = (values.reshape(len(values), -1).T for values in (solid.plastic_strain, part.volumes))
    return float((hats @ (strains * volumes) / np.maximum(hats @ volumes, 1e-300)).max())


def bulk_stress(stress: Floats, volumes: Floats) -> float:
    """The von Mises stress (MPa) that `BULK_SHARE` of a part exceeds, from the ``stress`` at its points.

    It is the mean from half of that share to one and a half. One point alone would make it jump in slope.
    """
    sizes = von_mises(stress).ravel()
    order = np.argsort(-sizes)
    passed = np.cumulative_sum(volumes.ravel()[order], include_initial=True) / (BULK_SHARE * volumes.sum())
    return float(np.diff(passed.clip(0.5, 1.5)) @ sizes[order])


def body_fields(solid: Solid, unknowns: Floats) -> BodyFields:
    """On linear cells: the section of an axisymmetric model, or else the half lobe from φ = 0."""
    part, harmonics = solid.part, solid.space.harmonics
    angles = np.linspace(0, np.pi / harmonics.lobes, harmonics.count + 1) if harmonics.lobes else np.zeros(1)
    section, between = quartered(part.mesh)
    stress, strain = part.at_nodes(solid.stress()), part.at_nodes(solid.plastic_strain)
    even, odd = (np.tensordot(harmonics.interpolation(angles, odd), stress, 1) for odd in (False, True))
    hoop = np.arange(3) == HOOP
    fields = (
        part.points(angles),
        solid.space.displacement(unknowns, angles)[:, part.nodes],
        np.where(hoop[:, None] ^ hoop, odd, even).reshape(len(angles), -1, 9),
        harmonics.interpolation(angles) @ strain,
    )
    points, displacement, stress, strain = (np.array([between @ line for line in field]) for field in fields)
    stress, strain = stress.reshape(len(angles), -1, 3, 3), strain.clip(min=0)
    if not harmonics.lobes:
        return BodyFields(
            points[0], section.cells, displacement[0, :, ::2], stress[0][:, _RING][..., _RING], strain[0]
        )
    mesh, frames = section.swept(angles), turns(angles)[:, None]
    # The copies of a node on the axis are one node.
    kept = np.unique(mesh.copies, return_index=True)[1]
    places = np.stack([points[..., 0], np.zeros_like(strain), points[..., 1]], axis=-1)
    places, displacement = (
        (frames @ vectors[..., None]).reshape(-1, 3)[kept] for vectors in (places, displacement)
    )
    stress = (frames @ stress @ frames.swapaxes(2, 3)).reshape(-1, 3, 3)[kept]
    return BodyFields(places, mesh.cells, displacement, stress, strain.ravel()[kept])


def rising(heights: Floats) -> Floats:
    """Along the last axis, with a surface that bends back cut off: each is the least of those after it."""
    return np.minimum.accumulate(heights[..., ::-1], axis=-1)[..., ::-1]


def bore_fields(
    contact: Contact,
    reading: ContactPoints,
    unknowns: Floats,
    bore: Bore,
    z: Floats,
    edge_radius: float,
    stiffness: float,
) -> BoreFields:
    """A ``reading`` of the contact as a field at the even ``z`` of a bore with arcs of ``edge_radius`` (mm).

    The pressure at z is the contact force under a hat, over the area under it. The hat reaches as far as a
    cell is long there, and no less than `_LEAST_REACH`. It ends where a rounding begins: the roundings are
    averaged by themselves. What bears on the hub's faces is left out. Where gap and pressure meet within a
    hat, ``stiffness`` (MPa/mm) weighs one against the other to decide whether the parts touch.
    """
    points, harmonics, length = contact.points, contact.points.space.harmonics, bore.length
    x, y, heights, areas, forces, gaps, beside = (
        values.reshape(points.shape)
        for values in (
            *reading.positions.T,
            points.geometry(unknowns)[1],
            reading.pressures * contact.areas,
            np.where(reading.pressures > 0, 0.0, reading.gaps.clip(min=0)),
            np.abs(contact.probe.normals[:, 2]) < 1 - 1e-9,
        )
    )
    least, rounded = max(_LEAST_REACH * 2 * bore.radii.mean(), z[1]), on_rounding(z, edge_radius)
    phi, pressure, gap = np.zeros((3, len(heights), len(z)))
    for line, height in enumerate(heights):
        pitch = np.hypot(*np.gradient([np.hypot(x[line], y[line]), height], points.places, axis=1))
        reach = np.interp(z, rising(height), points.part.mesh.order * pitch).clip(min=least)
        # A point stands for a piece of the surface, which may lie on both sides of a rounding's start.
        depth = np.minimum(height, length - height) - edge_radius
        straight = (0.5 + depth / (pitch * np.gradient(points.places))).clip(0, 1)
        shares = np.array([straight, 1 - straight]) * beside[line]
        loads = np.array([areas[line], forces[line], areas[line] * gaps[line]])
        area, force, clearance = hat_sums(z, reach, rounded, height.copy(), shares, loads)
        pressure[line] = force / np.maximum(area, 1e-300)
        gap[line] = np.divide(clearance, area, out=np.interp(z, rising(height), gaps[line]), where=area > 0)
        phi[line] = np.interp(z, rising(height), np.arctan2(y[line], x[line]))
    angles = np.zeros(1)
    if harmonics.lobes:
        half = slice(-harmonics.count, None)
        angles = np.linspace(0, np.pi / harmonics.lobes, _LINES)
        pressure = _round_the_lobe(harmonics, phi, pressure[half], angles)
        gap = np.column_stack([np.interp(angles, phi[half, k], gap[half, k]) for k in range(len(z))])
    return BoreFields(angles, z, pressure, (gap - pressure / stiffness).clip(min=0), edge_radius)


def _round_the_lobe(harmonics: Harmonics, phi: Floats, pressure: Floats, angles: Floats) -> Floats:
    """From the lines' ``pressure`` at ``phi`` to the even ``angles``.

    A line's pressure is the mean over its sector. So it is the force up to an angle that is interpolated,
    smoothly and never falling, and then differenced: no force is lost, and no pressure is negative.
    """
    start = np.linspace(0, angles[-1], harmonics.count + 1)
    bounds = start[:, None] + harmonics.interpolation(start, odd=True) @ (phi - harmonics.angles[:, None])
    forces = np.cumulative_sum(pressure * np.diff(bounds, axis=0), axis=0, include_initial=True)
    cuts = np.append(angles, 2 * angles[-1] - angles[-2]) - angles[1] / 2

    def mirrored(values: Floats) -> Floats:
        return np.concatenate([-values[:0:-1], values, 2 * values[-1] - values[-2::-1]])

    spread = np.diff(monotone_curves(mirrored(bounds), mirrored(forces), cuts), axis=0) / angles[1]
    return np.where(spread > 1e-9, spread, 0.0)
