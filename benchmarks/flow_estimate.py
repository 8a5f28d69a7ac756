"""How far a flow curve that is estimated from two strengths is off, for the two measured steels.

python -m benchmarks.flow_estimate
"""

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.materials.catalogue import find_grade

STRAINS = np.linspace(0.1, 1, 10)


def compare(steel: str, joint: str = "A-350") -> str:
    """A line on the flow stress, and on the pressure and the press's force of a published bore."""
    grade, keys = find_grade(steel, "shaft"), {"shaft.material": steel, "mesh.preset": "standard"}
    assert grade is not None
    figures = []
    for more in ({}, {"shaft.tensile_strength": grade.steps[0].tensile}):
        case = load_case(joint, keys | more)
        curve, state = (
            case.setup.shaft_material.flow_curve,
            case.process.solver(case.setup, case.bore).run(case.bore),
        )
        stress = np.interp(STRAINS, curve.plastic_strain, curve.stress)
        figures.append(np.append(stress, [state.mean_pressure, state.pressing.punch_force.max()]))
    *stress, pressure, force = figures[1] / figures[0] - 1
    return (
        f"{steel}: flow stress {min(stress):+.1%} to {max(stress):+.1%}; "
        f"in {joint}, mean pressure {pressure:+.1%}, punch force {force:+.1%}"
    )


if __name__ == "__main__":
    for name in ("16MnCr5", "42CrMo4"):
        print(compare(name), flush=True)
