"""Fixed schedules of gain and smoothing for the published update."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.loop import Iterate, Status, best_of
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import published_update
from hubshape.postprocess.smoothing import butterworth, check_degree, check_wavelength, polynomial


@dataclass(frozen=True)
class Stage:
    """A number of updates with the same gains and smoothing. Give ``degree`` or ``wavelength``."""

    iterations: int
    gain: float
    """Of the round or high-point contour. 1 would correct an elastic press fit in one step."""
    low_gain: float | None = None
    """Of the low-point and flank contours; left out, it equals ``gain``."""
    degree: int | None = None
    """Of the least-squares polynomial."""
    wavelength: float | None = None
    """The Butterworth filter's cut-off, as a share of the hub's length."""

    def __post_init__(self) -> None:
        if self.iterations < 1:
            raise InputError(f"a stage needs at least one iteration, not {self.iterations}")
        if not 0 < self.gain < math.inf:
            raise InputError(f"a stage's gain must be positive and finite, not {self.gain:g}")
        if self.low_gain is not None and not 0 <= self.low_gain < math.inf:
            raise InputError(f"a stage's low_gain must be finite and not negative, not {self.low_gain:g}")
        if (self.degree is None) == (self.wavelength is None):
            raise InputError("a stage needs either a degree or a wavelength to smooth by, and not both")
        if self.degree is not None:
            check_degree(self.degree)
        if self.wavelength is not None:
            check_wavelength(self.wavelength)

    def smooth(self, pressure: Floats) -> Floats:
        """The pressure as this stage sees it."""
        if self.wavelength is not None:
            return butterworth(pressure, self.wavelength)
        assert self.degree is not None
        return polynomial(pressure, self.degree)


@dataclass(frozen=True)
class Schedule:
    """The strategy that works through its stages, one update for each iterate.

    It never stops early. When the stages run out, it says "converged" if the best iterate meets the target
    (`Target.is_met`), and "budget" otherwise.
    """

    stages: Sequence[Stage]
    target: Target
    stiffness: float
    """The `joint_stiffness`, in MPa/mm."""

    def __post_init__(self) -> None:
        if not self.stages:
            raise InputError("a schedule needs at least one stage")

    @property
    def updates(self) -> int:
        """How many bores it will propose."""
        return sum(stage.iterations for stage in self.stages)

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        """The published update of the last iterate."""
        update, last = len(history), history[-1]
        for stage in self.stages:
            if update <= stage.iterations:
                gains = stage.gain, stage.gain if stage.low_gain is None else stage.low_gain
                wanted = self.target.pressures(last.tracks)
                return published_update(last.bore, last.tracks, wanted, stage.smooth, gains, self.stiffness)
            update -= stage.iterations
        return "converged" if self.target.is_met(best_of(history).tracks) else "budget"


def _schedule_3() -> tuple[Stage, ...]:
    first_gains = {4: 2.0, 8: 2.0**-1, 16: 2.0**-3, 32: 2.0**-5, 64: 2.0**-7}
    return tuple(Stage(10, gain / 2**i, degree=d) for d, gain in first_gains.items() for i in range(3))


def _schedule_4() -> tuple[Stage, ...]:
    # In units of L/88.
    wavelengths = [66, 64, 62, 60, 58, 54, 52, 52, 50, 48, 46, 44, 42, 42, 40, 38, 36, 36, 34, 32, 32, 30, 30]
    wavelengths += [28, 28, 26, 26] + [24] * 12 + [20] * 11 + [16] * 8 + [12] * 12 + [8] * 10
    gains = [4.4 ** (1 - i / 30) for i in range(80)]
    return tuple(Stage(1, g, g / 2, wavelength=w / 88) for g, w in zip(gains, wavelengths, strict=True))


PUBLISHED_SCHEDULES: dict[str, tuple[Stage, ...]] = {
    "published-1": (Stage(75, 2.0, degree=4),),
    "published-2": (Stage(300, 0.125, degree=16),),
    "published-3": _schedule_3(),
    "published-4": _schedule_4(),
}
"""The four schedules of Ulrich 2024."""
