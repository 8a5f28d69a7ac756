import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.hypotrochoid import Hypotrochoid
from hubshape.geometry.profiles import NAMED_PROFILES

U2 = NAMED_PROFILES["U-2"]


def hypotrochoid(profile, r1, r2, t):
    """The section as Ulrich 2024 writes it."""
    f = [1, profile.f2_f1, profile.f2_f1 * profile.f3_f2]
    s = (r1 - r2) / 2 / (f[0] + f[2])
    waves = sum(f[k - 1] * np.exp(-1j * (k * profile.lobes - 1) * t) for k in (1, 2, 3))
    return ((r1 + r2) / 2 - s * f[1]) * np.exp(1j * t) + s * waves


def tapered():
    """Its eccentricity runs from negative through zero to positive."""
    z = np.linspace(0, 10, 11)
    return Bore(z, [12 + 0.1 * z, 12.4 - 0.001 * z**3], U2)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 24), st.floats(0, 0.999))
def test_radius_is_polar_up_to_the_cusp(lobes, share):
    profile = Hypotrochoid(lobes, share / (lobes - 1) * (0.9 if lobes == 2 else 1))
    bore = Bore.prismatic(profile, 25, 10, 2)
    points = hypotrochoid(profile, *bore.radii[:, 0], np.linspace(-7, 7, 701))
    assert bore.radius(np.angle(points), 3.0) == pytest.approx(abs(points), abs=1e-10, rel=0)


@pytest.mark.parametrize("z", [0.0, 3.3, 10.0])
def test_radius_follows_the_contours_whatever_the_sign_of_the_eccentricity(z):
    points = hypotrochoid(U2, 12 + 0.1 * z, 12.4 - 0.001 * z**3, np.linspace(0, 2 * np.pi, 500))
    assert tapered().radius(np.angle(points), z) == pytest.approx(abs(points), abs=1e-10, rel=0)


@pytest.mark.parametrize("bore", [Bore.prismatic(None, 25, 10), tapered(), tapered().with_flank_contour()])
def test_radius_broadcasts(bore):
    grid = bore.radius(np.array([[0.1], [0.2]]), np.array([1.0, 2.0, 3.0]))
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(bore.radius(0.2, 3.0))


def test_flank_contour_moves_only_the_flank():
    plain = tapered()
    same = plain.with_flank_contour()
    phi = np.linspace(0, np.pi / 3, 13)[:, None]
    assert same.radius(phi, plain.z) == pytest.approx(plain.radius(phi, plain.z), abs=1e-12)
    bulged = same.with_radii(same.radii + [[0], [0], [0.1]])
    moved = bulged.radius(phi, 4.0).ravel() - plain.radius(phi, 4.0).ravel()
    assert moved[::3] == pytest.approx([0, 0.1, 0, 0.1, 0], abs=1e-12)
    assert moved == pytest.approx(moved[::-1], abs=1e-12)


def test_volume_of_a_cone_and_of_a_simple_hypotrochoid():
    assert Bore([0, 6], [[2, 5]]).volume() == pytest.approx(np.pi * 6 / 3 * (4 + 10 + 25))
    # Green's theorem gives the area pi (r_m^2 - (n - 1) e^2).
    assert Bore.prismatic(Hypotrochoid(5, 0.1), 20, 3).volume() == pytest.approx(3 * np.pi * (100 - 4))


def test_the_splines_keep_cubic_contours():
    z = np.linspace(0, 10, 89)
    assert tapered().contours(z)[1] == pytest.approx(12.4 - 0.001 * z**3)


def test_a_bore_does_not_change_with_the_array_it_was_made_from():
    radii = np.ones((1, 2))
    bore = Bore([0, 1], radii)
    radii[:] = 2
    assert bore.radius(0, 0.5) == 1


@pytest.mark.parametrize(
    ("z", "radii", "profile", "message"),
    [
        ([1, 2], [[5, 5]], None, "start at 0"),
        ([0, 2, 2], [[5, 5, 5]], None, "rise"),
        ([0, np.nan], [[5, 5]], None, "rise"),
        ([0, 2], [[5, np.nan]], None, "finite number at z = 2"),
        ([0, 2], [[5, 0]], None, "not positive at z = 2"),
        ([0, 1, 2, 3], [[9, 0.1, 0.1, 9]], None, "not positive at z = 1"),
        ([0, 2], [[13, 16], [12, 9]], U2, "crosses itself"),
        ([0, 2], [[12, 9], [13, 16]], U2, "crosses itself"),
        ([0, 2], [[5, 5]], U2, "2 to 17 contours"),
        ([0, 2], [[5, 5], [4, 4]], None, "one contour"),
        ([0, 2], [[5, 5, 5]], None, "one radius for each z"),
    ],
)
def test_bad_bores_are_refused(z, radii, profile, message):
    with pytest.raises(InputError, match=message):
        Bore(z, radii, profile).check()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 0.05), "lobes"),
        ((2.5, 0.05), "lobes"),
        ((6, -0.01), "eccentricity"),
        ((6, np.nan), "eccentricity"),
        ((6, 0.201), "crosses itself"),  # a simple hypotrochoid has cusps at 1/(n - 1)
        ((6, 0.05, 2, -0.5), "no section"),
    ],
)
def test_bad_profiles_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Hypotrochoid(*arguments)
