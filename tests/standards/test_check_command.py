"""Check files, cases in their place, the command, and input that a method does not cover."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import hubshape
from hubshape.cli import main
from hubshape.runs.checks.examples import write_example
from hubshape.runs.checks.kinds import EXAMPLES, KINDS

SHAFT = "shoulder-34CrMo4"


def test_the_checks_load_no_finite_element_code():
    code = """
import importlib, pkgutil, sys, hubshape.standards as package
for module in pkgutil.iter_modules(package.__path__):
    importlib.import_module(f"hubshape.standards.{module.name}")
loaded = {name.split(".")[1] for name in sys.modules if name.startswith("hubshape.")}
assert loaded == {"standards", "materials"}
import hubshape
hubshape.check("shaft", "shoulder-34CrMo4")
assert not sys.modules.keys() & {"hubshape.fem", "numba", "gmsh", "skfem", "scipy"}
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("name", "kind"), EXAMPLES.items())
def test_every_example_prints_all_its_values_and_can_be_written_out(
    name, kind, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    result = hubshape.check(kind, name)
    assert main(["check", kind, name]) == 0
    printed = capsys.readouterr().out
    assert all(step.label in printed for step in result.steps)
    assert len({(step.group, step.key) for step in result.steps}) == len(result.steps)
    file = write_example(name, None, {})
    assert main(["check", kind, str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.summary
    # The defaults that the file shows are the ones in force.
    text = re.sub(r"^# (\w+ = (?!\.\.\.))", r"\1", file.read_text("utf-8"), flags=re.MULTILINE)
    file.write_text(text, "utf-8")
    assert hubshape.check(kind, file).summary == result.summary
    with pytest.raises(hubshape.InputError, match="exists already"):
        write_example(name, None, {})


def test_the_manual_names_every_kind_with_its_example():
    manual = (Path(__file__).parents[2] / "docs" / "standards.md").read_text("utf-8")
    assert all(f"| `{name}` | `{kind.example.stem}` |" in manual for name, kind in KINDS.items())


def test_a_case_gives_size_materials_and_torque(capsys):
    settings = ["bore.diameter=40", "hub.length=44", "fit.interference=0.04", "joining.friction=0.1"]
    settings += ["hub.youngs_modulus=210000", "shaft.youngs_modulus=210000"]
    assert main(["check", "press-fit", "round-250", "--json", *(f"--set={text}" for text in settings)]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert [fit["pressure"], fit["friction"], fit["length"]] == approx([78.75, 0.1, 44])
    assert fit["resultant_force"] == approx(750 * 1.6**3 / 0.02)
    assert hubshape.check("key", "round-250").summary["capacity"] == approx(314 / 2.5 * 3 * 9.6 * 0.0125)
    assert hubshape.check("spline", "U-2").summary["minor_diameter"] == 21


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["pressfit", "press-fit-40"], "did you mean press-fit"),
        (["shaft", "shoulder-34CrMo"], "did you mean shoulder-34CrMo4"),
        (["shaft", "cone-50"], "example of the check cone"),
        (["shaft", "round-250"], "is a case"),
        (["shaft", "."], "is a folder"),
        (["shaft", SHAFT, "--set", "notch.radiuss=3"], "did you mean notch.radius"),
        (["key", "round-250", "--set", "key.widht=3"], "did you mean key.width"),
        (["shaft", SHAFT, "--set", "notch.radius=nan"], "notch.radius must be a finite number"),
        (["shaft", SHAFT, "--set", "notch.shape=fillet"], "notch.shape must be"),
    ],
)
def test_the_command_refuses_in_one_line(arguments, cause, capsys):
    assert main(["check", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("press-fit-40", {"fit__length": None}, "fit.length is missing"),
        ("press-fit-40", {"fit__interference": 40}, "is it in µm"),
        ("press-fit-40", {"fit__interference": [0.05, 0.04]}, "least, greatest"),
        ("press-fit-40", {"hub__outer_diameter": 40}, "hub.outer_diameter"),
        ("press-fit-40", {"fit__shaft_temperature": -250}, "fit.shaft_temperature"),
        ("cone-50", {"hub__outer_diameter": 52}, "cuts through"),
        ("key-40", {"key__length": 12}, "key.length"),
        ("key-40", {"key__diameter": 400}, "not 400 mm"),
        ("key-40", {"key__width": 10}, "together"),
        ("key-40", {"key__allowable_pressure": None}, "shaft.yield_strength is missing"),
        ("spline-38", {"spline__minor_diameter": 38}, "spline.minor_diameter"),
        ("polygon-40", {"polygon__eccentricity": 3}, "polygon.eccentricity"),
        ("polygon-40", {"polygon__diameter": 1e200}, "polygon.diameter of 1e.200 is outside"),
        ("press-fit-40", {"hub__youngs_modulus": 210}, "1000 to 2e.06 MPa; is it in another unit"),
        ("press-fit-40", {"fit__interference": [-20, 0.04]}, "is it in µm"),
        ("wear-35", {"fit__interference": 30}, "is it in µm"),
        ("spline-38", {"spline__teeth": 80}, "higher"),
        (SHAFT, {"notch__keys": 2}, "notch.keys has no meaning"),
        ("fillet-C45", {"joint__fatigue_limit": 700}, "must be below"),
        ("s-n-42CrMo4", {"curve__endurance_limit": 0.134}, "give both in one unit"),
        ("s-n-42CrMo4", {"service__amplitude": 2e8}, "under one cycle"),
        (SHAFT, {"steel__temperature": 200}, "steel.temperature"),
        (SHAFT, {"steel__effective_diameter": 600}, "ends at 500 mm"),
        (SHAFT, {"steel__name": "42CrMo"}, "the nearest are 42CrMo4"),
        (SHAFT, {"steel__tensile_strength": 2500}, "over 2000 MPa"),
        (SHAFT, {"steel__yield_strength": 1100}, "exceeds the tensile"),
        (SHAFT, {"notch__radius": 0.1}, "starts at 0.03"),
        (SHAFT, {"notch__large_diameter": 42.5}, "ends at 0.98"),
        (SHAFT, {"notch__shape": "groove", "notch__radius": 0.15}, "ends at 6"),
        (SHAFT, {"notch__large_diameter": 40}, "must lie between"),
        (SHAFT, {"notch__shape": "keyway"}, "has no meaning"),
        (SHAFT, {"surface__roughness": None}, "surface.roughness is missing"),
        (SHAFT, {"bending__peak_stress": 520}, "below its mean plus"),
        (SHAFT, {"bending__mean": 100}, "both loads and stresses"),
        (SHAFT, {"bending__notch_factor": 2}, "notch.shape"),
        ("fillet-C45", {"joint__hub_outer_diameter": 48}, "needs tests"),
        ("fillet-C45", {"bending__reference_integral_stress": None}, "together"),
        ("fillet-C45", {"free_notch__mean": [-600, 0]}, "Haigh"),
        ("fillet-C45", {"free_notch__roughness_factor": None}, "free_notch.roughness_factor is missing"),
        ("s-n-42CrMo4", {"curve__site": "fit-bending", "service__amplitude": 280}, "starts at 100000"),
        ("s-n-42CrMo4", {"tests__cycles": [1, 2, 3, 4, 5, 6][::-1]}, "hardly fall"),
        ("spectrum-C45", {"spectrum__gaussian_peak": 300}, "starts at 100000"),
        ("spectrum-C45", {"curve__site": None}, "curve.site"),
        ("wear-35", {"load__torque": 1600}, "whole joint slips"),
        ("wear-35", {"wear__variant": "archard"}, "whole joint slips"),
    ],
)
def test_what_a_method_does_not_cover_is_refused(example, name, changes, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        example(name, **changes)


@pytest.mark.parametrize(
    ("name", "changes", "flag"),
    [
        ("press-fit-40", {"fit__interference": 0.1}, "the hub yields"),
        ("press-fit-40", {"shaft__inner_diameter": 36, "fit__interference": 0.1}, "the shaft yields"),
        ("press-fit-40", {"fit__interference": 0.3}, "beyond a furnace"),
        ("press-fit-40", {"fit__interference": [-0.01, 0.04]}, "loose"),
        ("press-fit-40", {"fit__interference": None}, "greatest that is allowed"),
        ("press-fit-40", {"hub__yield_strength": None}, "not checked for yield"),
        ("press-fit-40", {"load__torque": 1000}, "safety against slip"),
        ("cone-50", {"cone__taper": 0.2}, "not self-locking"),
        ("cone-50", {"cone__preload": 2e5}, "the hub yields"),
        ("key-40", {"key__length": 100}, "1.3 diameters"),
        ("key-40", {"load__torque": [-10, 10]}, "reverses"),
        ("spline-38", {"load__torque": 1200}, "exceeds the capacity"),
        ("spline-38", {"shaft__yield_strength": 190}, "yields in torsion"),
        (SHAFT, {"surface__treatment": "case-hardening"}, "crack check"),
        (SHAFT, {"notch__diameter": 5, "notch__large_diameter": 7}, "below 7.5 mm"),
        (SHAFT, {"steel__name": "S235JR", "notch__shape": "v-groove", "notch__radius": None}, "extrapolated"),
        ("fillet-C45", {"joint__diameter": 20}, "25 to 240 mm"),
        ("s-n-42CrMo4", {"service__amplitude": 900}, "low-cycle"),
        ("s-n-42CrMo4", {"tests__cycles": [2.59, 4.03, 6.88, 12.1, 16.7, 26.6]}, "a test of 2.59 cycles"),
        ("s-n-42CrMo4", {"service__amplitude": 0.2}, "check the units"),
        ("press-fit-40", {"load__torque": 0.75}, "check the units"),
        ("key-40", {"load__torque": 0.15}, "check the units"),
        ("wear-35", {"fit__points": 11}, "raise fit.points"),
    ],
)
def test_what_is_doubtful_is_flagged(example, name, changes, flag):
    assert flag not in str(example(name)["warnings"])
    assert flag in str(example(name, **changes)["warnings"])
