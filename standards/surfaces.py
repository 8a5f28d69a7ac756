"""What roughness and surface treatment do to the fatigue limit, after DIN 743."""

import math
from typing import Annotated, Literal

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, described
from hubshape.standards.notches import CIRCUMFERENTIAL, SPECIMEN_DIAMETERS, Notch
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    Roughness,
    StressLimit,
)
from hubshape.standards.steels import LoadType

Treatment = Literal[
    "none",
    "nitriding",
    "case-hardening",
    "carbonitriding",
    "induction-hardening",
    "deep-rolling",
    "shot-peening",
]
_COLD_WORK = ("deep-rolling", "shot-peening")
# K_V without proof by test, up to 25 and up to 40 mm: of unnotched specimens, then of notched ones.
_STRENGTHENING = {
    "nitriding": ((1.15, 1.1), (1.5, 1.2)),
    "case-hardening": ((1.2, 1.1), (1.5, 1.2)),
    "carbonitriding": ((1.1, 1.0), (1.4, 1.1)),
    "deep-rolling": ((1.2, 1.1), (1.5, 1.3)),
    "shot-peening": ((1.1, 1.1), (1.4, 1.1)),
    "induction-hardening": ((1.2, 1.1), (1.4, 1.2)),
}
_SPECIMEN_ROUGHNESS = 20.0


class SurfaceFinish(Inputs):
    """The surface at the notch."""

    roughness: Annotated[Roughness, ABOVE_ZERO] | None = described(
        "Rz in µm; mill scale is 200. Press fits, keyways and splines need none.", None
    )
    treatment: Treatment = described(
        '"none", ' + ", ".join(f'"{name}"' for name in _STRENGTHENING) + ".", "none"
    )
    strengthening_factor: Annotated[float, Field(ge=0.1, le=2.5)] | None = described(
        "K_V, proved by test. Left out: the cautious value for the treatment.", None
    )
    layer_strength: StressLimit | None = described(
        "Fracture strength of the surface, in MPa, for the crack check.", None
    )

    def is_hard(self) -> bool:
        """Whether the notch has a hard layer."""
        return self.treatment not in ("none", *_COLD_WORK)

    def roughness_factor(self, notch: Notch, load: LoadType, tensile_strength: float) -> float:
        """K_F, in a part of this tensile strength (MPa)."""
        measured = notch.shape in SPECIMEN_DIAMETERS
        if measured and notch.shape not in CIRCUMFERENTIAL:
            return 1.0
        if self.roughness is None:
            raise RangeError(f'surface.roughness is missing, which the shape "{notch.shape}" needs')
        specimen = _roughness_factor(_SPECIMEN_ROUGHNESS, load, tensile_strength) if measured else 1.0
        return _roughness_factor(self.roughness, load, tensile_strength) / specimen

    def strengthening(self, notch: Notch, load: LoadType) -> float:
        """K_V. It is 1 where the notch factor may hold the treatment already."""
        if self.strengthening_factor:
            return self.strengthening_factor
        plain = notch.shape == "plain"
        in_support = self.is_hard() and not plain and notch.shape not in SPECIMEN_DIAMETERS
        if self.treatment == "none" or notch.shape == "own" or in_support or (plain and load == "axial"):
            return 1.0
        least = 7 if self.treatment in (*_COLD_WORK, "induction-hardening") else 8
        if notch.diameter < least:
            raise RangeError(f"surface.treatment: the table of K_V starts at a diameter of {least} mm")
        if notch.diameter > 40:
            return 1.1 if not plain and notch.diameter <= 250 else 1.0
        return _STRENGTHENING[self.treatment][not plain][notch.diameter > 25]


def _roughness_factor(roughness: float, load: LoadType, tensile_strength: float) -> float:
    normal = min(1.0, 1 - 0.22 * math.log10(max(roughness, 1)) * (math.log10(tensile_strength / 20) - 1))
    return 0.575 * normal + 0.425 if load == "torsion" else normal
