import dataclasses
import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import check_memory
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.formats.files import replacing
from hubshape.geometry.arrays import Floats
from hubshape.postprocess.plots.picture import PictureError
from hubshape.runs.store.archive import load_archive, save_archive


def optimize(limit=6, case="round-250", out="run", **more):
    overrides = {"optimizer.strategy": "published-4", "optimizer.max_simulations": limit}
    overrides |= {key.replace("__", "."): value for key, value in more.items()}
    return hubshape.optimize(case, out=out, overrides=overrides)


def figures(result):
    return {key: value for key, value in result.summary.items() if key != "folder"}


def stored_summary(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


def test_a_schedule_runs_to_its_end_and_only_two_states_stay(stand_in):
    stand_in.faults = {3: hubshape.SolverError("no equilibrium")}
    result = optimize(None)
    assert result.summary["simulations"] == stand_in.runs == 1 + 80 + 1
    assert result.summary["rmse"] == min(step["rmse"] for step in result.summary["history"])
    assert result.summary == stored_summary("run")
    assert {int(path.stem) for path in Path("run/states").iterdir()} == {1, result.summary["best_simulation"]}


@pytest.mark.parametrize("case", ["round-250", "trochoid-80"])
def test_an_interrupted_run_ends_like_an_undisturbed_one(stand_in, case):
    faults = {2: hubshape.SolverError("no equilibrium"), 4: hubshape.InputError("too narrow")}
    stand_in.faults = dict(faults)
    undisturbed = optimize(case=case, out="undisturbed")
    assert "stepped back from 2 trial bores" in undisturbed.summary["warnings"][-1]
    runs, stand_in.runs, stand_in.faults = stand_in.runs, 0, faults | {6: KeyboardInterrupt()}
    with pytest.raises(KeyboardInterrupt):
        optimize(case=case)
    assert figures(optimize(case=case)) == figures(undisturbed)
    assert stand_in.runs == runs + 1


def test_a_larger_budget_carries_on_and_a_smaller_one_loses_nothing(stand_in):
    optimize(3)
    longer = optimize(6)
    assert figures(optimize(2)) == figures(longer)
    assert stand_in.runs == longer.summary["simulations"] == 6


def test_stored_simulations_of_other_bores_are_set_aside(stand_in, monkeypatch):
    before = optimize(4)
    monkeypatch.setattr("hubshape.case.processes.joint.joint_stiffness", lambda *arguments: 9000.0)
    resumed = optimize(4)
    assert stand_in.runs == 4 + 3
    assert (
        resumed.summary["history"] == optimize(4, out="fresh").summary["history"] != before.summary["history"]
    )
    assert "superseded" in resumed.summary["warnings"][-1]
    assert stored_summary("run/superseded/1") == before.summary
    assert len(list(Path("run/superseded/1/simulations").glob("*.npz"))) == 3


def test_a_damaged_record_is_named_and_can_be_computed_anew(stand_in):
    whole = optimize()
    record = Path("run/simulations/0003.npz")
    record.write_bytes(record.read_bytes()[:100])
    with pytest.raises(hubshape.InputError, match="0003.npz is damaged"):
        optimize()
    record.unlink()
    Path(f"run/states/{whole.summary['best_simulation']:04d}.npz").unlink()
    assert figures(optimize()) == figures(whole)


def test_a_changed_case_is_refused_by_its_keys(stand_in):
    curve = Path("steel.csv")
    curve.write_text("plastic_strain,stress\n0,300\n1,600\n")
    first = optimize(2, shaft__flow_curve=curve)
    curve.write_text("plastic_strain,stress\n0,300\n1,700\n")
    with pytest.raises(
        hubshape.InputError, match="flow_curve differs; target.pressure was 250.0, is 300.*--out"
    ):
        optimize(2, shaft__flow_curve=curve, target__pressure=300)
    curve.unlink()
    assert figures(hubshape.optimize("run/case.toml", out="run")) == figures(first)
    assert stand_in.runs == 2


@pytest.mark.parametrize(("case", "flank"), [("round-250", False), ("trochoid-80", True)])
def test_the_best_case_is_the_best_bore_at_the_same_stroke(stand_in, case, flank):
    result = optimize(3, case, optimizer__flank_contour=flank)
    best = load_case("run/best.toml")
    assert ("flank" in result.tracks) == flank
    assert np.array_equal(best.bore.radii, result.state.bore.radii)
    assert best.setup.stroke == load_case(case).setup.stroke


def test_simulate_and_optimize_share_the_default_folder(stand_in):
    simulated = hubshape.simulate("round-250")
    optimized = optimize(3, out=None)
    again = hubshape.simulate("round-250")
    assert simulated.folder == optimized.folder == again.folder.parent == Path("results/round-250")
    assert figures(again) == figures(simulated)
    assert stored_summary(optimized.folder) == optimized.summary
    assert stand_in.runs == 1 + 3


def test_other_overrides_get_the_next_default_folder_but_an_edited_file_is_refused(stand_in):
    Path("mine.toml").write_text("title = 'mine'")
    names = [
        hubshape.simulate("mine.toml", overrides={"joining.stroke": s}).folder.name for s in (7, 8, 7, 8)
    ]
    assert (names, stand_in.runs) == (["mine", "mine-2", "mine", "mine-2"], 2)
    Path("mine.toml").write_text("joining.friction = 0.1")
    with pytest.raises(hubshape.InputError, match="joining.friction was 0.2, is 0.1"):
        hubshape.simulate("mine.toml", overrides={"joining.stroke": 7})


def test_a_folder_whose_only_simulation_failed_is_free(stand_in):
    stand_in.faults = {1: hubshape.SolverError("no equilibrium")}
    with pytest.raises(hubshape.SolverError):
        optimize()
    assert not Path("run/summary.json").exists()
    assert optimize(2, joining__stroke=7).summary["simulations"] == 2


def test_a_users_files_are_not_overwritten(stand_in):
    Path("case.toml").write_text("title = 'mine'")
    with pytest.raises(hubshape.InputError, match="no run folder"):
        hubshape.simulate("case.toml", out=".")
    assert Path("case.toml").read_text() == "title = 'mine'"


def holding(lock):
    """Another process, once it has this lock."""
    holder = f"import filelock\nwith filelock.{lock}: print(flush=True); input()"
    other = subprocess.Popen([sys.executable, "-c", holder], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    other.stdout.readline()
    return other


def test_a_second_process_is_refused_but_a_dead_one_is_not_in_the_way(stand_in):
    Path("run").mkdir()
    with holding("FileLock('run/.lock')") as other:
        with pytest.raises(hubshape.InputError, match="in use by another run"):
            optimize(1)
        other.kill()
    assert optimize(1).summary["simulations"] == 1


@pytest.fixture
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr("fcntl.flock", flock)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("no_flock", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], indirect=True)
def test_without_flock_a_run_is_still_alone_and_resumes_after_a_kill(stand_in, no_flock):
    optimize(1)
    with holding("SoftFileLock('run/.held')") as other:
        with pytest.raises(hubshape.InputError, match="in use by another run.*delete run/.held"):
            optimize(2)
        other.kill()
    assert optimize(2).summary["simulations"] == stand_in.runs == 2
    assert not Path("run/.held").exists()


def test_a_shortage_of_memory_on_resuming_is_not_taken_for_a_bad_bore(stand_in, monkeypatch):
    optimize(2)
    with monkeypatch.context() as patch:
        patch.setattr("hubshape.runs.store.simulations.make_solver", lambda *_: check_memory(1e12))
        with pytest.raises(OSError, match="GB of memory"):
            optimize(4)
    assert optimize(4).summary["simulations"] == stand_in.runs == 4


@pytest.mark.parametrize(
    ("changes", "overrides", "warning"),
    [
        ({"hub_bulk_joined": 1600}, {}, "yield strength of 1536 MPa (1600 MPa after joining)"),
        ({"hub_bulk_pressing": 1700}, {}, "1700 MPa while pressing"),
        ({"contact_fraction": 0}, {}, "no contact is left"),
        ({"crease": 0.002}, {}, "overlap has the volume of 0.002 mm of stroke"),
        ({}, {"bore.profile": "M48"}, "flank angle reaches 30.8°"),
        ({}, {"shaft.flow_curve": "short.csv"}, "past the end of the flow curve at 0.4"),
        ({"largest_strain": 0.45}, {"shaft.flow_curve": "short.csv"}, "strain reaches 0.45, past the end"),
        ({}, {"hub.edge_radius": 0}, "hub.edge_radius is 0 mm, but steel cannot be simulated round an edge"),
        ({}, {"hub.edge_radius": 0.02}, "exports have the sharper one"),
    ],
)
def test_warnings(stand_in, changes, overrides, warning):
    Path("short.csv").write_text("plastic_strain,stress\n0,300\n0.4,600\n")
    stand_in.changes = changes
    (only,) = hubshape.simulate("U-2", overrides=overrides).summary["warnings"]
    assert warning in only


def test_a_peak_of_stress_outside_the_hubs_bulk_is_no_warning(stand_in):
    stand_in.changes = {"hub_von_mises": 1600, "hub_von_mises_pressing": 1700}
    stand_in.changes |= {"hub_bulk_joined": 1500, "hub_bulk_pressing": 1500}
    assert hubshape.simulate("U-2").summary["warnings"] == []


@pytest.mark.parametrize("name", ["A-cylinder", "U-2"])
def test_peak_and_scatter_of_the_pressure_agree_with_closed_forms(stand_in, name):
    bore = load_case(name).bore
    phi, z = np.linspace(0, np.pi / 6, 25 if bore.lobes else 1), np.linspace(0, 17.6, 89)
    # Between the arcs: a ramp from -30 to 30 MPa along z, and a cosine of 100 MPa round a lobe.
    pressure = 200 + 30 * (z - 8.8) / 8.0 + 100 * np.cos(6 * phi[:, None]) * bool(bore.lobes)
    pressure[:, (z < 0.79) | (z > 16.81)] = 0
    stand_in.changes = {"contact": BoreFields(phi, z, pressure, 0 * pressure, edge_radius=0.8)}
    summary, swing = hubshape.simulate(name).summary, 100 * bool(bore.lobes)
    assert summary["peak_pressure"] == pytest.approx(230 + swing)
    assert summary["pressure_scatter"] == pytest.approx(np.sqrt(30**2 / 3 + swing**2 / 2), rel=1e-3)


def test_a_missing_picture_is_a_warning_and_nan_is_null(stand_in, monkeypatch):
    def fail(bore, picture):
        raise PictureError("no OpenGL")

    monkeypatch.setattr("hubshape.runs.store.outputs.draw_pressure", fail)
    stand_in.changes = {"volume_error": np.nan}
    summary = stored_summary(hubshape.simulate("U-2").folder)
    assert (summary["warnings"], summary["volume_error"]) == (["pressure.png is missing: no OpenGL"], None)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="disk full"), replacing(tmp_path / "file") as partial:
        partial.write_text("ne")
        raise OSError("disk full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@dataclasses.dataclass(frozen=True, eq=False)
class LaterState(JoinedState):
    slip: Floats | None = None


def test_an_archive_is_stored_whole_and_may_gain_fields(stand_in):
    state = stand_in.run(load_case("A-4").bore)
    save_archive(Path("state.npz"), state)
    np.testing.assert_equal(
        dataclasses.asdict(load_archive(Path("state.npz"), LaterState)),
        dataclasses.asdict(state) | {"slip": None},
    )
