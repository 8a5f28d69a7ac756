"""Wrote ``folders_2.tar.xz``, of format 2. It is a record: a later release must not write that archive again.

Run in an empty folder, with release b63e24c installed: ``OMP_NUM_THREADS=1 python write_folders_2.py``.
"""

from pathlib import Path

import numpy as np
from write_folders import GRID, kept, pack

import hubshape

ARCHIVE = Path(__file__).with_name("folders_2.tar.xz")
LOAD = {"load.torque": [0, 300], "load.steps": 4}
FILES = {
    "hub.csv": "z,r\n0,22\n6,22\n8,25\n17.6,25\n",
    "blank.csv": "z;r\n0;11,1\n17,6;10,9\n",
    "flow.csv": "Plastic strain [-],True stress [MPa]\n0,320\n0.02,400\n0.1,520\n0.5,700\n2,900\n",
    "target.csv": "z in mm,p in MPa\n0,240\n8.8,260\n17.6,240\n",
    "pressure.csv": "z,p\n2,250\n8.8,300\n15,250\n",
    "budget.toml": """title = "Tables of one's own"
hub = { outer_contour = "hub.csv" }
shaft = { blank_contour = "blank.csv", flow_curve = "flow.csv" }
target = { table = "target.csv" }
optimizer = { max_simulations = 3 }
""",
    "study.toml": """title = "Two strokes"
case = "round-250"
command = "assess"
set = { "load.torque" = [0, 300], "load.steps" = 4 }
grid = { "joining.stroke" = [7.0, 7.2] }
""",
    "tolerances.toml": """case = "round"
sample = { method = "sobol", size = 4, seed = 1 }
tolerances = { bore_diameter = [-0.02, 0.01], stroke = 0.05 }
""",
    "calibration.toml": """title = "One length"
max_steps = 1

[fit."tool.free_length_above"]
bounds = [1.0, 2.5]
prior = { value = 1.5, uncertainty = 0.5 }

[[joint]]
name = "round"
case = "round-250"
measurement = [
    { quantity = "mean_pressure", value = 330, uncertainty = 200, note = "invented" },
    { quantity = "track_mean", track = "round", value = 330, uncertainty = 200 },
    { quantity = "hub_growth", z = 8.8, value = 0.018, uncertainty = 0.02 },
    { quantity = "pull_off_force", friction = 0.2, value = 9e4, uncertainty = 5e4 },
    { quantity = "shaft_shortening", value = 7, uncertainty = 2 },
    { quantity = "shaft_outline", z = [-1, 8, 18], value = [12.5, 12.5, 12.3], uncertainty = 0.5 },
    { quantity = "track_pressure", table = "pressure.csv", uncertainty = 200 },
]
""",
}


def springs(bore):
    """A user's solver: a bed of springs round a shaft like a barrel."""
    phi, z = np.linspace(0, np.pi / (bore.lobes or 1), 13), np.linspace(0, bore.length, 45)
    shaft = 12.57 + 0.02 * np.sin(np.pi * z / bore.length)
    if bore.lobes:
        shaft = shaft + bore.profile.radius(phi[:, None], 13.25, 11.75) - 12.5
    pressure = 3000 * (shaft - bore.radius(phi[:, None], z)).clip(min=0)
    return (phi, z, pressure) if bore.lobes else (z, pressure[0])


def _job(command, case, overrides, **options):
    return command, {"case": case, "overrides": overrides, **options}


RUNS = {
    "round": _job("optimize", "round-250", LOAD),
    "budget": _job("optimize", "budget.toml", {}),
    "standard": _job("optimize", "round-250", {"mesh.preset": "standard", "optimizer.max_simulations": 4}),
    "own": _job("optimize", "round-250", {}, solver=springs),
    "surface": _job(
        "optimize",
        "trochoid-80",
        {"optimizer.objective": "surface", "optimizer.max_simulations": 3},
        solver=springs,
    ),
    "fatigue": _job(
        "optimize", "round-250", LOAD | {"optimizer.objective": "fatigue", "optimizer.max_simulations": 3}
    ),
    "shrink": _job("optimize", "shrink-40", {"load.steps": 4, "load.bending_moment": 691}),
    "lobed": _job("simulate", "A-4-extended", {}),
}
"""By its folder: the function that made each run, and the arguments."""


def run(name, overrides=None):
    """The command that made this folder, perhaps with further ``overrides``."""
    command, options = RUNS[name]
    overrides = options["overrides"] | (overrides or {})
    return getattr(hubshape, command)(out=name, **options | {"overrides": overrides})


def write():
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    for folder in ("points", "starters"):
        Path(folder).mkdir(exist_ok=True)
    for name in RUNS:
        run(name)
        hubshape.export(name, out=f"points/{name}.csv", force=True, **GRID)
    hubshape.assess("round")
    hubshape.assess("shrink")
    hubshape.study("study.toml", out="study", workers=1)
    hubshape.study("tolerances.toml", out="tolerances", workers=1)
    hubshape.calibrate("calibration.toml", out="calibration")
    for name in hubshape.cases():
        hubshape.init(name, f"starters/{name}.toml")
        hubshape.export(f"starters/{name}.toml", out=f"points/{name}.csv", **GRID)


def kept_small(entry):
    """Also leave out the meshes of the bores and the load paths, but for one of each. They hold no result."""
    large = entry.name.endswith("bore.vtu") or "/guides/" in entry.name
    return None if large and entry.name not in ("round/bore.vtu", "budget/guides/0003.npz") else kept(entry)


if __name__ == "__main__":
    write()
    pack(ARCHIVE, kept_small)
