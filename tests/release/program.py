"""A user's program, written against release 32d977c. Every later release must run it as it stands.

Each part writes to the working folder, and yields what it got by name. ``interface.json`` lists the keys and
attributes that the release gave under each name.
"""

import io
import json
import math
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

import hubshape
from hubshape import measures
from hubshape.cli import main
from hubshape.fem.calculix_results import read_results

QUICK = {"optimizer.max_simulations": 2, "load.torque": [0, 300], "load.steps": 4}
SET_QUICK = " ".join(f"--set {key}={str(value).replace(' ', '')}" for key, value in QUICK.items())
GRID = {"angle_step": 10.0, "z_step": 2.0}

TABLES = {
    "contour.csv": "z,r\n0,12.5\n6,12.52\n12,12.52\n17.6,12.5\n",
    "flow.csv": "plastic_strain,stress\n0,320\n0.1,520\n0.5,700\n2,900\n",
    "target.csv": "z,p\n0,250\n8.8,260\n17.6,250\n",
}
CASES = {
    "lobed": """title = "Every key of a formed joint"
[bore]
profile = "U-2"
lobes = 6
eccentricity = 0.06
f2_f1 = -0.3
f3_f2 = -0.3
diameter = 25
[hub]
length = 17.6
outer_diameter = 50
edge_radius = 0.3
material = "42CrMo4-hardened"
youngs_modulus = 203000
poisson_ratio = 0.3
yield_strength = 1500
thermal_expansion = 1.1e-5
[shaft]
blank_diameter = 22
shoulder_diameter = 30
material = "16MnCr5"
youngs_modulus = 211000
poisson_ratio = 0.3
yield_strength = 314
thermal_expansion = 1.2e-5
[joining]
process = "form"
volume_ratio = 1.4
wedge_travel = 0.9
friction = 0.2
[tool]
free_length_below = 4.3
free_length_above = 2.8
support_stiffness = 3100
punch_stiffness = 20000
sleeve_stiffness = 12000
sleeve_edge_radius = 2
wedge_angle = 9
friction = 0.15
[target]
pressure = 80
edge_ratio = [1, 0.75]
[optimizer]
objective = "pressure"
strategy = "schedule"
max_simulations = 10
flank_contour = true
[[optimizer.schedule]]
iterations = 2
gain = 0.5
low_gain = 0.2
degree = 2
[[optimizer.schedule]]
gain = 0.5
wavelength = 0.3
[mesh]
preset = "draft"
[load]
torque = [-500, 500]
cycles = 2
steps = 24
friction = 0.35
static_friction = 0.15
cooling = 40
frequency = 10
dang_van_alpha = [0.2, 0.3]
""",
    "tables": """[bore]
contour = "contour.csv"
[shaft]
material = "mine"
flow_curve = "flow.csv"
youngs_modulus = 210000
yield_strength = 320
[joining]
stroke = 7.2
[target]
table = "target.csv"
""",
    "shrink": """[bore]
diameter = 40
[shaft]
shoulder_diameter = 38
shoulder_distance = 1
fillet_radius = 4
inner_diameter = 20
projection = 10
[joining]
process = "shrink"
interference = 0.04
[load]
bending_moment = 300
wear_cycles = 1e5
wear_coefficient = [2e-8, 1e-8]
""",
}
CHOICES = {
    "bore.profile": ["round", "M48", "U-1", "U-2", "U-3", "U-4", "U-5"],
    "shaft.material": ["16MnCr5", "42CrMo4"],
    "optimizer.objective": ["pressure", "fatigue"],
    "optimizer.strategy": ["auto", "published-1", "published-2", "published-3", "published-4"],
    "mesh.preset": ["draft", "standard", "fine"],
}
CHECKS = {
    "press-fit": "press-fit-40",
    "cone": "cone-50",
    "key": "key-40",
    "spline": "spline-38",
    "polygon": "polygon-40",
    "shaft": "shoulder-34CrMo4",
    "fit-fatigue": "fillet-C45",
    "wear": "wear-35",
    "staircase": "staircase-U-2",
    "s-n": "s-n-42CrMo4",
    "miner": "spectrum-C45",
}
CLASSES = {
    "simulate": "SimulationResult",
    "optimize": "OptimizationResult",
    "assess": "AssessmentResult",
    "rank": "RankingResult",
    "report": "ReportResult",
    "export": "ExportResult",
    "correct": "CorrectionResult",
    "study": "StudyResult",
    "calibrate": "CalibrationResult",
    "profile": "ProfileResult",
    "check shaft": "CheckResult",
}
STUDY = """title = "Every key of a study"
case = "A-250"
command = "simulate"
timeout = 600
set = { "joining.friction" = 0.2 }
grid = { "joining.wedge_travel" = [0.1] }
cases = [{ "tool.friction" = 0.15 }]
[sample]
method = "latin-hypercube"
size = 1
seed = 3
ranges = { "joining.stroke" = [7.1, 7.2] }
choices = { "shaft.material" = ["16MnCr5"] }
"""
CALIBRATION = """title = "One length"
max_steps = 1
set = { "joining.friction" = 0.2 }
[fit."tool.free_length_above"]
bounds = [2.0, 4.0]
start = 2.8
prior = { value = 2.8, uncertainty = 0.5 }
[[joint]]
name = "round"
case = "round-250"
set = { "joining.wedge_travel" = 0.1 }
measurement = [{ quantity = "mean_pressure", value = 330, uncertainty = 5000, note = "invented" }]
"""
# What CalculiX prints after one increment of the press.
CALCULIX = {
    "joint.dat": " total force (fx,fy,fz) for set PUNCH and time  0.1500000E+01\n\n  0.0 0.0 -1.0E+03\n\n",
    "joint.cvg": "     2     1     1     1       10  0.1E+00\n",
}


