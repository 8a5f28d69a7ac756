"""The notches of DIN 743: their sections, stress concentration factors α and notch factors β."""

import math
from typing import Annotated, Literal

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, described
from hubshape.standards.quantities import (
    Detail,
    NonNegative,
    Size,
)
from hubshape.standards.steels import LoadType, PartStrengths
from hubshape.standards.worksheet import Worksheet

Shape = Literal[
    "plain",
    "shoulder",
    "groove",
    "cross-hole",
    "press-fit",
    "keyway",
    "straight-spline",
    "serration",
    "involute-spline",
    "v-groove",
    "rectangular-groove",
    "own",
]
CIRCUMFERENTIAL = ("shoulder", "groove", "v-groove", "rectangular-groove")
SPECIMEN_DIAMETERS = {
    "press-fit": 40.0,
    "keyway": 40.0,
    "straight-spline": 29.0,
    "serration": 29.0,
    "involute-spline": 29.0,
    "v-groove": 15.0,
    "rectangular-groove": 30.0,
}
"""In mm, of the shapes whose notch factor was measured."""

_DIMENSIONS = {
    "shoulder": ("large_diameter", "radius"),
    "groove": ("large_diameter", "radius"),
    "cross-hole": ("radius",),
    "v-groove": ("large_diameter",),
    "rectangular-groove": ("large_diameter", "radius", "width"),
}
# A, B, C and z of the formula for α, and the stress gradient times the radius.
_ROUNDED: dict[str, dict[LoadType, tuple[float, ...]]] = {
    "groove": {
        "axial": (0.22, 1.37, 0, 0, 2),
        "bending": (0.2, 2.75, 0, 0, 2),
        "torsion": (0.7, 10.3, 0, 0, 1),
    },
    "shoulder": {
        "axial": (0.62, 3.5, 0, 0, 2.3),
        "bending": (0.62, 5.8, 0.2, 3, 2.3),
        "torsion": (3.4, 19, 1, 2, 1.15),
    },
}
# The share of the straight spline's torsional β - 1 that acts on normal and on shear stress.
_SPLINES = {"straight-spline": (0.45, 1), "serration": (0.65, 1), "involute-spline": (0.49, 0.75)}


