"""Choosing among assessed designs, by the rule of Ulrich 2024 or by the loads that they carry for ever."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Rating:
    """What the rule needs to know of a design. One that cannot hold the torque has infinite figures."""

    fs: float
    """The larger of the shaft's and the hub's largest FS."""
    hub_von_mises: float
    """In MPa."""
    hub_yield_strength: float
    """In MPa."""
    endurance: float | None = None
    """The load that it carries for ever, in N·m. Where it is given, it takes the place of FS."""

    @property
    def damage(self) -> float:
        """What the better design has less of."""
        if self.endurance is None or not math.isfinite(self.fs):
            return self.fs
        return 1 / self.endurance if self.endurance else math.inf

    @property
    def ruled_out(self) -> str | None:
        """Why the design cannot be chosen, if so."""
        if not math.isfinite(self.fs):
            return "torque not held"
        return "hub yield" if self.hub_von_mises >= self.hub_yield_strength else None

    @property
    def order(self) -> tuple[bool, float, float]:
        """Sorts the better design first. An FS that agrees to three digits is a tie."""
        damage = float(f"{self.fs:.3g}") if self.endurance is None else self.damage
        return self.ruled_out is not None, damage, self.hub_von_mises