def write(files):
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")


def command(line):
    """What the command prints with ``--json``."""
    with redirect_stdout(io.StringIO()) as printed:
        status = main([*line.split(), "--json"])
    assert status == 0, f"hubshape {line} ended with {status}"
    return json.loads(printed.getvalue())


def case_files():
    yield "cases", hubshape.cases()
    yield "hubshape cases", command("cases")
    write(TABLES | {f"{name}.toml": text for name, text in CASES.items()})
    for name in CASES:
        written = hubshape.init(f"{name}.toml", f"{name}-again.toml")
        yield f"profile of {name}", hubshape.profile(written)
    for key, values in CHOICES.items():
        for value in values:
            written = hubshape.init(case="round-250", file=f"{value}.toml", overrides={key: value})
            assert f'"{value}"' in written.read_text(encoding="utf-8")
    assert hubshape.init("A-4", overrides={"title": None}) == Path("A-4.toml")
    yield "hubshape init", command("init round-250 mine.toml --set target.pressure=300")
    yield "profile", hubshape.profile(case="M48", overrides={"bore.diameter": 30})
    yield "hubshape profile", command("profile U-2 --set bore.diameter=30")


def checks():
    for kind, example in CHECKS.items():
        yield f"check {kind}", hubshape.check(kind, hubshape.init(example))
    fit = {"fit.interference": 0.06}
    yield "check of a case", hubshape.check(kind="press-fit", file="round-250", overrides=fit)
    yield "hubshape check", command("check shaft shoulder-34CrMo4 --set notch.radius=2")


def fatigue_measures():
    wave = np.sin(np.linspace(0, 2 * np.pi, 25))
    stress, slip = np.zeros((25, 3, 3)), np.outer(wave, [0.01, 0, 0])
    stress[:, 0, 0], shear = 200 * wave, 5000 * slip
    elastic = {"youngs_modulus": 211e3, "poisson_ratio": 0.3}
    work = measures.friction_work(slip, shear)
    value, plane = measures.fs(stress, yield_strength=314, sensitivity=0.6, **elastic)
    fs = measures.Critical(value, plane)
    calls = {
        measures.Critical: ({"value": value, "plane": plane}, {}),
        measures.fs: ({"stress": stress}, {"yield_strength": 314, **elastic}),
        measures.swt: ({"stress": stress}, elastic),
        measures.dang_van: ({"stress": stress}, {"alpha": 0.232}),
        measures.first_principal: ({"stress": stress}, {}),
        measures.von_mises: ({"stress": stress}, {}),
        measures.slip_range: ({"slip": slip}, {}),
        measures.friction_work: ({"slip": slip, "shear": shear}, {}),
        measures.ffdp: ({"work": work, "stress": stress, "slip": slip}, {}),
        measures.mffdp: ({"work": work, "stress": stress}, {}),
        measures.effdp: ({"work": work, "measure": fs}, {"frequency": 10}),
    }
    for function, (arrays, constants) in calls.items():
        result = function(*arrays.values(), **constants)
        np.testing.assert_equal(function(**arrays, **constants), result)
        yield f"measures.{function.__name__}", result