class Notch(Inputs):
    """The cross-section that is checked."""

    shape: Shape = described(
        '"plain", "shoulder", "groove" (round), "cross-hole", "press-fit", "keyway", "straight-spline", '
        '"serration", "involute-spline", "v-groove", "rectangular-groove", or "own" (factors from the loads).'
    )
    diameter: Size = described("At the notch's root, in mm; of a keyway or a cross hole, the shaft's.")
    large_diameter: Size | None = described("Beside a shoulder or a groove, in mm.", None)
    inner_diameter: NonNegative = described("In mm; 0 is a solid shaft.", 0.0)
    radius: Detail | None = described("Of the fillet, the groove's corner or the cross hole, in mm.", None)
    width: Detail | None = described("Of a rectangular groove, in mm.", None)
    keys: Annotated[int, Field(ge=1, le=2)] = described("One keyway or two.", 1)

    def check_dimensions(self) -> None:
        """Refuse what is missing, has no meaning for the shape, or does not fit together."""
        needed = _DIMENSIONS.get(self.shape, ())
        for name in ("large_diameter", "radius", "width"):
            if name in needed and getattr(self, name) is None:
                raise RangeError(f'notch.{name} is missing, which the shape "{self.shape}" needs')
            if name not in needed and getattr(self, name) is not None:
                raise RangeError(f'notch.{name} has no meaning for the shape "{self.shape}"')
        if self.keys > 1 and self.shape != "keyway":
            raise RangeError(f'notch.keys has no meaning for the shape "{self.shape}"')
        if not self.inner_diameter < self.diameter < (self.large_diameter or math.inf):
            raise RangeError("notch.diameter must lie between notch.inner_diameter and notch.large_diameter")
        if self.shape == "cross-hole" and (self.inner_diameter or 2 * self._radius() > 0.3 * self.diameter):
            raise RangeError("notch.radius: a cross hole is covered up to 0.3 diameters of a solid shaft")

    def section(self, load: LoadType) -> float:
        """The area in mm² or the section modulus in mm³; net of a cross hole."""
        outer, inner = self.diameter, self.inner_diameter
        hole = self._radius() if self.shape == "cross-hole" else 0.0
        if load == "axial":
            return math.pi * (outer**2 - inner**2) / 4 - 2 * hole * outer
        return (
            math.pi * (outer**4 - inner**4) / ((32 if load == "bending" else 16) * outer)
            - hole * outer**2 / 3
        )

    def concentration(self, load: LoadType) -> tuple[float, float]:
        """α and the relative stress gradient G' in 1/mm, of a shoulder, a round groove or a cross hole."""
        d, r = self.diameter, self._radius()
        if self.shape == "cross-hole":
            x = 2 * r / d
            return {
                "axial": (3 - x, 2.3 / r),
                "bending": (3 + 1.4 * x - 2.8 * math.sqrt(x), 2.3 / r + 2 / d),
                "torsion": (2.023 - 1.125 * math.sqrt(x), 1.15 / r + 2 / d),
            }[load]
        t, (a, b, c, z, gradient) = self._depth(), _ROUNDED[self.shape][load]
        ratio = d / (d + 2 * t)
        if r / t < 0.03:
            raise RangeError(
                f"notch.radius is {r / t:.3g} times the notch's depth; the formula starts at 0.03"
            )
        if ratio > 0.98:
            raise RangeError(
                f"notch.diameter is {ratio:.4g} times notch.large_diameter; the formula ends at 0.98"
            )
        alpha = 1 + 1 / math.sqrt(a * r / t + 2 * b * r / d * (1 + 2 * r / d) ** 2 + c * (r / t) ** z * ratio)
        phi = 1 / (4 * math.sqrt(t / r) + 2) if load != "torsion" and 2 * t / d <= 0.5 else 0.0
        return alpha, gradient * (1 + phi) / r

    def measured(self, sheet: Worksheet, load: LoadType, strengths: PartStrengths) -> float:
        """β at the specimens' diameter."""
        s, twisted = strengths.tensile, load == "torsion"
        if self.shape == "rectangular-groove":
            return self._rectangular(sheet, load, strengths.yielding)
        if not 400 <= s <= 1200:
            sheet.warn(f"the notch factors are charted from 400 to 1200 MPa, and extrapolated to {s:.0f} MPa")
        if self.shape == "press-fit":
            return 2.7 * (s / 1000) ** 0.43 * (0.65 if twisted else 1)
        if self.shape == "keyway":
            beta = 3.0 * (s / 1000) ** 0.38
            return (0.56 * beta + 0.1 if twisted else beta) * (1.15 if self.keys == 2 else 1)
        if self.shape in _SPLINES:
            return 1 + _SPLINES[self.shape][twisted] * (math.exp(4.2e-7 * s**2) - 1)
        if not 0.05 <= self._depth() / self.diameter <= 0.2:
            raise RangeError("notch.large_diameter: a V-groove is covered at depths of 0.05 to 0.2 diameters")
        if load == "axial":
            return 0.109 * s / 100 + 1.074
        return (0.0923 * s / 100 + 0.985) * (0.8 if twisted else 1)

    def _rectangular(self, sheet: Worksheet, load: LoadType, yield_strength: float) -> float:
        structure = 10 ** -(0.514 + 0.00152 * yield_strength)
        radius = self._radius() + structure * (1 if load == "torsion" else 2.9)
        q = math.sqrt(self._depth() / sheet.put("fictitious_radius", "fictitious radius r_f", radius, "mm"))
        beta = {
            "axial": 0.9 * (1.27 + 1.17 * q),
            "bending": 0.9 * (1.14 + 1.08 * q),
            "torsion": 1.48 + 0.45 * q,
        }
        slenderness = (self.width or 0.0) / self._depth()
        narrow = 1.08 * slenderness**-0.2 if slenderness < 1.4 else 1.0
        return min(narrow * beta[load], 2.5 if load == "torsion" else 4.0)

    def _radius(self) -> float:
        return self.radius or 0.0

    def _depth(self) -> float:
        return ((self.large_diameter or self.diameter) - self.diameter) / 2


def geometric_size_factor(diameter: float) -> float:
    """K2 in bending and torsion, at a diameter in mm."""
    return 1 - 0.2 * _size(diameter)


def notch_size_factor(diameter: float, beta: float) -> float:
    """K3 of a measured notch factor, at a diameter in mm."""
    return 1 - 0.2 * math.log10(beta) * _size(diameter)


def _size(diameter: float) -> float:
    return math.log10(min(max(diameter, 7.5), 150) / 7.5) / math.log10(20)
