"""The deck for CalculiX, the reader of its results, and the benchmark that runs both solvers."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calculix import Comparison, coarsened, report
from benchmarks.calculix_timing import Profile, measure, profile
from hubshape.case.resolved.case import load_case
from hubshape.fem.calculix.deck import write_deck
from hubshape.fem.calculix.mesh import Model
from hubshape.fem.calculix.results import read_results
from hubshape.fem.forming.presets import LOBED, ROUND
from hubshape.fem.mechanics.obstacles import Wall
from hubshape.geometry.errors import InputError
from hubshape.materials.material import FlowCurve

needs_ccx = pytest.mark.skipif(
    not shutil.which("ccx") and not os.environ.get("CI"), reason="CalculiX (ccx) is not installed"
)

# A short hub with little room to fill, so that CalculiX needs few elements and increments.
SMALL = {
    "hub.length": 6,
    "hub.edge_radius": 0.3,
    "shaft.blank_diameter": 24.4,
    "joining.stroke": 0.9,
    "tool.free_length_below": 1.5,
    "tool.free_length_above": 1.5,
    "shaft.fillet_radius": 1,
    "tool.sleeve_edge_radius": 1,
    "tool.support_stiffness": 3200,
    "tool.punch_stiffness": 20000,
    "tool.sleeve_stiffness": 12000,
    "tool.die_stiffness": 20000,
}
SMALL_MESH = replace(coarsened(ROUND["draft"], 1.5), press_steps=10)
COARSE = coarsened(LOBED["draft"], 2)


@pytest.fixture(scope="module")
def small():
    return load_case("A-cylinder", SMALL)


@pytest.fixture(scope="module")
def solved(small, tmp_path_factory):
    deck = tmp_path_factory.mktemp("calculix") / "joint.inp"
    write_deck(deck, small.setup, small.bore, "a title,\n*STEP", SMALL_MESH)
    return deck, measure(["ccx", "joint"], deck.parent, deck.with_suffix(".log"), 1, 600)


@pytest.fixture(scope="module")
def ours(small):
    return Profile(*profile(small.setup, small.bore))


def cut_short(deck, folder, increments):
    """A copy of a run that was ended while it printed, after so many increments of the press."""
    for suffix in (".inp", ".cvg"):
        shutil.copy(deck.with_suffix(suffix), folder)
    blocks = deck.with_suffix(".dat").read_text().split("PUNCH")
    (folder / "joint.dat").write_text("PUNCH".join([*blocks[: increments + 2], blocks[increments + 2][:40]]))
    return folder / "joint.inp"


@needs_ccx
def test_calculix_finds_the_same_joint(solved, ours):
    theirs, state = read_results(solved[0]), ours.state
    assert theirs.punch_travel[-1] == pytest.approx(0.9)
    assert theirs.punch_force[-1] == pytest.approx(state.punch_force[-1], rel=0.03)
    assert state.mean_pressure > 100
    assert theirs.mean_pressure == pytest.approx(state.mean_pressure, rel=0.03)
    straight = np.abs(theirs.z - 3) < 2.7 + 1e-6
    along = np.trapezoid(theirs.pressure[straight], theirs.z[straight]) / 5.4
    # The hats on the arcs' starts have a little more area than length.
    assert along == pytest.approx(theirs.mean_pressure, rel=0.005)
    assert theirs.late_retries == 0
    assert theirs.newton_iterations == solved[0].with_suffix(".log").read_text().count(" iteration ")


@needs_ccx
def test_the_benchmark_says_whether_they_agree(solved, ours):
    deck, usage = solved
    whole = Comparison(ours, usage, read_results(deck), usage, stored=False)
    assert whole.agree
    assert any(line.startswith("mean residual pressure") for line in report(whole, ours))
    assert sum(ours.shares.values()) == pytest.approx(1)
    assert min(ours.shares.values()) > 0
    for change in (
        {"mean_pressure": 1.04 * ours.state.mean_pressure},
        {"pressure": whole.theirs.pressure[::-1]},
        {"punch_force": 1.07 * whole.theirs.punch_force},
        {"late_retries": 1},
    ):
        assert not replace(whole, theirs=replace(whole.theirs, **change)).agree


@needs_ccx
def test_an_unfinished_run_has_no_pressure_and_is_compared_as_far_as_it_came(solved, ours, tmp_path):
    deck, usage = solved
    part = Comparison(ours, usage, read_results(cut_short(deck, tmp_path, 7)), usage, False)
    assert part.theirs.mean_pressure is part.theirs.pressure is None
    assert part.travel == read_results(deck).punch_travel[7] < 0.9
    assert abs(part.force_difference) < 0.03
    assert part.our_times[1] < ours.clocks[-1, 2]
    assert not part.agree
    assert f"DID NOT FINISH. It did {part.travel / 0.9:.0%}" in next(report(part))


@needs_ccx
def test_calculix_preloads_a_lobed_hub_and_upsets_its_blank(tmp_path):
    # Too short a stroke to reach the bore, and no release: a whole lobed joining is the benchmark's.
    # With the shoulder's top in the joint's contact, CalculiX hangs on this profile.
    case = load_case("U-2", {"joining.stroke": 0.1, "tool.punch_stiffness": 20000})
    deck = tmp_path / "lobed.inp"
    write_deck(deck, case.setup, case.bore, resolution=replace(COARSE, harmonics=2, press_steps=1))
    # The press takes five increments at most, after which CalculiX is made to give up.
    deck.write_text(deck.read_text().replace("INC=100000", "INC=5"))
    subprocess.run(["ccx", "lobed"], cwd=tmp_path, check=False, capture_output=True, timeout=120)
    state = case.process.solver(case.setup, case.bore).run(case.bore)
    assert read_results(deck).punch_travel[-1] == pytest.approx(0.1)
    assert read_results(deck).punch_force[-1] == pytest.approx(state.punch_force[-1], rel=0.03)


@pytest.mark.parametrize("name", ["A-250", "A-4"])
def test_the_gauge_and_the_sleeve_are_the_walls_that_the_solver_sees(name):
    case = load_case(name)
    setup, model = case.setup, Model(case.setup, case.bore, LOBED["draft"])
    sleeve = Wall.cylinder(11, setup.mouth(17.6), 100, setup.tool.sleeve_edge_radius)
    for body, wall in ("GAUGE", Wall.of(case.bore, setup.edge_radius)), ("SLEEVE", sleeve):
        grid = model.bodies[body].surface("inside")
        probe = wall.probe(model.points[grid.ravel()])
        assert np.abs(probe.gaps).max() < 1e-3
        assert (model.normals(grid).reshape(-1, 3) * probe.normals).sum(axis=1).max() < -0.97
    top = model.areas(model.shaft.surface("top"))
    assert top.min() >= 0
    assert top.sum() / model.share == pytest.approx(np.pi * 11**2, rel=0.01)


@pytest.mark.parametrize("name", ["A-250", "A-4"])
def test_the_ties_allow_an_even_growth_and_no_turn(name):
    case = load_case(name)
    model = Model(case.setup, case.bore, COARSE)
    own = np.unique([*model.shaft.bricks.ravel(), *model.hub.bricks.ravel()])
    growth, turn = model.points, np.cross([0, 0, 1], model.points)
    tied = [(model.ties() @ field.ravel()).reshape(-1, 3) for field in (growth, turn)]
    np.testing.assert_allclose(tied[0][own], growth[own], atol=1e-9)
    for line, angle in ((0, 0.0), (-1, 2 * np.pi * model.share)):
        across = tied[1][np.intersect1d(own, model.hub.copies[line])] @ [-np.sin(angle), np.cos(angle), 0]
        np.testing.assert_allclose(across, 0, atol=1e-9)


@pytest.mark.parametrize(
    "title", ["*STEP", "a\n*STEP\r\n*INCLUDE,INPUT=x", "é\u2028*STEP\0", "x" * 3000 + "*STEP"]
)
def test_a_title_stays_one_line_of_text(small, tmp_path, title):
    decks = []
    for text in ("", title):
        write_deck(tmp_path / "joint.inp", small.setup, small.bore, text, COARSE)
        decks.append((tmp_path / "joint.inp").read_text(encoding="ascii").splitlines())
    heading = decks[1].pop(1)
    assert heading.startswith("hubshape ") and heading.isprintable() and len(heading) <= 66
    assert decks[1] == decks[0][:1] + decks[0][2:]


def test_a_long_flow_curve_is_thinned_to_what_calculix_holds(small, tmp_path):
    strain = np.linspace(0, 2, 1000)
    steel = replace(small.setup.shaft_material, flow_curve=FlowCurve(strain, 300 + 200 * strain))
    write_deck(tmp_path / "joint.inp", replace(small.setup, shaft_material=steel), small.bore, "", COARSE)
    rows = (tmp_path / "joint.inp").read_text().split("*PLASTIC\n")[1].split("*")[0].split()
    table = np.loadtxt(rows, delimiter=",")
    assert len(table) == 200
    assert table[[0, -1]].tolist() == [[300, 0], [700, 2]]


def test_a_hub_with_a_flow_curve_yields_and_a_law_of_its_own_is_refused(small, tmp_path):
    deck, shaft = tmp_path / "joint.inp", small.setup.shaft_material
    write_deck(deck, replace(small.setup, hub_material=shaft), small.bore, "", COARSE)
    assert deck.read_text().count("*PLASTIC") == 2
    with pytest.raises(InputError, match=r"shaft\.law"):
        write_deck(deck, replace(small.setup, shaft_material=replace(shaft, law="kinematic")), small.bore)


def test_a_deck_of_the_first_release_is_read_and_a_later_one_has_the_course_of_its_punch(tmp_path):
    # A tenth of a joint, with three nodes of 2 mm² each under 50, 50 and 200 MPa.
    notes = "".join(f"** bore: {node},{node - 1}.,2.,1.,0.,0.\n" for node in (1, 2, 3))
    (deck := tmp_path / "joint.inp").write_text(f"** joint: 0.1,8.,2.\n{notes}")
    forces = " 1 -100. 0. 0.\n 2 -100. 0. 0.\n 3 -400. 0. 0.\n"
    deck.with_suffix(".dat").write_text(
        " total force (fx,fy,fz) for set PUNCH and time  0.125E+01\n\n 0. 0. -50.\n\n"
        " total force (fx,fy,fz) for set PUNCH and time  0.2E+01\n\n 0. 0. -60.\n\n"
        f" forces (fx,fy,fz) for set BORE and time  0.5E+01\n\n{forces}"
    )
    deck.with_suffix(".cvg").write_text(" 2 1 2 1 \n 4 1 1 1 \n 4 1 2 1 \n 4 1 2 2 \n")
    result = read_results(deck)
    assert (result.punch_travel[1], result.punch_force[1], result.mean_pressure) == (2, 500, 100)
    assert (result.punch_travel[-1], result.late_retries) == (8, 1)
    deck.write_text(deck.read_text() + "** travel: 0,0\n** travel: 0.5,0.75\n")
    result = read_results(deck)
    assert result.punch_travel[1] == 3


def test_a_blank_that_does_not_fit_gives_no_deck(small, tmp_path):
    with pytest.raises(InputError, match="blank"):
        write_deck(tmp_path / "joint.inp", replace(small.setup, blank_diameter=26), small.bore)
    assert not list(tmp_path.iterdir())


def test_the_reader_names_what_is_wrong(tmp_path):
    deck = tmp_path / "joint.inp"
    deck.write_text("*HEADING\n")
    with pytest.raises(InputError, match=r"joint\.dat: cannot be read"):
        read_results(deck)
    deck.with_suffix(".dat").touch()
    deck.with_suffix(".cvg").touch()
    with pytest.raises(InputError, match="not written by hubshape"):
        read_results(deck)


def test_a_process_is_ended_at_its_limit_and_has_its_own_memory(tmp_path):
    usage = measure(
        [sys.executable, "-c", "import time; time.sleep(600)"], tmp_path, tmp_path / "log", 1, 0.3
    )
    assert usage.wall < 600
    assert 1 < usage.memory < 50
