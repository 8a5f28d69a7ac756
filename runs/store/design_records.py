"""What `design` adds to a run's ``summary.json``; docs/design.md explains the keys."""

from dataclasses import dataclass
from typing import Literal

from hubshape.case.keys.schema import LoadSection
from hubshape.runs.store.assessment_records import Endurance

DesignStatus = Literal["converged", "stalled", "unreachable"]
HUB_MARGIN = 0.95
"""The hub's limit, as a share of its yield strength. A safety on the load gives that stress no margin."""
IN_PRESS = "hub while joining"
"""The mode in which the hub yields before any load."""


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """A joint under the load times the safety that the search aims at."""

    utilisation: dict[str, float]
    """Load over limit, by mode. One that was not found is left out."""
    shaped: bool
    """Whether its bore meets its target."""
    near: bool = False
    """Whether it misses that by so little that other bores may start from it."""
    failure: str | None = None
    """Why it has no utilisation."""
    endurance: Endurance | None = None
    """With its rating, where it was verified on a finer mesh."""

    @property
    def safety(self) -> float:
        """That was verified; 0 if none was."""
        return self.endurance.rating.safety if self.endurance and self.endurance.rating else 0.0

    @property
    def is_usable(self) -> bool:
        return self.shaped or self.near

    @property
    def yields_in_press(self) -> bool:
        """Whether the hub passes its yield strength while the joint is made."""
        return self.utilisation.get(IN_PRESS, 0.0) * HUB_MARGIN > 1

    def holds(self, safety: float) -> bool:
        """Whether it has that ``safety``, with a hub that stays elastic in the press."""
        return self.safety >= safety and not self.yields_in_press

    @property
    def mode(self) -> str:
        """That with the largest utilisation."""
        return max(self.utilisation, key=self.utilisation.__getitem__, default="")


@dataclass(frozen=True, kw_only=True)
class TriedJoint:
    """One trial."""

    values: dict[str, float]
    """Of the searched keys."""
    mass: float
    """In kg."""
    loaded: Loaded
    """On the run's own mesh."""
    verified: Loaded | None = None
    """With its bore shaped to the end, on the next finer mesh."""


@dataclass(frozen=True, kw_only=True)
class DesignChoice:
    """The trials, and which of them is the run's joint."""

    status: DesignStatus
    required_safety: float
    safety: float
    """On the next finer mesh."""
    chosen: int
    """The number of the trial, from 1."""
    limited_by: list[str]
    """The modes that are at their limits, then the bounds that the joint lies on."""
    advice: list[str]
    """If it does not hold: what to change, the most effective first."""
    load: LoadSection
    """That it was designed for; a later assessment may have another."""
    trials: list[TriedJoint]

    @property
    def joint(self) -> TriedJoint:
        return self.trials[self.chosen - 1]

    @property
    def misses_target(self) -> bool:
        """Whether the chosen joint holds, but with a bore that does not meet its target."""
        found = self.joint.verified
        return found is not None and found.holds(self.required_safety) and not found.shaped

    @property
    def endurance(self) -> Endurance | None:
        """That of the chosen joint on the finer mesh, with its rating."""
        return self.joint.verified.endurance if self.joint.verified else None
