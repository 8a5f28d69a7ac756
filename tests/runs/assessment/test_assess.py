"""`assess`, `rank` and the fatigue search, from end to end on a coarse round joint."""

import json

import pytest

import hubshape
from hubshape.cli import main
from hubshape.fem.errors import SolverError
from hubshape.fem.forming.joining import Joining
from hubshape.postprocess.fatigue.assessment import MEASURES
from hubshape.runs.report.service import assessment_chapter, endurance_chapter
from hubshape.runs.store.assessment import read_assessment
from tests.fem.joints import TOOL

QUICK = TOOL | {"load.steps": 4, "load.torque": [0, 300], "load.friction": 0.1}


@pytest.fixture(autouse=True)
def coarse(coarse_presets, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for job in ("assessment.job", "jobs.joining"):
        monkeypatch.setattr(f"hubshape.runs.{job}.write_report", lambda folder: [])


def test_a_changed_load_is_never_answered_from_the_old_one(capsys):
    first = hubshape.assess("A-cylinder", out="run", overrides=QUICK)
    assert set(first.summary["shaft"]) == set(first.summary["hub"]) == set(MEASURES)
    assert first.summary["hub"]["fs"]["max"] == first.maps.cycle.hub.fs.max() > 0
    assert len(first.figures()) == 6
    assert hubshape.assess("run").summary == first.summary

    assert main(["assess", "run", "--set", "load.torque=[0, 5000]", "--json"]) == 0
    slipped = json.loads(capsys.readouterr().out)
    assert (slipped["status"], slipped["shaft"]) == ("slips", None)
    assert slipped["limit_torque"] == pytest.approx(slipped["capacity"]["friction_torque"], rel=0.05)
    assert hubshape.rank(["run"]).summary["designs"][0]["ruled_out"] == "torque not held"
    with pytest.raises(hubshape.InputError, match="another load.torque"):
        hubshape.rank([first, "run"])

    hubshape.simulate("A-cylinder", out="run", overrides=QUICK)
    assert read_assessment(first.folder) is None
    with pytest.raises(hubshape.InputError, match="first run: hubshape assess"):
        hubshape.rank(["run"])
    with pytest.raises(hubshape.InputError, match="joining.stroke cannot change"):
        hubshape.assess("run", overrides={"joining.stroke": 7})


@pytest.mark.parametrize("guide_helps", [True, False])
def test_a_bore_that_misses_its_stored_pressure_is_joined_along_a_guide(monkeypatch, guide_helps):
    keys, join = QUICK | {"load.torque": [0, 5000]}, Joining.join
    hubshape.simulate("A-cylinder", out="run", overrides=keys)

    def otherwise(self, bore, progress=None, guide=None):
        wider = 0 if guide and guide_helps else 0.03
        return join(self, bore.with_radii(bore.radii + wider), progress, guide)

    monkeypatch.setattr(Joining, "join", otherwise)
    if guide_helps:
        assert hubshape.assess("run").summary["status"] == "slips"
    else:
        with pytest.raises(SolverError, match="misses its stored pressure"):
            hubshape.assess("run")


def test_a_loose_joint_slips_at_no_torque():
    summary = hubshape.assess("A-cylinder", overrides=QUICK | {"joining.stroke": 3}).summary
    assert (summary["status"], summary["limit_torque"]) == ("slips", pytest.approx(0, abs=0.5))
    assert summary["capacity"]["pull_off_force"] == 0


def test_the_pull_off_force_follows_the_axial_friction_and_is_reported():
    low = hubshape.assess("A-cylinder", out="run", overrides=QUICK | {"load.axial_friction": 0.05})
    high = hubshape.assess("run", overrides={"load.axial_friction": 0.1})
    force = high.summary["capacity"]["pull_off_force"]
    assert force == pytest.approx(2 * low.summary["capacity"]["pull_off_force"], rel=0.03)
    assert f"pull-off force of {force / 1000:.1f} kN" in assessment_chapter(high.record, {}, False).blocks[2]


def test_a_run_with_no_finished_simulation_says_what_to_run(stand_in):
    stand_in.faults[1] = SolverError("no equilibrium")
    stand_in.faults[2] = SolverError("nor for the first guess")
    with pytest.raises(SolverError, match="no equilibrium"):
        hubshape.optimize("round-250", out="run")
    with pytest.raises(hubshape.InputError, match="first run: hubshape optimize"):
        hubshape.assess("run")


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"load.torque": [500, 0]}, "must be below"),
        ({"load.torque": [0, 0]}, "must be below"),
        ({"optimizer.rank_by": "endurance"}, "needs optimizer.objective"),
        ({"load.steps": 7}, "load.steps"),
        ({"optimizer.objective": "fatigue", "optimizer.strategy": "published-4"}, "needs optimizer.strategy"),
    ],
)
def test_bad_keys_are_refused(overrides, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        hubshape.assess("round-250", overrides=overrides)


def test_the_fatigue_search_keeps_its_best_design_and_resumes(monkeypatch):
    monkeypatch.setattr("hubshape.runs.assessment.fatigue_search.FIRST_SIMULATIONS", 3)
    monkeypatch.setattr("hubshape.runs.assessment.fatigue_search.LATER_SIMULATIONS", 1)
    keys = QUICK | {"optimizer.objective": "fatigue", "optimizer.max_simulations": 5, "load.friction": 0.35}
    result = hubshape.optimize("round-250", out="run", overrides=keys)
    summary = result.summary
    assert (summary["status"], summary["simulations"], len(summary["trials"])) == ("budget", 5, 3)
    assert summary["fs"] == pytest.approx(min(trial["fs"] for trial in summary["trials"]), rel=0.01)
    assert read_assessment(result.folder)[0].cycle.fs == pytest.approx(summary["fs"])
    assert summary["endurance"]["preset"] == "standard"
    monkeypatch.setattr("hubshape.fem.forming.joining.Joining.join", None)
    assert hubshape.optimize("round-250", out="run", overrides=keys).summary == summary


def test_the_endurance_limit_is_the_load_at_which_the_measure_reaches_its_limit():
    keys = QUICK | {"load.friction": 0.35, "load.fs_limit": 0.002}
    first = hubshape.assess("A-cylinder", out="plain", overrides=keys)
    limit = first.summary["endurance"]
    assert (limit["site"], limit["gives_way"]) == ("shaft", False)
    there = hubshape.assess("plain", overrides={"load.torque": [0, limit["torque"]]}).summary
    assert there["shaft"]["fs_absolute"]["max"] == pytest.approx(0.002, rel=0.01)
    assert there["shaft_outside"]["fs_local"]["z"] < 0
    (chapter,) = endurance_chapter(first.record, {}, False, None)
    assert f"{limit['torque']:.0f} N·m" in chapter.blocks[0] and "not a test" in chapter.blocks[-1]

    brittle = hubshape.assess("A-cylinder", out="brittle", overrides=keys | {"load.hub_fatigue_strength": 10})
    assert brittle.summary["endurance"]["site"] == "hub"
    designs = hubshape.rank([brittle, first], by="endurance").summary["designs"]
    assert [design["folder"] for design in designs] == ["plain", "brittle"]
    assert hubshape.rank([brittle, first]).summary["best"] == "brittle"


def test_a_joint_is_rated_by_its_weakest_mode_and_has_a_safety_of_one_there(capsys):
    # Run in, it would endure more than it holds when new.
    keys = QUICK | {"load.friction": 0.35, "load.static_friction": 0.04}
    assert main(["assess", "A-cylinder", "--out", "run", *(f"--set={k}={v}" for k, v in keys.items())]) == 0
    assert capsys.readouterr().out.split()[0] == "rating"
    first = hubshape.assess("run").summary
    rating = first["rating"]
    assert rating["mode"] == "slip" and rating["safety"] == pytest.approx(rating["torque"] / 300)
    assert rating["torque"] == pytest.approx(
        min(first["capacity"][key] for key in ("slip_torque", "set_torque"))
    )
    assert rating["torque"] < 0.8 * first["endurance"]["torque"]
    there = hubshape.assess("run", overrides={"load.torque": [0, rating["torque"]]}).summary
    assert there["rating"]["safety"] == pytest.approx(1, abs=0.02)
    assert hubshape.rank(["run"], by="endurance").summary["designs"][0]["rating"] == there["rating"]["torque"]
