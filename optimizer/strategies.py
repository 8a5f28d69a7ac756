"""The strategies by their names in ``optimizer.strategy``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hubshape.optimizer.loop import Iterate, Strategy
from hubshape.optimizer.schedules import PUBLISHED_SCHEDULES, Schedule, Stage
from hubshape.optimizer.targets import Target


@dataclass(frozen=True, eq=False)
class Problem:
    """What a strategy is made from."""

    target: Target
    stiffness: float
    """The `joint_stiffness`, in MPa/mm."""
    auto: "Maker"
    """Makes the strategy that needs no tuning for this joining process."""
    stages: Sequence[Stage] = ()
    """Of the user's own schedule."""
    earlier: Sequence[Iterate] = ()
    """Iterates of this joint under other targets, to learn from."""


Maker = Callable[[Problem], Strategy]
"""Such as a strategy's class."""


def _fixed(stages: Sequence[Stage]) -> Maker:
    return lambda problem: Schedule(stages, problem.target, problem.stiffness)


STRATEGIES: dict[str, Maker] = {
    "auto": lambda problem: problem.auto(problem),
    **{name: _fixed(stages) for name, stages in PUBLISHED_SCHEDULES.items()},
    "schedule": lambda problem: Schedule(problem.stages, problem.target, problem.stiffness),
}


def planned_updates(strategy: Strategy) -> int | None:
    """The ``updates`` of a strategy that knows their number beforehand; None for one that searches."""
    return getattr(strategy, "updates", None)
