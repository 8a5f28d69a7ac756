"""Properties of a bore's sections: what limits its manufacture, and what strength checks need."""

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.section import PolarPoints

FLANK_LIMIT = 28.0
"""In degrees: the steepest flank that oscillating non-circular turning can cut."""


def flank_angles(bore: Bore, z: Floats) -> Floats:
    """The largest angle between normal and position vector in the section at each ``z``, in degrees."""
    half = bore.half_lobes(z, 91)
    return np.degrees(np.arctan(_peaks(np.abs(half.slope / half.radius))))


def largest_flank_angle(bore: Bore) -> float:
    """The largest flank angle anywhere in the bore, in degrees."""
    return float(flank_angles(bore, bore.stations()).max())


def curvature_radii(bore: Bore, z: Floats) -> Floats:
    """The least radius of curvature, convex or concave, in the section at each ``z``, in mm."""
    return 1 / _peaks(np.abs(curvatures(bore.half_lobes(z, 361))))


def curvatures(points: PolarPoints) -> Floats:
    """In 1/mm; positive where the section is convex."""
    _, _, radius, slope, bend = points
    return (radius**2 + 2 * slope**2 - radius * bend) / np.hypot(radius, slope) ** 3


def section_properties(bore: Bore) -> dict[str, float]:
    """The figures that describe a bore's sections.

    Extremes over the whole bore, since the worst section limits the manufacture: ``flank_angle``
    (degrees), ``min_curvature_radius`` (mm) and ``max_eccentricity`` (at the contours' points).
    At z = 0, where the torque leaves the hub: ``area`` (mm^2) and ``equivalent_diameter`` (mm), that of
    the circle with the same second moment of area.
    """
    bore.check()
    edge = np.zeros(1)
    return {
        "flank_angle": largest_flank_angle(bore),
        "min_curvature_radius": float(curvature_radii(bore, bore.stations()).min()),
        "area": float(bore.polar_moment(edge, 0)[0]),
        "equivalent_diameter": float((32 / np.pi * bore.polar_moment(edge, 2)[0]) ** 0.25),
        "max_eccentricity": float(bore.eccentricity.max()),
    }


def _peaks(values: Floats) -> Floats:
    """Each row's maximum, from a parabola through its highest sample. Rows mirror at both ends."""
    rows, top = np.arange(len(values)), values.argmax(axis=1)
    mirrored = np.pad(values, ((0, 0), (1, 1)), mode="reflect")
    left, middle, right = (mirrored[rows, top + shift] for shift in range(3))
    drop = 2 * middle - left - right
    return middle + np.divide((right - left) ** 2, 8 * drop, out=np.zeros_like(drop), where=drop > 0)
