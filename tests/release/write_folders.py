"""Wrote ``folders.tar.xz``. It is a record: a later release must not write that archive again.

Run in an empty folder, with release 32d977c installed: ``OMP_NUM_THREADS=1 python write_folders.py``.
"""

import tarfile
from pathlib import Path

import hubshape

ARCHIVE = Path(__file__).with_name("folders.tar.xz")
GRID = {"angle_step": 10.0, "z_step": 2.0}
FILES = {
    "round.toml": """title = "Round"
target = { pressure = 250 }
optimizer = { max_simulations = 3 }
load = { torque = [0, 300], steps = 4 }
""",
    "study.toml": """title = "Two strokes"
case = "round.toml"
grid = { "joining.stroke" = [7.0, 7.2] }
""",
    "tolerances.toml": """case = "round"
sample = { method = "sobol", size = 8, seed = 1 }

[tolerances]
bore_diameter = [-0.02, 0.01]
blank_diameter = 0.01
stroke = 0.05
friction = 0.02
flow_stress = 0.05
""",
    "calibration.toml": """title = "One length"
max_steps = 1

[fit."tool.free_length_above"]
bounds = [2.0, 4.0]
start = 2.8
prior = { value = 2.8, uncertainty = 0.5 }

[[joint]]
name = "round"
case = "round.toml"
set = { "joining.wedge_travel" = 0.1 }
measurement = [
    { quantity = "mean_pressure", value = 330, uncertainty = 200, note = "invented" },
    { quantity = "track_mean", track = "round", value = 330, uncertainty = 200 },
    { quantity = "track_scatter", track = "round", value = 100, uncertainty = 200 },
    { quantity = "hub_growth", z = 8.8, value = 0.018, uncertainty = 0.02 },
    { quantity = "slip_torque", friction = 0.15, value = 817, uncertainty = 400 },
    { quantity = "punch_force", value = 5e5, uncertainty = 5e5 },
]
""",
}


def write():
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    hubshape.optimize("round.toml", out="round")
    hubshape.assess("round")
    fatigue = {"optimizer.objective": "fatigue", "optimizer.max_simulations": 2}
    hubshape.optimize("round.toml", out="fatigue", overrides=fatigue)
    hubshape.simulate("A-4", out="lobed")
    hubshape.optimize("shrink-40", out="shrink", overrides={"optimizer.max_simulations": 2})
    loads = {"load.steps": 4, "load.bending_moment": 691, "load.wear_cycles": 100}
    hubshape.assess("shrink", overrides=loads)
    hubshape.study("study.toml", out="study", workers=1)
    hubshape.study("tolerances.toml", out="tolerances", workers=1)
    hubshape.calibrate("calibration.toml", out="calibration")
    Path("points").mkdir()
    for run in ("round", "fatigue", "lobed", "shrink", "study/cases/0001"):
        hubshape.export(run, out=f"points/{run.partition('/')[0]}.csv", **GRID)
    Path("starters").mkdir()
    for name in hubshape.cases():
        hubshape.init(name, f"starters/{name}.toml")
        hubshape.export(f"starters/{name}.toml", out=f"points/{name}.csv", **GRID)


def kept(entry):
    """Leave out the owner, and the reports, pictures and meshes that the release writes again."""
    if entry.name.endswith((".html", ".png", ".svg", "joined.vtu")):
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def pack(file, kept=kept):
    """Put the working folder into an archive. One that is there is never written again."""
    with tarfile.open(file, "x:xz") as archive:
        for path in sorted(Path().iterdir()):
            archive.add(path, filter=kept)


if __name__ == "__main__":
    write()
    pack(ARCHIVE)
