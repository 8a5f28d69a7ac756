"""What all materials of a kind share: usual constants, and the FKM guideline's rules for fatigue."""

import math
from dataclasses import dataclass

_ROUGHNESS = 6.3
"""R_z of a turned surface, in µm."""


@dataclass(frozen=True)
class Family:
    """Moduli and strengths in MPa."""

    name: str
    youngs_modulus: float
    poisson_ratio: float
    thermal_expansion: float
    """In 1/K."""
    density: float
    """In kg/m³."""
    fatigue_ratio: float
    """The fatigue strength under fully reversed tension, over the tensile strength."""
    least_strength: float
    """The least tensile strength of the family. The harm of roughness is counted from there."""
    sensitivity_slope: float
    """The mean-stress sensitivity is this times the tensile strength, plus the ``sensitivity_offset``."""
    sensitivity_offset: float

    def fatigue_strength(self, tensile_strength: float) -> float:
        """Of a turned surface under fully reversed tension.

        Above a tensile strength of 1400 MPa, inclusions start the cracks, and a harder steel is no better.
        """
        excess = max(math.log10(2 * tensile_strength / self.least_strength), 0.0)
        return (
            self.fatigue_ratio * min(tensile_strength, 1400.0) * (1 - 0.22 * math.log10(_ROUGHNESS) * excess)
        )

    def mean_sensitivity(self, tensile_strength: float) -> float:
        """By what share of a tensile mean stress the endured amplitude falls."""
        return min(max(self.sensitivity_slope * tensile_strength + self.sensitivity_offset, 0.0), 1.0)

    def material_length(self, fatigue_strength: float) -> float:
        """El Haddad's length in mm.

        A long crack in steel stands still below a usual 11 MPa√m. That threshold goes with the modulus.
        """
        threshold = 11.0 * self.youngs_modulus / STEEL.youngs_modulus
        return 1000 * (threshold / (2 * fatigue_strength)) ** 2 / math.pi


STEEL = Family("steel", 210e3, 0.3, 11.5e-6, 7850, 0.45, 400, 3.5e-4, -0.1)
STAINLESS = Family("stainless steel", 200e3, 0.3, 16e-6, 7900, 0.40, 400, 3.5e-4, -0.1)
ALUMINIUM = Family("aluminium", 70e3, 0.33, 23.4e-6, 2750, 0.30 * 0.74, 133, 1e-3, -0.04)
"""Wrought. Its fatigue strength goes on falling past 10⁶ cycles, to 0.74 of that at 10⁸."""
FAMILIES = {family.name: family for family in (STEEL, STAINLESS, ALUMINIUM)}
