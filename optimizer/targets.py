"""The pressure that is wanted along each track."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.postprocess.tracks import Tracks, axial_mean, rmse

RMSE_TOLERANCE, MEAN_TOLERANCE = 0.10, 0.05
"""As shares of the tracks' summed means, and of the mean that was asked for."""
HUB_STRESS, HUB_TOLERANCE = "target.max_hub_stress", 0.04
"""A search aims this share below that limit, so that its miss has a tolerance like the others."""


@dataclass(frozen=True, eq=False)
class Target:
    """One or two pressure curves over z, in MPa. Build it with `from_edge_ratios` or `from_table`.

    The first curve is for the round or high-point track. The low-point track floats: it takes only the
    shape of the last curve, since the fixed eccentricity leaves no freedom for its mean. The flank is wanted
    midway between the two, so that the pressure passes evenly round the lobe.
    """

    pressure: float
    """The mean of the first curve."""
    ratios: tuple[float, ...] = ()
    """p(0)/p(L) of each curve; empty for a table."""
    table: tuple[Floats, Floats] | None = None
    """z in mm, and (1 or 2, n) pressures."""
    max_hub_stress: float | None = field(default=None, kw_only=True)
    """The limit of `Track.hub_stress`, in MPa."""
    tolerance: ClassVar[float] = RMSE_TOLERANCE
    """Of the RMSE, as a share of the `scale`."""
    sums_tracks: ClassVar[bool] = True
    """Whether the RMSE is the sum of the tracks' own. Otherwise it is one RMS over all of them."""

    @classmethod
    def from_edge_ratios(cls, pressure: float, ratios: tuple[float, ...]) -> "Target":
        """Curves with the mean ``pressure``, constant for z >= L/2 and a parabola up to p(0) = ratio p(L)."""
        if not 0 < pressure < math.inf:
            raise InputError(f"the target pressure must be positive and finite, not {pressure:g}")
        if len(ratios) not in (1, 2):
            raise InputError(f"a target takes one or two edge ratios, not {len(ratios)}")
        if not all(0 < ratio < math.inf for ratio in ratios):
            raise InputError(f"the target's edge ratios must be positive and finite, not {list(ratios)}")
        return cls(float(pressure), tuple(ratios))

    @classmethod
    def from_table(cls, z: ArrayLike, pressures: ArrayLike) -> "Target":
        """Curves that are linear between (1 or 2, n) ``pressures`` at ``z``, which runs from 0 to L in mm."""
        z, pressures = np.array(z, dtype=float), np.array(pressures, dtype=float, ndmin=2)
        if z.ndim != 1 or z.size < 2 or pressures.shape not in ((1, z.size), (2, z.size)):
            raise InputError("a target table needs at least two rows, each with z and one or two pressures")
        if not (np.isfinite(z).all() and (np.diff(z) > 0).all()):
            raise InputError("the z of a target table must rise from row to row")
        usable = (np.isfinite(pressures) & (pressures > 0)).all(axis=0)
        if not usable.all():
            raise InputError(
                f"the target pressure is not positive and finite at z = {z[usable.argmin()]:g} mm"
            )
        return cls(axial_mean(pressures[0], z), table=(z, pressures))

    def check(self, bore: Bore) -> None:
        """Raise `InputError` unless the target suits this bore's kind and length."""
        if len(self._curves(bore.z)) > len(bore.radii):
            raise InputError("a round bore has one track, but the target has two curves")

    def pressures(self, tracks: Tracks) -> dict[str, Floats]:
        """The wanted pressure at each track's ``z``.

        The low track's target is scaled to the mean that the track has. If it has no contact at all,
        it is scaled to the first curve's mean instead: a target of zero would call an open joint perfect.
        """
        wanted = {}
        for name, track in tracks.items():
            curves = self._curves(track.z)
            if name in ("round", "high", "contact"):
                wanted[name] = curves[0]
            elif name == "flank":
                wanted[name] = (wanted["high"] + wanted["low"]) / 2
            else:
                mean = track.mean if track.mean > 0 else self.pressure
                wanted[name] = curves[-1] * mean / track.average(curves[-1])
        return wanted

    def rmse(self, tracks: Tracks) -> float:
        """The objective: each track's RMS error, summed over the tracks, in MPa."""
        return rmse(tracks, self.pressures(tracks))

    def difference(self, one: Tracks, other: Tracks) -> float:
        """Between two solves, in MPa, taken as the `rmse` is."""
        return sum(one[name].error(track.pressure) for name, track in other.items())

    def change(self, one: Tracks, other: Tracks) -> float:
        """Of the error between two solves, in the unit of the `rmse`."""
        return self.difference(one, other)

    def shown_pressures(self, tracks: Tracks) -> dict[str, Floats]:
        """The `pressures`, as a result shows them."""
        return self.pressures(tracks)

    def text(self, rmse: float) -> str:
        """An RMSE with its unit."""
        return f"{rmse:.1f} MPa"

    def mean_miss(self, tracks: Tracks) -> float:
        """By what share the first track's mean is above the wanted one. No other mean is asked for."""
        first = next(iter(tracks.values()))
        return first.mean / first.average(self._curves(first.z)[0]) - 1

    def hub_excess(self, tracks: Tracks) -> float:
        """Of the hub's stress over the aim, in tolerances: 1 at its limit, and 0 if it has none."""
        if self.max_hub_stress is None:
            return 0.0
        return 1 + (next(iter(tracks.values())).hub_stress / self.max_hub_stress - 1) / HUB_TOLERANCE

    def weights(self, tracks: Tracks) -> Floats:
        """Of each track's mean and squared error."""
        return np.ones(len(tracks))

    def scale(self, tracks: Tracks, wanted: bool = False) -> float:
        """The weighted sum of the tracks' means, or of those that are ``wanted`` of them; MPa."""
        pressures = (
            self.pressures(tracks) if wanted else {name: each.pressure for name, each in tracks.items()}
        )
        return float(self.weights(tracks) @ [tracks[name].average(each) for name, each in pressures.items()])

    def allowed_rmse(self, tracks: Tracks) -> float:
        """In MPa."""
        return self.tolerance * max(self.scale(tracks), 1e-9)

    def shortfall(self, tracks: Tracks) -> float:
        """The largest of the RMSE, the mean's miss and the hub's excess, each over its tolerance."""
        mean = abs(self.mean_miss(tracks)) / MEAN_TOLERANCE
        return max(self.rmse(tracks) / self.allowed_rmse(tracks), mean, self.hub_excess(tracks))

    def is_met(self, tracks: Tracks) -> bool:
        """Whether all are within their tolerances."""
        return self.shortfall(tracks) <= 1

    def _curves(self, z: Floats) -> Floats:
        """(1 or 2, len(z)) pressures at ``z``, which runs from 0 to L."""
        length = z[-1]
        if self.table is None:
            excess = np.array(self.ratios)[:, None] - 1
            return self.pressure / (1 + excess / 6) * (1 + excess * np.maximum(1 - 2 * z / length, 0) ** 2)
        table_z, pressures = self.table
        # The slack is for a length that was rounded when the table was printed.
        if max(abs(table_z[0]), abs(table_z[-1] - length)) > 1e-3 * length:
            raise InputError(
                f"the target table runs from z = {table_z[0]:g} to {table_z[-1]:g} mm, "
                f"but the hub from 0 to {length:g} mm"
            )
        return np.array([np.interp(z, table_z, row) for row in pressures])
