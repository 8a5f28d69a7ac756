"""Joinings in a press that stops at a force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.forming.joining import Joining, Progress
from hubshape.fem.forming.press import Press
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.fem.solver.newton import Guide
from hubshape.geometry.bore import Bore

_LONGER, _TRIALS = 1.25, 5
"""A trial press that ends short of the force is followed by one with so much more stroke; so often."""


class ForceStop:
    """Like `Joining`. Mesh and load steps depend on the stroke, so a trial press first finds that."""

    def __init__(self, setup: JoiningSetup, reference: Bore) -> None:
        self.setup, self._reference = setup, reference

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        return self._joining(bore, progress).run(bore, progress)

    def run_along(
        self, guide: Guide, bore: Bore, progress: Progress | None = None
    ) -> tuple[JoinedState, Guide]:
        return self._joining(bore, progress).run_along(guide, bore, progress)

    def replay(
        self,
        bore: Bore,
        bores: Sequence[Bore],
        setups: Sequence[JoiningSetup] = (),
        guide: Guide | None = None,
        progress: Progress | None = None,
    ) -> list[BoreFields]:
        joining = self._joining(bore, progress)
        twins = [replace(setup, stroke=joining.setup.stroke) for setup in setups]
        return joining.replay(bore, bores, twins, guide, progress)

    def join(self, bore: Bore, progress: Progress | None = None, guide: Guide | None = None) -> Press:
        return self._joining(bore, progress).join(bore, progress, guide)

    def steps(self, bore: Bore) -> Iterator[tuple[str, Press]]:
        return self._joining(bore, None).steps(bore)

    def _joining(self, bore: Bore, progress: Progress | None) -> Joining:
        return Joining(
            replace(self.setup, stroke=stroke_at_force(self.setup, bore, progress)), self._reference
        )


def joining_model(setup: JoiningSetup, reference: Bore) -> Joining | ForceStop:
    """For the way in which the setup's press stops."""
    return Joining(setup, reference) if setup.force is None else ForceStop(setup, reference)


def stroke_at_force(setup: JoiningSetup, bore: Bore, progress: Progress | None = None) -> float:
    """About the stroke (mm) at which the punch has the setup's force, from a press on the draft mesh."""
    assert setup.force is not None
    stroke = setup.filling_stroke(bore, 1.2) + 0.15 * setup.blank_diameter
    for _ in range(_TRIALS):
        trial = Joining(replace(setup, stroke=stroke, force=None, preset="draft", for_service=False), bore)
        press = trial.press(bore)
        forces = press.punch_forces
        try:
            for _ in press.steps(trial.free_stroke):
                forces = press.punch_forces
                if progress:
                    progress("trial press", len(forces) - 1, len(press.path) - 1)
                if forces[-1] >= setup.force:
                    return float(f"{np.interp(setup.force, forces[-2:], press.path[: len(forces)][-2:]):.4g}")
                if len(forces) == len(press.path):
                    break
        except SolverError as error:
            raise SolverError(f"joining.force is not reached: at {forces[-1]:.4g} N, {error}") from None
        stroke *= _LONGER
    raise SolverError(
        f"joining.force is not reached: a stroke of {stroke / _LONGER:.3g} mm takes {forces[-1]:.4g} N"
    )
