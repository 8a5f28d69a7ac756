"""The pressure that is wanted over the whole of a lobed bore."""

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks, strips


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceTarget(Target):
    """A pressure for each of many narrow tracks, which cover the half lobe. This one is even.

    Its RMSE is that over the bore's area.
    """

    level: float | None = None
    """The mean over the bore, in MPa. If None it floats, like the low track's of a plain target."""
    tolerance, sums_tracks = 0.25, False

    def pressures(self, tracks: Tracks) -> dict[str, Floats]:
        level = self.level or self.scale(tracks) or self.pressure
        return {name: np.full(len(track.z), level) for name, track in tracks.items()}

    def check(self, bore: Bore) -> None:
        """It suits any lobed bore."""

    def rmse(self, tracks: Tracks) -> float:
        errors = [tracks[name].error(wanted) for name, wanted in self.pressures(tracks).items()]
        return float(np.sqrt(self.weights(tracks) @ np.square(errors)))

    def difference(self, one: Tracks, other: Tracks) -> float:
        errors = [one[name].error(track.pressure) for name, track in other.items()]
        return float(np.sqrt(self.weights(one) @ np.square(errors)))

    def mean_miss(self, tracks: Tracks) -> float:
        """By what share the mean over the bore is above the wanted one."""
        return self.scale(tracks) / self.scale(tracks, wanted=True) - 1

    def weights(self, tracks: Tracks) -> Floats:
        """Each track's share of the half lobe."""
        return np.array([end - start for start, end in strips(len(tracks)).values()])


@dataclass(frozen=True, eq=False, kw_only=True)
class BetweenTracks(SurfaceTarget):
    """Passes from the high track's target to the low track's, as the cosine of lobes · φ."""

    def pressures(self, tracks: Tracks) -> dict[str, Floats]:
        ends = Target.pressures(self, {name: tracks[name] for name in ("high", "low")})
        weights = (1 - np.cos(contour_phases(len(tracks)))) / 2
        return {
            name: (1 - low) * ends["high"] + low * ends["low"]
            for name, low in zip(tracks, weights, strict=True)
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceTable(SurfaceTarget):
    """Bilinear between the ``values`` (phases, z; MPa) on a grid of lobes · φ, from 0 to π, and z in mm."""

    phases: Floats
    z: Floats
    values: Floats

    def pressures(self, tracks: Tracks) -> dict[str, Floats]:
        between = RegularGridInterpolator(
            (self.phases, self.z), self.values, bounds_error=False, fill_value=None
        )
        return {
            name: between(
                (np.pi * (start + (end - start) * (np.arange(8)[:, None] + 0.5) / 8), tracks[name].z)
            ).mean(axis=0)
            for name, (start, end) in strips(len(tracks)).items()
        }


def is_even(target: Target) -> TypeGuard[SurfaceTarget]:
    """Whether it wants one level over the whole bore."""
    return type(target) is SurfaceTarget
