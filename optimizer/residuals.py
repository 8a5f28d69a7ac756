"""What a search makes small: the pressure's error as one vector, and the norm of that vector."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.optimizer.constants import CEILING, CEILING_WEIGHT, CLOSING, LEAST_HEADROOM, MEAN_WEIGHT
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks


class Norm(NamedTuple):
    """How residuals add up.

    Those of the pressure come first, in ``groups`` of this ``size`` whose lengths are summed, as the RMSE
    sums those of the tracks. The last ``ceilings`` count only where they are positive.
    """

    groups: int
    size: int
    ceilings: int

    def __call__(self, residuals: Floats) -> float:
        lengths, others, ceilings = self._parts(residuals)
        return float(np.linalg.norm([lengths.sum(), *others, *ceilings.clip(min=0)]))

    def weights(self, residuals: Floats) -> Floats:
        """Of all but the ceilings. They give a plain norm the value and slope that this one has there."""
        lengths, others, _ = self._parts(residuals)
        lengths = lengths.clip(min=max(1e-2 * lengths.max(), 1e-100))
        return np.append(np.repeat(np.sqrt(lengths.sum() / lengths), self.size), np.ones(len(others)))

    def _parts(self, residuals: Floats) -> tuple[Floats, Floats, Floats]:
        errors, others, ceilings = np.split(
            residuals, [self.groups * self.size, len(residuals) - self.ceilings]
        )
        return np.linalg.norm(errors.reshape(self.groups, -1), axis=1), others, ceilings


@dataclass(frozen=True)
class Residuals:
    """Of tracks against a target, in MPa. Where the joint is closed, the mean is right and no peak is above
    the ceiling, their `norm` is the `Target.rmse` times the `error_factor`."""

    target: Target
    gap_scale: float
    """A gap of about this size, in mm, counts as much as the pressure that it lacks."""
    highest_level: float = np.inf
    """The mean pressure that the hub bears, in MPa."""

    def __call__(self, tracks: Tracks) -> Floats:
        target, first = self.target, next(iter(tracks.values()))
        straight, wanted = first.straight, np.array(list(target.pressures(tracks).values()))
        pressure = np.array([track.pressure for track in tracks.values()])
        gap = np.array([track.gap for track in tracks.values()])
        level = max(map(first.average, wanted))
        # An open joint has no pressure whatever the bore does, so its gap counts as a tension. That goes by
        # the highest level: the tip of a lobe wants little pressure, but is as stiff as the rest. A strip
        # that gapes on one side and carries its pressure on the other must not count so.
        tension = level * np.log1p(gap / self.gap_scale) * (1 - pressure / wanted).clip(min=0) ** 2
        shares = np.sqrt(target.weights(tracks) / straight.sum())[:, None]
        errors = shares * (pressure - wanted - tension)[:, straight]
        mean = MEAN_WEIGHT * target.mean_miss(tracks) * target.scale(tracks, wanted=True)

        # No target sees the arcs, and in a long hub the RMSE hardly sees a narrow peak.
        above = pressure / np.maximum(CEILING * level, LEAST_HEADROOM * wanted.max(axis=0)) - 1
        above = np.column_stack([above[:, ~straight], above[:, straight].max(axis=1)]).ravel()
        peaks = (
            CEILING_WEIGHT
            * level
            / np.sqrt(len(tracks))
            * np.where(above > 0, np.log1p(np.abs(above)), above)
        )

        # A linear model sees no pressure set in where a gap closes, and would step far past that. These
        # ceilings tell it. No solve passes them, since no real gap is negative.
        overlaps = (shares * wanted * (-gap / (CLOSING * self.gap_scale) - 1)).ravel()[:: _stride(tracks)]
        hub = target.hub_excess(tracks) * target.tolerance * target.scale(tracks, wanted=True)
        return self.error_factor(tracks) * np.concatenate(
            [errors.ravel(), [mean], peaks, _stride(tracks) ** 0.5 * overlaps, [hub] * self._limits_hub]
        )

    def error_factor(self, tracks: Tracks) -> float:
        """A level that floats could shrink the error by sinking to 0, so the error is taken over the level.

        A level above what the hub bears earns nothing more.
        """
        target = self.target
        level = target.scale(tracks, wanted=True) / float(target.weights(tracks).sum())
        return min(target.pressure, self.highest_level) / min(level, self.highest_level)

    def of_pressure(self, tracks: Tracks) -> float:
        """Their norm without the gaps, which only show a search the way."""
        closed = {name: replace(track, gap=0 * track.gap) for name, track in tracks.items()}
        return self.norm(tracks)(self(closed))

    def norm(self, tracks: Tracks) -> Norm:
        """For tracks with these samples."""
        straight, count = next(iter(tracks.values())).straight, len(tracks)
        groups = count if self.target.sums_tracks else 1
        overlaps = len(range(0, count * len(straight), _stride(tracks)))
        peaks = count * (int((~straight).sum()) + 1)
        return Norm(groups, count * int(straight.sum()) // groups, peaks + overlaps + self._limits_hub)

    @property
    def _limits_hub(self) -> bool:
        return self.target.max_hub_stress is not None


def _stride(tracks: Tracks) -> int:
    """Of the samples whose gaps are watched. Where tracks are many, each stands for its neighbours."""
    return len(tracks) - 4 if len(tracks) > 3 else 1
