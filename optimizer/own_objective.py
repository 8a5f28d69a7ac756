"""An objective of the user's own: a function that gives the vector which is to be zero."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.optimizer.residuals import Norm, Residuals
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks


@dataclass(frozen=True, eq=False)
class OwnObjective(Target):
    """Its RMSE is that of the vector, in the user's unit. The case's own target only aims the first probe."""

    function: Callable[[Tracks], Any] | None = None
    """None where a run is only read."""
    first: list[Floats] = field(default_factory=list, init=False)
    """The vector of the first solve, which is of the bore as given. It alone tells what is small."""

    def vector(self, tracks: Tracks) -> Floats:
        """Scaled, so that its length is the root mean square."""
        assert self.function is not None
        answer = self.function(tracks)
        try:
            values = np.asarray(answer, dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"your residuals must be numbers, not {answer!r:.80}") from None
        if not (values.size and np.isfinite(values).all()):
            raise InputError("your residuals must be finite numbers, and at least one")
        if not self.first:
            self.first.append(values)
        if len(values) != len(self.first[0]):
            # Not an InputError, which a search would take for a refused bore.
            raise ValueError(
                f"your function gave {len(self.first[0])} residuals at first, and now {len(values)}"
            )
        return values / np.sqrt(len(values))

    def rmse(self, tracks: Tracks) -> float:
        return float(np.linalg.norm(self.vector(tracks)))

    def change(self, one: Tracks, other: Tracks) -> float:
        return float(np.linalg.norm(self.vector(one) - self.vector(other)))

    def mean_miss(self, tracks: Tracks) -> float:
        return 0.0

    def allowed_rmse(self, tracks: Tracks) -> float:
        if not self.first:
            return super().allowed_rmse(tracks)
        return self.tolerance * max(float(np.sqrt(np.mean(self.first[0] ** 2))), 1e-100)

    def shown_pressures(self, tracks: Tracks) -> dict[str, Floats]:
        return {}

    def text(self, rmse: float) -> str:
        return f"{rmse:.3g} (your residuals)"


@dataclass(frozen=True)
class OwnResiduals(Residuals):
    """The user's vector, with nothing beside it."""

    target: OwnObjective

    def __call__(self, tracks: Tracks) -> Floats:
        return self.target.vector(tracks)

    def error_factor(self, tracks: Tracks) -> float:
        return 1.0

    def of_pressure(self, tracks: Tracks) -> float:
        return self.target.rmse(tracks)

    def norm(self, tracks: Tracks) -> Norm:
        return Norm(1, len(self(tracks)), 0)
