"""Reading fields from a solved model."""

import numpy as np
from scipy.integrate import trapezoid

from hubshape.fem.mechanics.contact import Contact
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.results import BodyFields, BoreFields
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore

_LINES = 25


def body_fields(solid: PlasticSolid | ElasticSolid, displacement: Floats) -> BodyFields:
    part = solid.part
    plastic_strain = np.zeros(len(part.mesh.points))
    if isinstance(solid, PlasticSolid):
        plastic_strain = part.at_nodes(solid.plastic_strain.reshape(part.volumes.shape)).clip(min=0)
    stress = part.at_nodes(solid.stress())
    return BodyFields(part.mesh.points, part.mesh.cells, displacement[part.nodes], stress, plastic_strain)


def bore_fields(contact: Contact, displacement: Floats, bore: Bore, stiffness: float) -> BoreFields:
    """The contact as a field on the bore.

    The pressure at z is the force that a node at z would carry, over its area in the bore: contact forces
    are weighted by a hat as wide as the elements there. Forces on a rounded edge count toward the bore's
    end, so an edge peak cannot hide. Where gap and pressure meet within a hat, ``stiffness`` (MPa/mm)
    weighs one against the other to decide whether the parts touch.
    """
    lines, edges = len(contact.grid), contact.grid.shape[1] - 1
    x, y, heights = contact.positions.T.reshape(3, lines, -1)
    areas = contact.deformed_areas(displacement).reshape(lines, -1)
    forces = (contact.pressures * contact.areas).reshape(lines, -1)
    gaps = np.where(contact.pressures > 0, 0.0, contact.probe.gaps.clip(min=0)).reshape(lines, -1)
    z = np.linspace(0, bore.length, SAMPLES)
    phi, pressure, gap = np.zeros((3, lines, SAMPLES))
    for line, height in enumerate(heights):
        centres = height.reshape(edges, -1).mean(axis=1)
        width = np.interp(z, centres, np.gradient(centres))
        hats = (1 - np.abs(z[:, None] - height.clip(0, bore.length)) / width[:, None]).clip(min=0)
        depth = np.minimum(height, bore.length - height)
        inside = (0.5 + depth / np.abs(np.gradient(height))).clip(0, 1) * areas[line]
        area = hats @ inside
        pressure[line] = hats @ forces[line] / area
        gap[line] = hats @ (inside * gaps[line]) / area
        phi[line] = np.interp(z, height, np.arctan2(y[line], x[line]))
    if lines == 1:
        return BoreFields(np.zeros(1), z, pressure, (gap - pressure / stiffness).clip(min=0))
    angles = np.linspace(0, phi[-1].mean(), _LINES)
    pressure, gap = (
        np.column_stack([np.interp(angles, phi[:, k], field[:, k]) for k in range(SAMPLES)])
        for field in (pressure, gap)
    )
    return BoreFields(angles, z, pressure, (gap - pressure / stiffness).clip(min=0))


def bore_mean(bore: Bore, fields: BoreFields, values: Floats) -> float:
    """The mean of ``values`` (lines, samples) over the bore's area."""
    radius = bore.radius(fields.phi[:, None], fields.z)
    squared = radius**2 * (1 + np.gradient(radius, fields.z, axis=1) ** 2)
    if len(fields.phi) > 1:
        squared += np.gradient(radius, fields.phi, axis=0) ** 2
    weighted, area = trapezoid([values * np.sqrt(squared), np.sqrt(squared)], axis=-1)
    return float(weighted[0] / area[0] if len(area) == 1 else trapezoid(weighted) / trapezoid(area))
