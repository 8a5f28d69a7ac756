"""Two bodies from case files, against closed forms.

python -m benchmarks.contacts [--preset fine]

The closed forms are those of Johnson, Contact Mechanics (1985), sections 3.4, 4.2 and 7.2.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import curve_fit
from scipy.special import ellipe

import hubshape
from benchmarks.verification_rows import Row, show

MODULUS, RADIUS = 210_000.0, 50.0
STEEL = {"youngs_modulus": MODULUS, "poisson_ratio": 0.3}
HERTZ_MODULUS = MODULUS / (2 * (1 - 0.3**2))


def box(left: float, right: float, bottom: float, top: float) -> list[list[float]]:
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def arc(start: float, end: float, radius: float, x: float = 0.0) -> list[list[float]]:
    """Of a circle that stands on y = 0 at ``x``, between two angles from there in degrees."""
    angles = np.radians(np.arange(start, end + 1, 2))
    return np.column_stack([x + radius * np.sin(angles), radius * (1 - np.cos(angles))]).tolist()


def solved(case: dict[str, Any], preset: str, out: Path) -> Any:
    """Through a case file with its tables, as `init` writes them."""
    file = hubshape.init(case | {"mesh": {"preset": preset}}, out.with_suffix(".toml"))
    return hubshape.simulate(file, out=out)


def half_width(x: np.ndarray, values: np.ndarray, about: float) -> float:
    """Of the half ellipse that fits the values."""
    fit = curve_fit(
        lambda x, top, a: top * np.sqrt((1 - (x / a) ** 2).clip(min=0)), x, values, (values.max(), about)
    )
    return float(abs(fit[0][1]))


def sphere(preset: str, folder: Path) -> Iterator[Row]:
    force = 10_000
    case = {
        "contact": {"span": [0, 2], "force": force},
        "upper": STEEL | {"outline": [*arc(0, 90, RADIUS), [0, RADIUS]]},
        "lower": STEEL | {"outline": box(0, 60, -60, 0)},
    }
    track, a = (
        solved(case, preset, folder / "sphere").tracks["contact"],
        (0.75 * force * RADIUS / HERTZ_MODULUS) ** (1 / 3),
    )
    yield Row.within("Hertz's sphere: peak, MPa", 1.5 * force / (np.pi * a**2), track.pressure.max(), 0.02)
    yield Row.within("radius of the contact, mm", a, half_width(track.x, track.pressure, a), 0.02)


def cylinder(preset: str, folder: Path) -> Iterator[Row]:
    """Between like materials, friction leaves the pressure as it is. So one solve serves both."""
    force, friction, share = 1000, 0.5, 0.5
    case = {
        "contact": {"model": "plane-strain", "span": [-1, 1], "force": force, "friction": friction}
        | {"shear_force": share * friction * force},
        "upper": STEEL | {"outline": arc(-90, 90, RADIUS)},
        "lower": STEEL | {"outline": box(-60, 60, -60, 0)},
    }
    result, a = (
        solved(case, preset, folder / "cylinder"),
        np.sqrt(4 * force * RADIUS / (np.pi * HERTZ_MODULUS)),
    )
    track, peak, c = result.tracks["contact"], 2 * force / (np.pi * a), a * np.sqrt(1 - share)
    yield Row.within("Hertz's cylinder: peak, MPa", peak, track.pressure.max(), 0.02)
    yield Row.within("half width of the contact, mm", a, half_width(track.x, track.pressure, a), 0.02)
    shear = np.array(result.summary["shear"])
    reserve, middle = friction * track.pressure - shear, shear[len(shear) // 2]
    yield Row.within(
        "Cattaneo and Mindlin: half width of the stick zone, mm", c, half_width(track.x, reserve, c), 0.02
    )
    yield Row.within("shear in the middle, MPa", friction * peak * (1 - c / a), middle, 0.02)
    # The slip at x, for like materials in plane strain (Hills and Nowell, 1994, chapter 4).
    at = np.abs(track.x - (a + c) / 2).argmin()
    x = track.x[at]
    slip = friction * peak / (a * HERTZ_MODULUS) * (x * np.sqrt(x**2 - c**2) - c**2 * np.arccosh(x / c))
    measured = np.array(result.summary["fretting"]["slip_amplitude"])[[at, -1 - at]].mean()
    yield Row.within("slip amplitude halfway through the slip zone, µm", 1000 * slip, 1000 * measured, 0.05)


def rounded_punch(preset: str, folder: Path) -> Iterator[Row]:
    """NAFEMS R0094, no. 2, with code_aster's values. docs/verification.md says why they are missed."""
    sinking = {}
    for friction, published in ((0.0, 0.1307), (0.1, 0.1286)):
        case = {
            "contact": {"span": [0, 45], "force": 100 * np.pi * 50**2, "friction": friction},
            "upper": STEEL | {"outline": [[0, 0], *arc(0, 90, 10, 40), [50, 100], [0, 100]]},
            "lower": STEEL | {"youngs_modulus": 70_000, "outline": box(0, 100, -200, 0)},
        }
        base = solved(case, preset, folder / f"nafems-{10 * friction:.0f}").state.lower
        sinking[friction] = -base.displacement[np.abs(base.points).sum(axis=1).argmin(), 1]
        label = f"NAFEMS punch: sinking at friction {friction:g}, mm"
        yield Row(label, published, sinking[friction], 0.02 * published, known_miss=True)
    yield Row("sinking that friction takes off, mm", 0.1307 - 0.1286, sinking[0.0] - sinking[0.1], 1e-4)


def shaped_punch(folder: Path) -> Iterator[Row]:
    """An even pressure sinks a half-space by 4 p a E(r/a) (1 - ν²)/(π E), and leaves the punch flat."""
    result = hubshape.optimize("punch", out=folder / "punch")
    verified, track = result.summary["verified"], result.tracks["contact"]
    pressure, modulus = 15_000 / (np.pi * 5**2), 203_000 / (1 - 0.3**2)
    exact = 4 * pressure * 5 / (np.pi * modulus) * (np.pi / 2 - ellipe((track.x / 5) ** 2))
    yield Row(
        "shaped punch: worst miss of the relief, over its height",
        0,
        np.abs(track.relief - exact).max() / exact[-1],
        0.03,
    )
    yield Row(f"its RMSE on {verified['preset']}, over the pressure", 0, verified["rmse"] / pressure, 0.01)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="fine")
    preset = parser.parse_args().preset
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row for each in (sphere, cylinder, rounded_punch) for row in each(preset, Path(scratch))]
        rows += shaped_punch(Path(scratch))
    sys.exit(show(("", row) for row in rows))
