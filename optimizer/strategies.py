"""The strategies by their names in ``optimizer.strategy``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hubshape.optimizer.loop import Strategy
from hubshape.optimizer.schedules import PUBLISHED_SCHEDULES, Schedule, Stage
from hubshape.optimizer.targets import Target


@dataclass(frozen=True, eq=False)
class Problem:
    """What a strategy is made from."""

    target: Target
    stiffness: float
    """The `joint_stiffness`, in MPa/mm."""
    stages: Sequence[Stage] = ()
    """Of the user's own schedule."""


Maker = Callable[[Problem], Strategy]
"""Such as a strategy's class."""


def _fixed(stages: Sequence[Stage]) -> Maker:
    return lambda problem: Schedule(stages, problem.target, problem.stiffness)


AUTO, LEARNED = "auto", "learned"
SEARCHES = (AUTO, LEARNED)
"""These name the trust-region search, on a replayed and on a learned response."""
STRATEGIES: dict[str, Maker] = {
    **{name: _fixed(stages) for name, stages in PUBLISHED_SCHEDULES.items()},
    "schedule": lambda problem: Schedule(problem.stages, problem.target, problem.stiffness),
}
"""Those that propose one bore after another to the published loop."""


def planned_updates(strategy: Strategy) -> int | None:
    """The ``updates`` of a strategy that knows their number beforehand; None for one that searches."""
    return getattr(strategy, "updates", None)
