"""What the workshop can make and the blank go into, as limits on the variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.properties import curvatures
from hubshape.optimizer.constants import LOBE_LENGTH, LOBE_REVERSAL, LOBE_SHRINKAGE, WATCHED_ROOM
from hubshape.optimizer.variables import Variables

BLANK, HUB, LOBE_HEIGHT = "the blank's diameter", "the hub's wall", "the profile's eccentricity"
FLANK, CURVATURE = "the flank angle", "optimizer.min_curvature_radius"
_DIFFERENCE = 1e-6
"""Of a variable, for the rates of the bounds."""
_POINTS = 49
"""Of half a lobe, at which flank and curvature are held."""


class LinearLimits(NamedTuple):
    """A step is allowed where ``rates`` @ step <= ``rooms``. Each row has one of the ``names``."""

    rates: Floats
    rooms: Floats
    names: list[str]

    def joined(self, other: "LinearLimits") -> "LinearLimits":
        return LinearLimits(
            np.vstack([self.rates, other.rates]), np.append(self.rooms, other.rooms), self.names + other.names
        )


@dataclass(frozen=True, eq=False)
class Bounds:
    """The bounds of a search. Lengths in mm."""

    variables: Variables
    radii: Callable[[Mapping[str, float]], tuple[Floats | float, float]]
    """For values of the varied keys: the least radius of the bore, at each z or at all, and the greatest."""
    edge_radius: float = 0.0
    flank_angle: float | None = None
    """In degrees. Two contours need none: their flank is no steeper than the profile's."""
    curvature_radius: float | None = None
    names: tuple[str, str] = (BLANK, HUB)
    """Of what sets the least and the greatest radius."""

    def limits(self, vector: Floats) -> LinearLimits:
        """Linearised about ``vector``."""
        variables = self.variables
        curves, values, keys = (
            variables.curves(vector),
            variables.values(vector),
            np.eye(variables.count)[variables.of_bore :],
        )
        crest = self._crest(curves)
        excess = self._excess(curves, values, crest)
        names = np.array([name for name, columns in excess.items() for _ in range(columns.shape[1])])
        here = np.hstack(list(excess.values()))
        sample, column = np.nonzero(here > -WATCHED_ROOM)

        def rate(other_curves: Floats, other_values: Mapping[str, float]) -> Floats:
            there = np.hstack(list(self._excess(other_curves, other_values, crest).values()))
            return (there - here)[sample, column] / _DIFFERENCE

        # A section depends only on the harmonics at its own z, so one difference serves all z.
        step = _DIFFERENCE * variables.diameter
        by_harmonic = np.transpose(
            [rate(curves + step * one[:, None], values) for one in np.eye(len(curves))]
        )
        rates = np.column_stack(
            [
                (by_harmonic[:, :, None] * variables.basis[sample, None]).reshape(
                    len(sample), variables.of_bore
                ),
                *(rate(curves, variables.values(vector + _DIFFERENCE * key)) for key in keys),
            ]
        )
        shares = vector[variables.of_bore :]
        ends = [f"the {end} bound of {key}" for end in ("upper", "lower") for key in variables.ranges]
        ranges = LinearLimits(np.vstack([keys, -keys]), np.append(1 - shares, shares), ends)
        return LinearLimits(rates, -here[sample, column], names[column].tolist()).joined(ranges)

    def excess(self, vector: Floats) -> float:
        """By what share the design is furthest past a bound; negative within all of them."""
        curves = self.variables.curves(vector)
        found = self._excess(curves, self.variables.values(vector), self._crest(curves))
        return max(float(columns.max()) for columns in found.values())

    def _crest(self, curves: Floats) -> float:
        """The z between the arcs at which the lobes must reach their height: where they best do so now."""
        z = self.variables.z
        if self.variables.profile is None:
            return 0.0
        places = z[np.minimum(z, z[-1] - z) >= self.edge_radius]
        lacks = self._lowest(places[:, None]) - self._height(self.variables.radii(curves))
        return float(places[lacks.max(axis=1).argmin()])

    def _height(self, radii: Floats) -> Floats:
        """Of the lobes at each z, as a share of the profile's."""
        assert self.variables.profile is not None
        return (radii[0] - radii[1]) / (radii[0] + radii[1]) / self.variables.profile.eccentricity

    def _lowest(self, crest: Floats | float) -> Floats:
        """The least `_height` at each z."""
        away = (self.variables.z - crest) / (LOBE_LENGTH * self.variables.diameter)
        return np.maximum(1 - LOBE_SHRINKAGE - away**2, -LOBE_REVERSAL)

    def _excess(self, curves: Floats, values: Mapping[str, float], crest: float) -> dict[str, Floats]:
        """For each bound (samples, n): by what share of its own size it is passed."""
        variables, (least, greatest) = self.variables, self.radii(values)
        z, radii, profile = variables.z, variables.radii(curves), variables.profile
        found = dict(zip(self.names, (1 - (radii / least).T, (radii / greatest).T - 1), strict=True))
        if profile is not None:
            height = self._height(radii)
            found[LOBE_HEIGHT] = np.column_stack([height - 1, self._lowest(crest) - height])
        if self.flank_angle or self.curvature_radius:
            half = Bore(z, radii, profile).half_lobes(z, _POINTS)
            if self.flank_angle:
                found[FLANK] = np.abs(half.slope / half.radius) / np.tan(np.radians(self.flank_angle)) - 1
            if self.curvature_radius:
                found[CURVATURE] = np.abs(curvatures(half)) * self.curvature_radius - 1
        return found
