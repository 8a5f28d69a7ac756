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

    def limits(self, vector: Floats) -> LinearLimits:
        """Linearised about ``vector``."""
        variables = self.variables
        curves, values, keys = (
            variables.curves(vector),
            variables.values(vector),
            np.eye(variables.count)[variables.of_bore :],
        )
        excess = self._excess(curves, values)
        names = np.array([name for name, columns in excess.items() for _ in range(columns.shape[1])])
        here = np.hstack(list(excess.values()))
        sample, column = np.nonzero(here > -WATCHED_ROOM)

        def rate(other_curves: Floats, other_values: Mapping[str, float]) -> Floats:
            there = np.hstack(list(self._excess(other_curves, other_values).values()))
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
        found = self._excess(self.variables.curves(vector), self.variables.values(vector))
        return max(float(columns.max()) for columns in found.values())

    def _excess(self, curves: Floats, values: Mapping[str, float]) -> dict[str, Floats]:
        """For each bound (samples, n): by what share of its own size it is passed."""
        variables, (least, greatest) = self.variables, self.radii(values)
        z, radii, profile = variables.z, variables.radii(curves), variables.profile
        found = {BLANK: 1 - (radii / least).T, HUB: (radii / greatest).T - 1}
        if profile is not None:
            height = (radii[0] - radii[1]) / (radii[0] + radii[1]) / profile.eccentricity
            # The lobes must reach their height somewhere between the arcs: where they are highest now.
            straight = np.minimum(z, z[-1] - z) >= self.edge_radius
            away = (z - z[np.where(straight, height, -np.inf).argmax()]) / (LOBE_LENGTH * variables.diameter)
            lowest = np.maximum(1 - LOBE_SHRINKAGE - away**2, -LOBE_REVERSAL)
            found[LOBE_HEIGHT] = np.column_stack([height - 1, lowest - height])
        if self.flank_angle or self.curvature_radius:
            half = Bore(z, radii, profile).half_lobes(z, _POINTS)
            if self.flank_angle:
                found[FLANK] = np.abs(half.slope / half.radius) / np.tan(np.radians(self.flank_angle)) - 1
            if self.curvature_radius:
                found[CURVATURE] = np.abs(curvatures(half)) * self.curvature_radius - 1
        return found
