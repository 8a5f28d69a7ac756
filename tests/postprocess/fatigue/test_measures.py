"""The fatigue and fretting measures, against closed forms and a dense scan."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hubshape import measures
from hubshape.geometry.errors import InputError

E, NU, STRENGTH = 210_000.0, 0.3, 400.0
STEEL = {"youngs_modulus": E, "poisson_ratio": NU}
PHASE = np.linspace(0, 2 * np.pi, 25)


def history(tension=0.0, torsion=0.0):
    stress = np.zeros((len(PHASE), 3, 3))
    stress[:, 0, 0], stress[:, 0, 1], stress[:, 1, 0] = tension, torsion, torsion
    return stress


def fs(stress):
    return measures.fs(stress, **STEEL, yield_strength=STRENGTH)


def hill(a, b):
    """The largest sin x (a + b cos x), and its x."""
    x = np.arccos((np.sqrt(a**2 + 8 * b**2) - a) / (4 * b))
    return np.sin(x) * (a + b * np.cos(x)), x


def test_reversed_tension():
    stress, half = history(tension=300 * np.sin(PHASE)), 0.6 * 300 / (2 * STRENGTH)
    top, angle = hill(1 + half, half)
    assert fs(stress).value == pytest.approx((1 + NU) * 300 / E * top, rel=1e-6)
    assert abs(fs(stress).plane[0]) == pytest.approx(np.cos(angle / 2), abs=1e-3)
    value, plane = measures.swt(stress, **STEEL)
    assert value == pytest.approx(300**2 / E, rel=1e-6)
    np.testing.assert_allclose(plane, [1, 0, 0], atol=1e-3)
    assert measures.dang_van(stress, alpha=0.3).value == pytest.approx(150 + 0.3 * 100)


def test_reversed_torsion():
    stress = history(torsion=200 * np.sin(PHASE))
    strain = 2 * (1 + NU) * 200 / E
    assert fs(stress).value == pytest.approx(strain * hill(1, 0.6 * 200 / STRENGTH)[0], rel=1e-6)
    assert measures.swt(stress, **STEEL).value == pytest.approx(200 * strain / 2, rel=1e-6)
    assert measures.first_principal(stress).value == pytest.approx(200)
    assert measures.von_mises(stress) == pytest.approx(200 * np.sqrt(3))


def test_dang_van_takes_out_a_mean_shear():
    uneven = history(torsion=100 + 200 * np.sin(PHASE / 2) ** 8)
    assert measures.dang_van(uneven, alpha=0.3).value == pytest.approx(100)


def test_out_of_phase_loading_matches_a_dense_scan():
    stress = history(50 + 300 * np.sin(PHASE), 170 * np.cos(PHASE))
    polar, around = (a.ravel() for a in np.meshgrid(*np.radians([np.arange(0, 180, 1.0)] * 2)))
    n = np.column_stack([np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)])
    strain = hooke(stress)
    peak = np.einsum("pi,tij,pj->tp", n, stress, n).max(axis=0)
    stretch = np.einsum("pi,tij,pj->tp", n, strain, n)
    shear = 2 * (np.einsum("tij,pj->tpi", strain, n) - stretch[..., None] * n)
    amplitude = np.max([np.linalg.norm(shear - one, axis=2).max(axis=0) for one in shear[:13]], axis=0) / 2
    scans = (amplitude * (1 + 0.6 * peak / STRENGTH)).max(), (peak * np.ptp(stretch, axis=0) / 2).max()
    for found, scanned in zip((fs(stress), measures.swt(stress, **STEEL)), scans, strict=True):
        assert scanned * (1 - 1e-8) <= found.value <= scanned * 1.001


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 2**31))
def test_no_measure_depends_on_the_frame(seed):
    random = np.random.default_rng(seed)
    stress = random.normal(0, 80, (7, 3, 3))
    stress, turn = stress + stress.swapaxes(1, 2), Rotation.random(None, random).as_matrix()
    for measure in (fs, lambda s: measures.swt(s, **STEEL), lambda s: measures.dang_van(s, alpha=0.2)):
        assert measure(turn @ stress @ turn.T).value == pytest.approx(measure(stress).value, rel=1e-4)


def hooke(stress):
    return ((1 + NU) * stress - NU * np.trace(stress, axis1=-2, axis2=-1)[..., None, None] * np.eye(3)) / E


def test_an_elastic_strain_gives_what_the_constants_give():
    stress = np.stack(
        [history(50 + 300 * np.sin(PHASE), 170 * np.cos(PHASE)), history(0, 90 * np.sin(PHASE))]
    )
    by_strain = measures.fs(stress, strain=hooke(stress), yield_strength=STRENGTH)
    assert by_strain.value == pytest.approx(fs(stress).value)
    assert measures.swt(stress, strain=hooke(stress)).value == pytest.approx(
        measures.swt(stress, **STEEL).value
    )


def test_reversed_tension_with_plastic_flow():
    """Plastic flow keeps the volume, so γ_a = (1 + ν) ε_e + 1.5 ε_p; a mean strain does not count."""
    stress, half = history(tension=450 * np.sin(PHASE)), 0.6 * 450 / (2 * STRENGTH)
    strain = hooke(stress) + np.multiply.outer(0.3 + 0.004 * np.sin(PHASE), np.diag([1, -0.5, -0.5]))
    expected = ((1 + NU) * 450 / E + 1.5 * 0.004) * hill(1 + half, half)[0]
    for constants in ({}, STEEL):
        found = measures.fs(stress, strain=strain, yield_strength=STRENGTH, **constants)
        assert found.value == pytest.approx(expected, rel=1e-6)
        assert measures.swt(stress, strain=strain, **constants).value == pytest.approx(
            450 * (450 / E + 0.004)
        )


def test_a_strain_that_lags_behind_the_stress():
    stress, strain = history(torsion=200 * np.sin(PHASE)), history(torsion=0.005 * np.cos(PHASE))
    found = measures.fs(stress, strain=strain, yield_strength=STRENGTH)
    assert found.value == pytest.approx(0.01 * hill(1, 0.6 * 200 / STRENGTH)[0], rel=1e-6)


def test_strains_that_do_not_go_with_the_stress_are_refused():
    stress = history(300 * np.sin(PHASE), 100 * np.sin(PHASE))
    strain = hooke(stress)
    odd = {
        "per cent": 100 * strain,
        "together": 0 * strain,
        "one shape": strain[1:],
        "or youngs_modulus": None,
    }
    for cause, wrong in (odd | {"strain must be symmetric": np.triu(strain)}).items():
        with pytest.raises(InputError, match=cause):
            measures.swt(stress, strain=wrong)


def test_the_fretting_measures_of_a_block_that_slides_to_and_fro():
    slip = np.outer([0, 0, 0.01, 0.01, 0], [1, 0, 0])
    shear = np.outer([-50, 50, 50, -50, -50], [1, 0, 0])
    stress = np.multiply.outer([0, 1, 1, 0, 0], np.diag([120, 300, 0]))
    work = measures.friction_work(slip, shear)
    assert (work, measures.slip_range(slip)) == pytest.approx((1.0, 0.01))
    assert measures.ffdp(work, stress, slip).value == pytest.approx(120)
    assert measures.mffdp(work, stress).value == pytest.approx(300)
    assert measures.effdp(work, fs(stress), frequency=20).value == pytest.approx(20 * fs(stress).value)


@pytest.mark.parametrize(
    ("stress", "cause"),
    [
        (np.zeros((5, 6)), "shape"),
        (np.zeros((1, 3, 3)), "two steps"),
        (np.full((4, 3, 3), np.nan), "finite"),
        (np.triu(np.ones((4, 3, 3))), "symmetric"),
    ],
)
def test_bad_stresses_are_refused(stress, cause):
    with pytest.raises(InputError, match=cause):
        fs(stress)


SLIP = np.outer(np.sin(PHASE), [0.01, 0, 0])
SOUND = {"stress": history(100 * np.sin(PHASE)), "slip": SLIP, "shear": 5000 * SLIP, "work": 1.0, **STEEL}
SOUND |= {"yield_strength": STRENGTH, "sensitivity": 0.6, "alpha": 0.3, "frequency": 20}
SOUND["flow_stress"] = 700.0
SOUND["strain"] = hooke(SOUND["stress"])
SOUND["measure"] = measures.Critical(np.float64(0.002), np.array([1.0, 0, 0]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in measures.__all__ if name != "Critical"])
def test_every_clumsy_argument_is_named_or_gives_finite_values(name):
    function = getattr(measures, name)
    keys = [key for key in inspect.signature(function).parameters if key != "absolute"]
    for key in keys:
        value, sound = SOUND[key], {other: SOUND[other] for other in keys if other != "strain"}
        refused = [None] * (key != "strain") + ["1", True, {}, [], [[1, 2], [3]], [0.3, 0.3], 10**400]
        scaled = []
        if key != "measure":
            refused += [np.full_like(value, odd, dtype=float) for odd in (np.nan, np.inf)]
            refused += [value * 1e300, value * 1j, np.ma.array(value, mask=True)]
            scaled = [value * factor for factor in (0, -1, 1e-300, 1e-3, 1e3, 1e6)]
        for odd in refused:
            with pytest.raises(InputError, match=key):
                function(**sound | {key: odd})
        for odd in scaled:
            try:
                assert np.isfinite(
                    np.hstack([np.ravel(part) for part in parts(function(**sound | {key: odd}))])
                ).all()
            except InputError as error:
                assert key in str(error)


def parts(result):
    return result if isinstance(result, measures.Critical) else [result]


@pytest.mark.parametrize(
    ("key", "factor"),
    [("stress", 1e6), ("youngs_modulus", 1e6), ("youngs_modulus", 1e-3), ("yield_strength", 1e-3)],
)
def test_pascals_and_gigapascals_are_refused(key, factor):
    sound = {key: SOUND[key] for key in ("stress", *STEEL, "yield_strength")}
    with pytest.raises(InputError, match=f"{key} .* MPa"):
        measures.fs(**sound | {key: sound[key] * factor})


def test_no_points_give_no_values():
    none = np.zeros((0, 5, 3, 3))
    assert fs(none).plane.shape == measures.dang_van(none, alpha=0.3).plane.shape == (0, 3)


def test_the_measures_load_no_solver():
    code = "import sys, hubshape.measures; assert not {'numba', 'gmsh', 'skfem'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
