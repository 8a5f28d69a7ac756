"""Material data, and the names of the laws. Light to import: it loads no solver."""

from dataclasses import dataclass, replace

from hubshape.geometry.arrays import Floats

LAWS: dict[str, str | type] = {"von-mises": "hubshape.fem.mechanics.von_mises:VonMises"}
"""Each `MaterialLaw` by its name: the class, or where to find it once a solve needs it."""
_COMBINED = "hubshape.fem.mechanics.combined:CombinedHardening"


@dataclass(frozen=True, eq=False)
class FlowCurve:
    """True stress (MPa) over logarithmic plastic strain, from strain 0.

    It is linear between its points and constant past the last.
    """

    plastic_strain: Floats
    stress: Floats


@dataclass(frozen=True, eq=False)
class Material:
    """An isotropic steel. Moduli and strengths in MPa, thermal expansion in 1/K.

    ``yield_strength`` is R_p0.2 at room temperature, which stresses are judged by. A material with no
    ``flow_curve`` stays elastic.
    """

    youngs_modulus: float
    poisson_ratio: float
    yield_strength: float
    flow_curve: FlowCurve | None = None
    thermal_expansion: float = 11.5e-6
    law: str = "von-mises"
    """A name in `LAWS`, or where to find a law."""
    kinematic_share: float = 0.0
    """Of the hardening, for `with_back_stress`."""
    kinematic_rate: float = 0.0
    """At which the back stress saturates, per unit of plastic strain."""

    def with_back_stress(self, share: float, rate: float) -> "Material":
        """The steel with combined hardening, for loads that reverse. A law of one's own stays as it is."""
        if self.law != Material.law or self.flow_curve is None or not share:
            return self
        return replace(self, law=_COMBINED, kinematic_share=share, kinematic_rate=rate)

    @property
    def shear_modulus(self) -> float:
        """In MPa."""
        return self.youngs_modulus / (2 * (1 + self.poisson_ratio))

    @property
    def bulk_modulus(self) -> float:
        """In MPa."""
        return self.youngs_modulus / (3 * (1 - 2 * self.poisson_ratio))
