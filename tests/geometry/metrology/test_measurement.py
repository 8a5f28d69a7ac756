import re

import numpy as np
import pytest

from benchmarks.correction import clamped, form_error, probed
from hubshape.case.resolved.case import load_case
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.lathe import LatheGrid
from hubshape.geometry.metrology.deviation import fit_contours
from hubshape.geometry.metrology.measurement import Probing, measure
from hubshape.geometry.profiles import NAMED_PROFILES

LOBED, ROUND = load_case("A-4").bore, load_case("A-250").bore
PHI, Z = np.radians(np.arange(60.0)), np.linspace(0, 17.6, 89)[:, None]


def scattered(bore, error=None, count=2000, probe_radius=0.0, seed=0, phi=(0, 2 * np.pi), z=(0, 17.6)):
    random = np.random.default_rng(seed)
    places = random.uniform(*phi, count), random.uniform(*z, count)
    return clamped(probed(bore, error or form_error(bore), *places, probe_radius), random)


def miss(bore, points, error=None, **probing):
    """In µm RMS."""
    found = measure(bore, points, Probing(**probing)).deviation(PHI, Z)
    return 1000 * np.sqrt(np.mean((found - (error or form_error(bore))(PHI, Z)) ** 2))


@pytest.mark.parametrize(("bore", "probe_radius", "seed"), [(LOBED, 0, 1), (LOBED, 2, 2), (ROUND, 1.5, 3)])
def test_a_form_error_is_recovered_below_the_noise_in_any_pose(bore, probe_radius, seed):
    points = scattered(bore, probe_radius=probe_radius, seed=seed) + [130, -45, 0]
    assert miss(bore, points, probe_radius=probe_radius) < 1


def test_the_pose_is_found_and_the_order_has_no_effect():
    places = np.random.default_rng(0).uniform(0, [2 * np.pi, 17.6], (1500, 2)).T
    x, y, z = probed(LOBED, lambda phi, z: 0.002 * z * np.cos(6 * phi) - 0.04, *places).T
    turned = (x + 1j * y) * np.exp(1j * np.radians(137)) + 0.3 - 0.1j
    points = np.column_stack([turned.real, turned.imag, z])
    one, other = (measure(LOBED, order, Probing()) for order in (points, points[::-1]))
    assert np.degrees(one.pose.rotation) % 60 == pytest.approx(17, abs=1e-3)
    assert one.pose.origin == pytest.approx([0.3, -0.1, 0], abs=1e-4)
    assert np.array_equal(one.deviation(PHI, Z), other.deviation(PHI, Z))


def test_outliers_are_dropped_and_counted():
    points, random = scattered(LOBED), np.random.default_rng(4)
    points[:100, :2] *= 1 - random.uniform(0.002, 0.05, (100, 1))  # chips, always inside the bore
    points[100:103] = [[0, 0, 0], [9999, 9999, 9999], [40, 0, 5]]
    found = measure(LOBED, points, Probing())
    assert found.dropped == pytest.approx(103, abs=5)
    assert "5% of the points" in found.warnings[0]
    assert miss(LOBED, points) < 1


def test_a_size_error_is_not_taken_for_an_offset_where_points_lie_on_one_side():
    assert miss(ROUND, scattered(ROUND, phi=(0, np.radians(250)))) < 1


def test_a_few_scanned_rings_are_bridged():
    def error(phi, z):
        return -0.03 + 0.002 * z + 0.01 * np.cos(6 * phi)

    phi, z = np.meshgrid(np.radians(np.arange(0, 360, 0.7)), np.linspace(0.5, 17.1, 7))
    points = clamped(probed(LOBED, error, phi.ravel(), z.ravel(), 1.0), np.random.default_rng(5))
    assert miss(LOBED, points, error, probe_radius=1.0) < 1


def test_only_the_common_rotation_of_a_twist_is_lost():
    def twist(angle):
        return lambda phi, z: LOBED.radius(phi + angle(z), z) - LOBED.radius(phi, z)

    errors = [twist(lambda z, turn=turn: turn + 3e-4 * z) for turn in (0.0, 0.004)]
    one, other = (measure(LOBED, scattered(LOBED, error), Probing()).deviation(PHI, Z) for error in errors)
    assert one.std() > 0.003
    assert np.sqrt(np.mean((one - other) ** 2)) < 0.0005


def test_a_contour_cut_too_deep_is_corrected_and_named():
    def error(phi, z):
        return ROUND.radius(phi, z - 0.1) - ROUND.radius(phi, z)

    points = scattered(ROUND, error)
    assert miss(ROUND, points, error) < 1
    (warning,) = measure(ROUND, points, Probing()).warnings
    assert float(re.search(r"shifted by (\S+) mm", warning)[1]) == pytest.approx(0.1, rel=0.05)


def test_points_as_long_as_the_hub_set_its_face():
    points = scattered(ROUND) + [0, 0, 0.2]
    assert miss(ROUND, points) < 1 < 5 < miss(ROUND, points, z_offset=0.0)


