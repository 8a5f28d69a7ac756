"""Load cycles of any size on one joint. Importing this loads the solver."""

import math
from dataclasses import dataclass, replace

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.service.rig import Service
from hubshape.fem.service.setup import CycleHistory, ServiceSetup, TwistHistory
from hubshape.fem.service.torsion import torque_cycles, twist_once
from hubshape.optimizer.ranking import Rating
from hubshape.postprocess.fatigue import measures
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.endurance import utilisations
from hubshape.runs.assessment.endurance import TOLERANCE, few_steps, find_endurance
from hubshape.runs.store.assessment_records import Endurance

_SURELY_HELD = 0.7
"""The share of its friction torque that a joint is taken to carry without trying."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """The run-in ``pair`` of a ``case``."""

    pair: Pair
    case: Case
    observer: Observer

    def run(self, setup: ServiceSetup) -> CycleHistory | TwistHistory:
        """The last cycle; or how the joint gives way."""
        accuracy, torque = self.case.process.accuracy(), max(setup.torque, key=abs)
        service = Service(self.pair, setup, setup.friction, accuracy)
        if abs(torque) > _SURELY_HELD * service.friction_torque:
            # Under a given torque, a joint that gives way has no equilibrium; under a given twist it has.
            unbent = Service(self.pair, replace(setup, bending_moment=0.0), setup.friction, accuracy)
            twisted = twist_once(unbent, torque, whole_curve=False)
            if twisted.torque.max() < abs(torque):
                return twisted
        return torque_cycles(service, setup, self.observer.load_step)

    def endurance(
        self, given: CycleHistory | TwistHistory | None = None, tolerance: float = TOLERANCE
    ) -> Endurance | None:
        """``given`` is the outcome of the case's own load, if that is known."""
        setup, limits = few_steps(self.case.service()), self.case.fatigue_limits()
        if limits is None:
            return None

        def judged(history: CycleHistory | TwistHistory) -> dict[str, Peak] | None:
            return (
                utilisations(history, setup.shaft_material, limits)
                if isinstance(history, CycleHistory)
                else None
            )

        first = judged(given or self.run(setup))
        return find_endurance(
            lambda factor: judged(self.run(setup.scaled(factor))),
            first,
            setup,
            limits,
            self.case.setup.preset,
            tolerance,
        )

    def rating(self) -> Rating:
        """Only what a search needs, and less closely."""
        setup, hub = few_steps(self.case.service()), self.case.setup.hub_material
        history = self.run(setup)
        if isinstance(history, TwistHistory):
            return Rating(math.inf, math.inf, hub.yield_strength)
        fs = max(
            measures.fs(
                surface.stress,
                youngs_modulus=steel.youngs_modulus,
                poisson_ratio=steel.poisson_ratio,
                yield_strength=steel.yield_strength,
            ).value.max()
            for surface, steel in ((history.shaft, setup.shaft_material), (history.hub, hub))
        )
        rating = Rating(float(fs), history.hub_von_mises, hub.yield_strength)
        if self.case.settings.optimizer.rank_by == "fs":
            return rating
        endurance = self.endurance(history, 6 * TOLERANCE)
        return replace(rating, endurance=endurance.load if endurance else 0.0)
