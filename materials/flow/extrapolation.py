"""Carrying a measured flow curve on to the strains of a joining.

Ludwik's law, σ = a + b·εⁿ, is taken. Voce's, σ = a + b·(1 − exp(−ε/n)), fits a test about as well and
levels off; real steels lie between the two, so it shows how much is not known.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from hubshape.geometry.arrays import Floats
from hubshape.materials.material import FlowCurve

_END = 2.0
"""The plastic strain at which the bundled curves end."""
_SHORTEST = 0.01
_FITTED = 0.25
"""The fit starts at this share of the measured strain, past any yield plateau."""

_Shape = Callable[[Floats, float], Floats]


def extrapolated(curve: FlowCurve) -> tuple[FlowCurve, FlowCurve, str] | None:
    """The curve by Ludwik's law and by Voce's, and a sentence on both. None if too short, or long enough."""
    end = curve.plastic_strain[-1]
    late = curve.plastic_strain >= _FITTED * end
    if not _SHORTEST <= end < 0.95 * _END or late.sum() < 4:
        return None
    strain, stress = curve.plastic_strain[late], curve.stress[late]
    further = np.geomspace(end, _END, 25)[1:]

    def continued(shape: _Shape, bounds: tuple[float, float]) -> tuple[FlowCurve, float, float, float]:
        def fit(n: float) -> tuple[Floats, float]:
            return nnls(np.column_stack([np.ones_like(strain), shape(strain, n)]), stress)

        n = float(minimize_scalar(lambda n: fit(n)[1], bounds=bounds, method="bounded").x)
        b = fit(n)[0][1]
        # The law goes through the last measured point.
        a = stress[-1] - b * shape(strain[-1:], n)[0]
        longer = np.append(curve.plastic_strain, further), np.append(curve.stress, a + b * shape(further, n))
        return FlowCurve(*longer), a, b, n

    ludwik, a, b, n = continued(np.power, (0.01, 1))
    voce, *_ = continued(lambda strain, n: -np.expm1(-strain / n), (end / 20, 20 * end))
    at_one = (np.interp(max(1, end), each.plastic_strain, each.stress) for each in (ludwik, voce))
    told = (
        f"past a plastic strain of {end:.3g} it is extrapolated to {_END:g} by Ludwik's law, "
        f"{a:.0f} + {b:.0f}·ε^{n:.3f} MPa; at {max(1, end):.3g} that gives {next(at_one):.0f} MPa, "
        "where Voce's "
        f"law would give {next(at_one):.0f}"
    )
    return ludwik, voce, told
