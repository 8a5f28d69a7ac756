"""Whether `design` finds a joint that holds, and how long it takes beside `optimize`.

python -m benchmarks.design round|lobed [--out FOLDER]

The result is assessed afresh on the next finer mesh, under its load and again under its rating. Times are
those of the processor. Each finished part is kept in the folder; one that was cut short is timed anew.
"""

import argparse
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hubshape
from hubshape.formats.files import read_json, write_json, write_text

SAFETY = 1.5
CASES = {
    "round": 'bore = {profile = "round", diameter = 30}\nhub.outer_diameter = 60',
    "lobed": 'bore.profile = "U-2"',
}
BESIDE = {"round": ("round-250", 10), "lobed": ("trochoid-80", 5)}
"""The optimisation to compare with, and how many times as long the design may take."""


def kept(folder: Path, job: Callable[[Path], Any]) -> dict[str, Any]:
    """The summary of a job that writes to the ``folder``, with its ``cpu`` seconds."""
    if not (file := folder.with_suffix(".json")).exists():
        shutil.rmtree(folder, ignore_errors=True)
        started = time.process_time()
        write_json(file, job(folder).summary | {"cpu": time.process_time() - started})
    return read_json(file, ["cpu"])


def run(kind: str, folder: Path) -> bool:
    """Print the figures, and say whether they pass."""
    case, (other, allowed) = folder / f"{kind}.toml", BESIDE[kind]
    write_text(
        case, f'{CASES[kind]}\nshaft.material = "C45"\nload.torque = [0, 600]\ndesign.safety = {SAFETY}'
    )
    plain = kept(folder / other, lambda out: hubshape.optimize(other, out=out))
    found = kept(folder / kind, lambda out: hubshape.design(case, out=out))

    def rating(name: str, torque: float) -> dict[str, Any]:
        keys = {"mesh.preset": "standard", "load.torque": [0, torque]}
        best = folder / kind / "best.toml"
        return dict(kept(folder / name, lambda out: hubshape.assess(best, out=out, overrides=keys))["rating"])

    ratio, trials = found["cpu"] / plain["cpu"], len(found["design"]["trials"])
    print(f"{found['status']} after {trials} joints: {found['mass']:.3f} kg, {found['varied']}")
    print(f"{found['cpu']:.0f} s, {ratio:.1f} times the {plain['cpu']:.0f} s of {other}", flush=True)
    first = rating(f"{kind}-finer", 600)
    print(
        f"safety {found['design']['safety']:.3f}; afresh {first['safety']:.3f}, by {first['mode']}",
        flush=True,
    )
    again = rating(f"{kind}-again", first["torque"])["safety"]
    print(f"at its rating of {first['torque']:.0f} N·m, the safety is {again:.3f}")
    return bool(ratio <= allowed and 1 <= first["safety"] / SAFETY <= 1.1 and abs(again - 1) <= 0.02)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=CASES)
    parser.add_argument("--out", type=Path, default=Path("results/design"))
    given = parser.parse_args()
    sys.exit(not run(given.kind, given.out))
