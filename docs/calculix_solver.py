"""Shapes a round bore with CalculiX as the solver, from the best bore of a run of hubshape's own.

python docs/calculix_solver.py results/round-250 results/round-250-ccx
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import hubshape
from hubshape.fem.calculix_results import read_results
from hubshape.geometry.bore import Bore

LIMIT = 1800
"""Seconds for one joining."""


def calculix(case: Path, bore: Bore) -> dict[str, np.ndarray]:
    """The residual pressure (MPa) over z (mm) that ``bore`` leaves in the joint of ``case``."""
    if bore.lobes:
        raise ValueError("read_results gives no tracks, so this example takes a round bore")
    with tempfile.TemporaryDirectory() as folder:
        contour, deck = Path(folder, "contour.csv"), Path(folder, "joint.inp")
        np.savetxt(contour, np.column_stack([bore.z, bore.radii[0]]), "%.8f", ",", header="z,r", comments="")
        hubshape.export(case, out=deck, overrides={"bore.contour": str(contour)})
        log = subprocess.run(["ccx", deck.stem], cwd=folder, capture_output=True, text=True, timeout=LIMIT)
        result = read_results(deck)
    if result.pressure is None:
        errors = [line.strip() for line in log.stdout.splitlines() if "*ERROR" in line]
        raise RuntimeError(f"CalculiX did not finish. {' '.join(errors)}")
    if result.late_retries:
        print(f"CalculiX retried {result.late_retries} increments of the release", file=sys.stderr)
    return {"z": result.z, "pressure": result.pressure}


if __name__ == "__main__":
    best = Path(sys.argv[1], "best.toml")
    # A run that followed a schedule would otherwise go through all of it again.
    search = {"optimizer.strategy": "learned"}
    solver = partial(calculix, best)
    run = hubshape.optimize(best, out=sys.argv[2], overrides=search, solver=solver, progress=True)
    print(f"{run.summary['status']}: {run.summary['rmse']:.1f} MPa")
