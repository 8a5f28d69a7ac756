"""A material law and a section from outside the package, each one small class."""

from dataclasses import dataclass

import numpy as np
import pytest

import hubshape
from hubshape.fem.forming import presets
from hubshape.fem.mechanics.law import MaterialLaw
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.geometry.section import Section
from hubshape.materials.material import LAWS
from tests.fem.joints import LOBED, ROUND, TOOL


class SimoPlasticity(MaterialLaw):
    """Neo-Hookean elasticity with a constant flow stress (Simo, 1988). Its state has a name of its own."""

    def __init__(self, material, points):
        super().__init__(material, points)
        self.state["unloaded"] = np.tile(np.eye(3), (points, 1, 1))

    def _return(self, at, deformation):
        shape = deformation / np.cbrt(np.linalg.det(deformation))[:, None, None]
        stretch = shape @ self.state["unloaded"][at] @ shape.swapaxes(1, 2)
        trial = stretch - np.einsum("nii,jk->njk", stretch, np.eye(3)) / 3
        size = np.sqrt(1.5 * (trial**2).sum(axis=(1, 2), keepdims=True))
        limit = self.material.yield_strength / self.material.shear_modulus
        return shape, trial * limit / np.maximum(size, limit), (size.ravel() - limit).clip(min=0) / 3

    def stress(self, at, deformation):
        return self.material.shear_modulus * self._return(at, deformation)[1]

    def commit(self, deformation):
        shape, elastic, flow = self._return(slice(None), deformation)
        back = np.linalg.inv(shape)
        self.state["unloaded"] = back @ (np.eye(3) + elastic) @ back.swapaxes(1, 2)
        self.state["plastic_strain"] += flow


@dataclass(frozen=True)
class Wave(Section):
    """r = r_m + e cos(n φ)."""

    def series(self, phase, high, low):
        mean, swing = np.add(high, low) / 2 + 0j, np.subtract(high, low) / 2
        return mean + swing * np.cos(phase), -swing * np.sin(phase) + 0j, -swing * np.cos(phase) + 0j


@pytest.fixture(autouse=True)
def coarse(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])
    monkeypatch.setitem(presets.ROUND, "draft", ROUND)
    monkeypatch.setitem(presets.LOBED, "draft", LOBED)


def test_a_law_of_ones_own_joins_like_the_bundled_one_with_that_flow_stress(monkeypatch, tmp_path):
    monkeypatch.setitem(LAWS, "simo", SimoPlasticity)
    (tmp_path / "flat.csv").write_text("plastic_strain,stress\n0,600\n5,600\n")
    steel = TOOL | {"shaft.yield_strength": 600}
    bundled = hubshape.simulate("A-cylinder", overrides=steel | {"shaft.flow_curve": "flat.csv"}).summary
    own = hubshape.simulate("A-cylinder", overrides=steel | {"shaft.law": "simo"}).summary
    assert bundled["mean_pressure"] > 100
    for key in ("mean_pressure", "punch_force"):
        assert own[key] == pytest.approx(bundled[key], rel=0.03)


def test_an_unknown_law_is_refused_by_name():
    with pytest.raises(hubshape.InputError, match="shaft.law.*von-mises"):
        hubshape.simulate("A-cylinder", overrides={"shaft.law": "vonmises"})


def test_a_section_of_ones_own_is_joined_and_comes_back_from_the_run_folder(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(NAMED_PROFILES, "wave", Wave(lobes=4, eccentricity=0.05))
        overrides = TOOL | {"bore.profile": "wave", "bore.lobes": 5}
        result = hubshape.simulate("U-2", overrides=overrides)
        assert result.state.bore.profile == Wave(lobes=5, eccentricity=0.05)
        assert result.state.bore.radius(0.1, 3.0) == pytest.approx(12.5 * (1 + 0.05 * np.cos(0.5)))
        assert result.tracks["low"].mean > result.tracks["high"].mean
        with pytest.raises(hubshape.InputError, match="bore.f2_f1 does not go with"):
            hubshape.profile("wave", overrides={"bore.f2_f1": 0.1})
    with pytest.raises(hubshape.InputError, match="wave"):
        hubshape.report(result.folder)