def joining():
    simulated = hubshape.simulate(case="round-250", out="one", overrides=QUICK, progress=False)
    yield "simulate", simulated
    yield "hubshape simulate", command(f"simulate round-250 --out one {SET_QUICK}")
    best = hubshape.optimize(case="round-250", out="best", overrides=QUICK, progress=True)
    yield "optimize", best
    yield "hubshape optimize", command(f"optimize round-250 --out best {SET_QUICK}")
    yield "bore_mesh", dict(best.bore_mesh().point_data)
    joint = best.joint_mesh()
    yield "joint_mesh", dict(joint.point_data) | dict(joint.cell_data)
    yield "figures", best.figures()

    assessed = hubshape.assess(
        case_or_run="best", out="best", overrides={"load.frequency": 2}, progress=False
    )
    yield "assess", assessed
    yield "figures of assess", assessed.figures()
    yield "hubshape assess", command("assess best --out best --set load.frequency=2")
    yield "rank", hubshape.rank(runs=[assessed, best.folder])
    yield "hubshape rank", command("rank best best")
    yield "report", hubshape.report(run=simulated.folder, figures="svg")
    yield "hubshape report", command("report one --figures pdf")
    yield "export of a run", hubshape.export(best.folder, out="joint.vtu", format="vtu")


def workshop():
    for name, file in {"step": "hub.step", "stl": "hub.stl", "calculix": "joint.inp"}.items():
        yield f"export {name}", hubshape.export("round-250", out=file, format=name, **GRID)
    write(CALCULIX)
    yield "read_results", read_results(deck="joint.inp")
    assert read_results("joint.inp").punch_force[-1] > 0

    options = {"force": True, "overrides": {"title": "Cut"}, **GRID}
    flags = "--angle-step 10 --z-step 2 --force --set title=Cut"
    yield (
        "export",
        hubshape.export(source="round-250", out="a.csv", format="points", progress=False, **options),
    )
    yield "hubshape export", command(f"export round-250 --out a.csv --format points {flags}")

    # A part that is 10 µm too wide, probed upside down with a ball of 1 mm radius.
    random = np.random.default_rng(0)
    phi, z = random.uniform(0, math.tau, 600), random.uniform(0, 17.6, 600)
    radius = 11.51 + random.normal(0, 0.001, 600)
    points = np.column_stack([radius * np.cos(phi), radius * np.sin(phi), 20 - z])
    np.savetxt("part.csv", points, delimiter=",", header="x,y,z", comments="")
    probing = {"probe_radius": 1.0, "z_offset": 20.0, "turned_over": True, "same_round": True}
    files = {"source": "round-250", "points": ["part.csv"], "out": "b.csv", "as_made": "made.toml"}
    yield "correct", hubshape.correct(**files, **probing, **options)
    yield "correct of one file", hubshape.correct("round-250", "part.csv", out="c.csv", **probing, **GRID)
    flags += " --probe-radius 1 --z-offset 20 --turned-over --same-round --as-made made.toml"
    yield "hubshape correct", command(f"correct round-250 part.csv --out b.csv {flags}")


def many_joints():
    write({"study.toml": STUDY, "calibration.toml": CALIBRATION})
    options = {"overrides": {"load.cycles": 3}, "progress": False}
    where = {"workers": 1, "scheduler": None}
    yield "study", hubshape.study(file="study.toml", out="many", case="round-250", **where, **options)
    flags = "--set load.cycles=3"
    yield "hubshape study", command(f"study study.toml --out many --case round-250 --workers 1 {flags}")
    yield "calibrate", hubshape.calibrate(file="calibration.toml", out="tool", **options)
    yield "hubshape calibrate", command(f"calibrate calibration.toml --out tool {flags}")


PARTS = (case_files, checks, fatigue_measures, joining, workshop, many_joints)
