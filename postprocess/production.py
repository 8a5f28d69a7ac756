"""How the errors of a workshop move the pressure, for each way to stop the press.

Most errors act like another stroke: they leave more or less steel than the bore holds. That part is large and
not linear, so it is read off whole joinings. What is left of each error is taken as linear.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from hubshape.geometry.arrays import Floats

Way = Literal["stroke", "force", "paired"]
Offsets = Mapping[str, Floats]
"""For each error, its size in each joint of a sample. One that is left out is 0."""
STROKE = "stroke"


class Change(NamedTuple):
    """Of the tracks' pressure in MPa, as (tracks, samples); and of the punch's force, relative."""

    pressure: Floats
    force: float


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Of one joint in a press that stops by stroke."""

    rates: Mapping[str, Change]
    """Per unit of each error. The ``stroke`` is among them."""
    straight: Floats
    """The weight of each sample in an RMS."""
    solved: Mapping[str, Mapping[float, Change]] = field(default_factory=dict)
    """Whole joinings with one error, by its name and size."""

    def pairing(self, sizes: Sequence[str]) -> dict[str, float]:
        """For each of the measured ``sizes``: the stroke per unit of it that best undoes it."""
        along = self.rates[STROKE].pressure
        shares = self.straight * along / np.sum(self.straight * along**2)
        return {name: -float(np.sum(shares * self._rate(name).pressure)) for name in sizes}

    def overfill(self, way: Way, offsets: Offsets, sizes: Sequence[str]) -> Floats:
        """For each joint: the stroke (mm) that would raise the punch's force as much as its errors do."""
        zero, per_stroke = 0 * next(iter(offsets.values())), self.rates[STROKE].force
        if way == "force":
            return offsets.get("force", zero) / per_stroke
        found = sum(
            (self._linear(name, each)[1] / per_stroke for name, each in offsets.items() if name != "force"),
            zero,
        )
        paired = self.pairing([name for name in sizes if name in offsets and way == "paired"])
        return sum((rate * offsets[name] for name, rate in paired.items()), found)

    def changes(self, way: Way, offsets: Offsets, sizes: Sequence[str] = ()) -> Floats:
        """(joints, tracks, samples) in MPa. "paired" corrects the stroke for the measured ``sizes``."""
        stroke = self.rates[STROKE]
        found = self._curve(STROKE, self.overfill(way, offsets, sizes))[0]
        for name in offsets.keys() - {"force"}:
            pressure, force = self._linear(name, offsets[name])
            found = found + pressure - np.multiply.outer(force / stroke.force, stroke.pressure)
        return found

    def _rate(self, name: str) -> Change:
        return self.rates[STROKE if name == "blank_length" else name]

    def _linear(self, name: str, offsets: Floats) -> tuple[Floats, Floats]:
        """As `_curve`, but with the stroke's own effect taken as linear: that comes in by the overfill."""
        if name in self.solved and name != STROKE:
            return self._curve(name, offsets)
        return np.multiply.outer(offsets, self._rate(name).pressure), offsets * self._rate(name).force

    def _curve(self, name: str, offsets: Floats) -> tuple[Floats, Floats]:
        """The changes of pressure and force: through the whole joinings, and straight on beyond them."""
        rate, solved = self.rates[name], self.solved.get(name, {})
        tiny = 1e-3 * min(map(abs, solved), default=1.0)
        points = {size: np.append(size * rate.pressure, size * rate.force) for size in (-tiny, tiny)}
        points |= {size: np.append(*change) for size, change in solved.items()}
        sizes = np.array(sorted(points))
        values = np.array([points[size] for size in sizes])
        inside = offsets.clip(sizes[0], sizes[-1])
        found = PchipInterpolator(sizes, values)(inside)
        found *= np.divide(offsets, inside, out=np.ones_like(inside), where=inside != 0)[:, None]
        return found[:, :-1].reshape(-1, *rate.pressure.shape), found[:, -1]