def test_a_hub_that_lay_upside_down_is_refused_with_the_options_that_read_it():
    points = scattered(LOBED) * [1, -1, -1] + [0, 0, 17.6]
    with pytest.raises(InputError, match="give --turned-over and --z-offset 17.6"):
        measure(LOBED, points, Probing())
    assert miss(LOBED, points, z_offset=17.6, turned_over=True) < 1


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (lambda: scattered(LOBED) / 1000, "seem to be in metres"),
        (lambda: scattered(LOBED) / 25.4, "seem to be in inches"),
        (lambda: scattered(LOBED) - [0, 0, 17.6], "--z-offset"),
        (lambda: scattered(LOBED, count=50), "cover too little"),
        (lambda: scattered(LOBED, z=(0, 9)), "cover too little"),
        (lambda: scattered(LOBED, phi=(0, 2)), "cover too little"),
        (lambda: scattered(LOBED, phi=(0, 0.3)), "cover too little"),
        (lambda: np.vstack([scattered(LOBED, z=z) for z in ((0, 5), (12, 17.6))]), "cover too little"),
        (lambda: np.ones((200, 3)), "cover too little"),
        (lambda: scattered(LOBED, probe_radius=1), "--probe-radius"),
        (lambda: scattered(ROUND), "not of this bore"),
        (lambda: scattered(Bore.prismatic(NAMED_PROFILES["U-2"], 25, 17.6)), "not of this bore"),
    ],
)
def test_points_that_cannot_serve_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        measure(LOBED, points(), Probing())


def with_arcs(bore, edge, probe_radius):
    """A third of the points lie within 0.5 mm of a face, as where a machine scans the edges."""
    random = np.random.default_rng(6)
    near = 0.5 * (1 - np.cos(random.uniform(0.05, np.pi / 2, (2, 500))))
    z = np.concatenate([random.uniform(0, 17.6, 2000), near[0], 17.6 - near[1]])
    phi = random.uniform(0, 2 * np.pi, len(z))
    return clamped(probed(bore, form_error(bore), phi, z, probe_radius, edge), random)


@pytest.mark.parametrize(("bore", "probe_radius"), [(LOBED, 0), (LOBED, 2), (ROUND, 1.5)])
def test_points_on_the_arcs_do_not_bias_the_fit(bore, probe_radius):
    found = measure(bore, with_arcs(bore, 0.5, probe_radius), Probing(probe_radius), 0.5)
    assert (found.warnings, found.edge_radius) == ([], 0.5)
    assert found.dropped < 5
    assert np.sqrt(np.mean((found.deviation(PHI, Z) - form_error(bore)(PHI, Z)) ** 2)) < 0.001


@pytest.mark.parametrize("probe_radius", [0, 1.5])
def test_a_part_that_was_cut_sharp_is_named_and_fitted_so(probe_radius):
    found = measure(ROUND, scattered(ROUND, probe_radius=probe_radius), Probing(probe_radius), 0.5)
    assert found.edge_radius == 0
    assert "the part has sharp edges" in found.warnings[0]
    assert np.sqrt(np.mean((found.deviation(PHI, Z) - form_error(ROUND)(PHI, Z)) ** 2)) < 0.001


def test_one_ring_on_each_arc_shows_that_it_is_missing():
    bore, grid = (
        Bore.prismatic(None, 25, 17.6),
        LatheGrid(np.radians(np.arange(0, 360, 20)), np.linspace(0.4, 17.2, 9)),
    )
    assert measure(bore, grid.points(np.full(1, 12.53)), Probing(), 0.5).edge_radius == 0


@pytest.mark.parametrize(("edge", "word"), [(0.3, "more steel"), (0.7, "less steel")])
def test_an_arc_of_another_radius_is_named(edge, word):
    found = measure(ROUND, with_arcs(ROUND, edge, 1.0), Probing(1.0), 0.5)
    assert sum(word in warning for warning in found.warnings) == 2


def test_the_arcs_get_rings_of_their_own_beside_the_regular_ones():
    z, fine = LatheGrid.with_steps(17.6, 1, 2, 0.5).z, np.linspace(0, 17.6, 20001)
    assert set(z) > set(LatheGrid.with_steps(17.6, 1, 2).z)
    bore = Bore.prismatic(None, 25, 17.6)
    chords = np.interp(fine, z, bore.cut_radius(0, z, 0.5))
    from_centre = np.hypot(13 - chords, (0.5 - np.minimum(fine, 17.6 - fine)).clip(0))
    assert np.abs(from_centre - 0.5).max() < 0.0005


def test_three_contours_are_found_again():
    flanked = LOBED.with_flank_contour()
    made = flanked.with_radii(flanked.radii + [[-0.05], [0.02], [0.01]])
    deviation = made.radius(PHI, made.z[:, None]) - LOBED.radius(PHI, made.z[:, None])
    assert fit_contours(LOBED, deviation, PHI, made.z).radii == pytest.approx(made.radii, abs=1e-8)


def test_the_lathe_grid_ends_on_the_hubs_face_and_repeats_no_angle():
    grid = LatheGrid.with_steps(1.0, 7, 0.3)
    assert grid.z == pytest.approx([0, 0.3, 0.6, 0.9, 1])
    assert np.degrees(grid.phi[-1]) == pytest.approx(357)
