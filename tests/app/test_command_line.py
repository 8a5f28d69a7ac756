import io
import json
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from matplotlib.image import imread

import hubshape
from hubshape.cli import main
from hubshape.fem.forming.presets import ROUND
from hubshape.runs.store.states import load_state

SCHEDULE = ["--set", "optimizer.strategy=published-4", "--set", "optimizer.max_simulations=3"]
SIMULATE_KEYS = {"mean_pressure", "contact_fraction", "punch_force", "hub_von_mises", "unknowns", "seconds"}


def modules_after(statement):
    code = f"import sys\n{statement}\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_the_import_loads_no_sub_package():
    assert not [name for name in modules_after("import hubshape") if name.startswith("hubshape.")]


@pytest.mark.parametrize("argument", ["--help", "cases"])
def test_light_commands_load_nothing_heavy(argument):
    loaded = modules_after(f"from hubshape.cli import main\nassert main([{argument!r}]) == 0")
    assert not loaded & {"gmsh", "numba", "vtkmodules", "scipy", "matplotlib"}


def test_every_public_name_loads():
    names = [getattr(hubshape, name).__name__.removeprefix("hubshape.") for name in hubshape.__all__]
    assert names == sorted([*hubshape._HOMES, "measures"])


def test_json_is_alone_on_standard_output(stand_in, capsys):
    assert main(["optimize", "trochoid-80", "--json", *SCHEDULE]) == 0
    out, err = capsys.readouterr()
    summary = json.loads(out)
    assert summary == json.loads(Path("results/trochoid-80/summary.json").read_text("utf-8"))
    assert summary.keys() >= SIMULATE_KEYS | {"status", "simulations", "initial_rmse", "rmse", "history"}
    assert list(summary["tracks"]) == ["high", "low"]
    assert summary["tracks"]["low"].keys() >= {"z", "radius", "pressure", "mean"}
    assert f"simulation 3/3: RMSE {summary['history'][2]['rmse']:.1f} MPa" in err
    assert "\x1b" not in err


def test_a_terminal_gets_live_bars(stand_in, monkeypatch, capsys):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert main(["optimize", "round-250", *SCHEDULE]) == 0
    assert "load steps" in terminal.getvalue()
    assert "results/round-250" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    ["optimize round-25", "optimize", "optimise round-250", "simulate U-2 --set hub.lenght=3", "cases --al"],
)
def test_bad_input_is_one_line_and_leaves_nothing(stand_in, capsys, arguments):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines()), stand_in.runs, list(Path().iterdir())) == ("", 1, 0, [])


@pytest.mark.parametrize(
    ("fault", "status"), [(hubshape.SolverError("stuck"), 3), (KeyboardInterrupt(), 130)]
)
def test_a_run_that_does_not_end_prints_no_result(stand_in, capsys, fault, status):
    stand_in.faults = {1: fault}
    assert main(["simulate", "U-2", "--json"]) == status
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("name", "key", "value"),
    # Ulrich 2024, to the digits printed there.
    [
        ("U-2", "equivalent_diameter", 25.26),
        ("A-4", "equivalent_diameter", 24.74),
        ("round", "flank_angle", 0),
    ],
)
def test_profile(capsys, name, key, value):
    assert main(["profile", name, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[key] == pytest.approx(value, abs=0.005)


def test_a_real_optimisation_writes_every_file_and_its_best_case_gives_its_pressure(
    coarse_presets, tmp_path, capsys
):
    # With 250 MPa, a load step is on the verge of being halved, which a joining along a path is spared.
    keys = [*SCHEDULE, "--set", "target.pressure=300"]
    assert main(["optimize", "round-250", "--out", str(tmp_path), "--json", *keys]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["rmse"] < summary["initial_rmse"]
    state = load_state(tmp_path / f"states/{summary['best_simulation']:04d}.npz")
    drawn = meshio.read(tmp_path / "joined.vtu").point_data["plastic_strain"].max()
    assert drawn == pytest.approx(state.shaft.plastic_strain.max())
    # The figure is a mean over a small distance, so the largest of the nodes is above it.
    assert 0 < summary["plastic_strain"] == state.pressing.largest_strain < drawn
    for name in ("tracks.png", "pressure.png"):
        assert imread(tmp_path / name).std() > 0.05
    again = hubshape.simulate(tmp_path / "best.toml", out=tmp_path / "again")
    assert again.summary["stroke"] == summary["stroke"]
    np.testing.assert_array_equal(again.state.bore.radii, state.bore.radii)
    # The run's joining followed an earlier one's path, so the two agree only to the solver's tolerance.
    assert again.summary["mean_pressure"] == pytest.approx(
        summary["mean_pressure"], abs=ROUND["draft"].tolerance * 211e3 / 150
    )
