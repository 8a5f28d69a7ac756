"""The mean over a material length."""

import numpy as np
import pytest

from hubshape.fem.service.averaging import Averaging
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.space import Space
from hubshape.geometry.meshing.mesh import Span, mesh_blocks, with_midsides


def averaged(field, length, harmonics, cells=20):
    """At the middle of the outside of a ring, whose radius is 100 mm."""
    mesh = with_midsides(
        mesh_blocks((96, -2), [Span(100, cells)], [Span(2, cells)], {"side": ((1, 0), (1, 1))})
    )
    (part,) = Space([mesh], harmonics).parts
    r, z = np.moveaxis(part.shapes[..., 2] @ mesh.points[mesh.cells], -1, 0)
    values = field(100 - r, z, harmonics.angles[:, None, None])
    nodes = mesh.edges["side"][[cells]]
    return Averaging(part, np.zeros((len(values), len(mesh.points), 3)), nodes, length)(values)[:, 0]


@pytest.mark.parametrize("length", [0, 1e-4, 0.5])
def test_a_slope_is_read_at_the_mean_depth_of_the_weights(length):
    # Parabolic weights over half a ball of radius R have their centre at a depth of 5 R / 16.
    depth = averaged(lambda depth, z, phi: depth + z + 0 * phi, length, Harmonics(cyclic=True))
    assert depth == pytest.approx([5 / 16 * 1.9 * length], abs=1e-3)


def test_a_peak_with_no_finite_value_converges():
    def peaks(length):
        def field(depth, z, phi):
            return np.hypot(depth, z) ** -0.5 + 0 * phi

        return [averaged(field, length, Harmonics(cyclic=True), cells)[0] for cells in (10, 40)]

    (coarse, fine), (raw, finer) = peaks(0.5), peaks(0)
    assert fine == pytest.approx(coarse, rel=0.03)
    assert finer > 1.9 * raw


def test_a_wave_round_the_axis_is_damped_like_its_mean_over_the_ball():
    harmonics = Harmonics(100, 4, cyclic=True)
    wave = averaged(lambda depth, z, phi: np.sin(200 * phi) + 0 * z, 0.5, harmonics)
    # ∫ (1 − x²)² cos(a x) dx over that with a = 0, for a = 2/mm times the radius.
    x = np.linspace(0, 1, 1001)
    share = np.average(np.cos(2 * 0.95 * x), weights=(1 - x**2) ** 2)
    np.testing.assert_allclose(wave, share * np.sin(200 * harmonics.angles), atol=0.01)
