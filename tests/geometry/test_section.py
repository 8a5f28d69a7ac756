"""The named profiles' values were recalculated from Ulrich 2024, which prints 30.7, 25.26 and 24.74."""

import numpy as np
import pytest

from hubshape.geometry.bore import Bore
from hubshape.geometry.hypotrochoid import Hypotrochoid
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.geometry.properties import flank_angles, section_properties


def named(name):
    return section_properties(Bore.prismatic(NAMED_PROFILES[name], 25, 17.6))


@pytest.mark.parametrize(
    ("name", "angle"),
    [("M48", 30.76), ("U-1", 28.06), ("U-2", 28.03), ("U-3", 28.06), ("U-4", 28.04), ("U-5", 28.00)],
)
def test_flank_angles_of_the_named_profiles(name, angle):
    assert round(named(name)["flank_angle"], 2) == angle


def test_curvature_area_and_diameter_of_the_named_profiles():
    assert round(named("M48")["min_curvature_radius"], 3) == 2.067
    u2 = named("U-2")
    assert round(u2["min_curvature_radius"], 3) == 2.666
    assert round(u2["area"], 2) == 498.99
    assert round(u2["equivalent_diameter"], 2) == 25.26
    assert u2["max_eccentricity"] == pytest.approx(0.064)


def test_sizes_are_at_the_edge_and_limits_are_the_worst_anywhere():
    # The section of A-4 at z = 0, opening into U-2.
    found = section_properties(Bore([0, 17.6], [[12.457, 13.3], [12.221, 11.7]], NAMED_PROFILES["U-2"]))
    assert round(found["equivalent_diameter"], 2) == 24.74
    for key in ("flank_angle", "min_curvature_radius", "max_eccentricity"):
        assert found[key] == pytest.approx(named("U-2")[key])


def test_round_bore():
    assert section_properties(Bore([0, 5], [[10, 8]])) == pytest.approx(
        {
            "flank_angle": 0,
            "min_curvature_radius": 8,
            "area": 100 * np.pi,
            "equivalent_diameter": 20,
            "max_eccentricity": 0,
        }
    )


def test_two_lobes_are_an_ellipse():
    a, b = 12, 8
    found = section_properties(Bore.prismatic(Hypotrochoid(2, 0.2), 20, 5))
    assert found["area"] == pytest.approx(np.pi * a * b)
    assert found["min_curvature_radius"] == pytest.approx(b**2 / a)
    assert np.tan(np.radians(found["flank_angle"])) == pytest.approx((a**2 - b**2) / (2 * a * b))


def test_a_flank_contour_counts_as_differences_of_the_radius_say():
    bore = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 5, 2).with_flank_contour()
    bore = bore.with_radii(bore.radii + [[0], [0], [0.3]])
    phi = np.linspace(0, 2 * np.pi, 40001)
    point = bore.radius(phi, 0) * np.exp(1j * phi)
    velocity = np.gradient(point, phi)
    curvature = (np.gradient(velocity, phi) * velocity.conj()).imag / abs(velocity) ** 3
    angle = np.degrees(np.angle(velocity / (1j * point))).max()
    found = section_properties(bore)
    assert flank_angles(bore, bore.z) == pytest.approx([angle, angle], abs=0.005)
    assert found["min_curvature_radius"] == pytest.approx(1 / abs(curvature).max(), rel=1e-4)
    assert found["area"] == pytest.approx(np.trapezoid(abs(point) ** 2 / 2, phi))
