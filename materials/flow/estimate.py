"""A flow curve from the two strengths of a tensile test."""

import numpy as np
from scipy.optimize import brentq

from hubshape.materials.catalogue import Strengths
from hubshape.materials.material import FlowCurve

_PROOF = 0.002
_STRAINS = np.append(0.0, np.geomspace(_PROOF, 2.0, 47))
LARGEST_RATIO = 8.0
"""Of R_m to R_p0.2. No metal hardens more."""


def estimated_curve(strengths: Strengths) -> FlowCurve:
    """By Swift's law, σ = R_p0.2 (1 + ε/0.002)ⁿ.

    The exponent is that for which a bar in tension carries R_m when it begins to neck (Considère).
    """

    def ratio(exponent: float) -> float:
        return float((exponent / _PROOF) ** exponent * np.exp(_PROOF - exponent))

    exponent = brentq(lambda exponent: ratio(exponent) - strengths.tensile / strengths.yielding, _PROOF, 1)
    return FlowCurve(_STRAINS, strengths.yielding * (1 + _STRAINS / _PROOF) ** exponent)
