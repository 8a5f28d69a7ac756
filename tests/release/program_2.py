"""A user's program, written against release b63e24c. Every later release must run it as it stands.

It uses what was new in that release; ``program.py`` has the rest, and its parts are of the same form.
``interface_2.json`` lists the keys and attributes that the release gave under each name.
"""

from pathlib import Path

import numpy as np
from program import GRID, command, write

import hubshape
from hubshape import measures

ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
SECTION = 12.5 * np.exp(1j * ANGLES) * (1 + 0.03 * np.cos(4 * ANGLES))
TABLES = {
    "section.csv": "x,y\n" + "".join(f"{point.real:.6f},{point.imag:.6f}\n" for point in SECTION),
    "flange.csv": "z,r\n0,25\n30,25\n30,40\n36,40\n36,21.5\n17.6,21.5\n",
    "blank.csv": "z,r\n0,11.1\n17.6,10.9\n",
    "hub-flow.csv": "plastic_strain,stress\n0,1500\n0.1,1700\n0.5,1800\n",
    "pressure.csv": "z,p\n2,250\n8.8,300\n15,250\n",
}
CASES = {
    "parts": """title = "The new keys of the parts"
[bore]
section = "section.csv"
[hub]
outer_contour = "flange.csv"
flow_curve = "hub-flow.csv"
[shaft]
blank_contour = "blank.csv"
law = "von-mises"
[tool]
die_stiffness = 20000
[load]
axial_friction = 0.2
material_length = [0.2, 0.1]
kinematic_share = 0.4
kinematic_rate = 80
fs_limit = 0.004
hub_tensile_strength = 1900
hub_fatigue_strength = 700
""",
    "surface": """title = "The new keys of the search"
[bore]
profile = "U-2"
[target]
pressure = 80
surface = "even"
mean_pressure = 250
[optimizer]
objective = "surface"
rank_by = "fs"
min_curvature_radius = 2
solver = "own"
max_simulations = 1
""",
}
CHOICES = [
    {"bore.profile": "P3G", "bore.eccentricity": 0.8},
    {"bore.profile": "H6-26x24"},
    {"bore.profile": "U-2", "optimizer.objective": "surface", "target.surface": "tracks"},
    {"optimizer.objective": "fatigue", "optimizer.rank_by": "endurance"},
    {"load.torque": [0, 0], "load.bending_moment": 200},
]
BUNDLED = ["A-4-extended", "gear-250", "tapered-250"]
CALIBRATION = """max_steps = 1
[fit."tool.die_stiffness"]
bounds = [15000, 25000]
[[joint]]
case = "round-250"
measurement = [
    { quantity = "shaft_shortening", value = 7, uncertainty = 50 },
    { quantity = "shaft_outline", z = [-1, 8, 18], value = [12.5, 12.5, 12.3], uncertainty = 50 },
    { quantity = "track_pressure", track = "round", table = "pressure.csv", uncertainty = 5000 },
    { quantity = "pull_off_force", friction = 0.2, value = 9e4, uncertainty = 5e6 },
]
"""


def own_parts():
    write(TABLES | {f"{name}.toml": text for name, text in CASES.items()})
    for name in CASES:
        yield f"profile of {name}", hubshape.profile(hubshape.init(f"{name}.toml", f"{name}-again.toml"))
    assert hubshape.profile("parts.toml").bore.lobes == 4
    for number, values in enumerate(CHOICES):
        text = hubshape.init("round-250", f"{number}.toml", overrides=values).read_text(encoding="utf-8")
        assert all(f'"{value}"' in text for value in values.values() if isinstance(value, str))
    assert all(hubshape.init(name).is_file() for name in BUNDLED)
    yield "hubshape profile P3G", command("profile P3G --set bore.eccentricity=0.8")
    yield "export of a gear", hubshape.export("gear-250", out="gear.csv", **GRID)


def own_solver():
    def along_z(bore):
        overlap = 12.6 + 0.1 * np.sin(np.pi * bore.z / bore.length) - bore.radii[0]
        return 2000 * overlap.clip(min=0)

    def on_a_grid(bore):
        phi, z = np.linspace(0, np.pi / bore.lobes, 13), np.linspace(0, bore.length, 45)
        overlap = given.radius(phi[:, None], z) + 0.1 - bore.radius(phi[:, None], z)
        return {"phi": phi, "z": z, "pressure": 2000 * overlap.clip(min=0), "gap": (-overlap).clip(min=0)}

    result = hubshape.optimize("round-250", out="springs", solver=along_z)
    assert result.summary["status"] == "converged"
    assert abs(np.median(along_z(result.state.bore)) - 250) < 25
    yield "optimize with a solver", result
    write({"surface.toml": CASES["surface"]})
    given = hubshape.profile("surface.toml").bore
    yield "optimize a surface", hubshape.optimize("surface.toml", out="surface", solver=on_a_grid).summary


def local_measure():
    stress = np.zeros((25, 3, 3))
    stress[:, 0, 0] = 200 * np.sin(np.linspace(0, 2 * np.pi, 25))
    elastic = {"youngs_modulus": 211e3, "poisson_ratio": 0.3, "sensitivity": 0.6}
    result = measures.fs_local(stress=stress, flow_stress=314, absolute=False, **elastic)
    np.testing.assert_allclose(result.value, measures.fs(stress, yield_strength=314, **elastic).value)
    yield "measures.fs_local", result


def measured_curves():
    write(TABLES | {"curves.toml": CALIBRATION})
    yield "calibrate by curves", hubshape.calibrate("curves.toml", out="curves")
    assert Path("curves/fitted.toml").is_file()


def finished_runs():
    """In a working folder with those of ``folders_2.tar.xz``, so that nothing has to be solved."""
    yield "rank by endurance", hubshape.rank(["round"], by="endurance")
    yield "hubshape rank --by", command("rank round --by endurance")
    best = hubshape.optimize("round/case.toml", out="round")
    assert best.summary["verified"]["met"]
    yield "a verified optimisation", best.summary
    yield "its figures", best.figures()
    yield "its contour", hubshape.profile("round-250", overrides={"bore.contour": "round/contour.csv"})


PARTS = (own_parts, own_solver, local_measure, measured_curves, finished_runs)
