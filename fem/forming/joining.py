"""The model of a joint: its meshes, and the joining of one bore after another."""

import time
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.forming import presets
from hubshape.fem.forming.blank import BLANK_SHARE, blank_of
from hubshape.fem.forming.diagnosis import explain_failure
from hubshape.fem.forming.meshes import hub_orders, hub_ring, shaft_body
from hubshape.fem.forming.press import Press
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.forming.upsetting import FreeStroke, Upsetting
from hubshape.fem.mechanics.response import start_replay
from hubshape.fem.mechanics.twins import can_linearise
from hubshape.fem.memory import free_memory
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.newton import Guide
from hubshape.fem.solver.space import Body, Space
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.meshing.parts import hub_radii

Progress = Callable[[str, int, int], None]

_BYTES_PER_CELL = 12_000
"""Times the square of the number of harmonics."""


class Joining:
    """Joinings of one blank in one tool, into bores with the length and lobes of ``reference``.

    The parts are meshed once and the hub is morphed to each bore, so that the pressure is a smooth function
    of the bore. A round bore is axisymmetric, and a lobed one has mirror planes at its high and low points,
    unless other ``harmonics`` are given.
    """

    def __init__(
        self,
        setup: JoiningSetup,
        reference: Bore,
        resolution: presets.Resolution | None = None,
        harmonics: Harmonics | None = None,
    ) -> None:
        self.setup, self._length = setup, reference.length
        self.diameter = d = setup.blank_diameter / BLANK_SHARE
        mesh = resolution or (presets.LOBED if reference.lobes else presets.ROUND)[setup.preset]
        if resolution is None:
            mesh = mesh.for_surface() if len(reference.radii) > 3 else mesh
            mesh = mesh.for_short_lobes(reference.length, d) if reference.lobes else mesh
            mesh = mesh.for_stroke(setup.stroke, setup.blank_diameter)
        self.resolution = mesh = mesh.for_service() if setup.for_service else mesh
        self.harmonics = harmonics or Harmonics(reference.lobes, mesh.harmonics if reference.lobes else 1)
        cells = blank_of(setup, self._length).top / (mesh.spacing * d) * 2 / (mesh.skin + mesh.core)
        check_memory(cells * len(self.harmonics.angles) ** 2)
        self.shaft = shaft_body(setup, self._length, self.harmonics.lobes, mesh)
        self.ring = hub_ring(setup, self._length, mesh)
        self._hub_orders = hub_orders(self.ring, self.harmonics.lobes, mesh)

    def hub(self, bore: Bore) -> Body:
        """The ring, morphed to this bore."""
        return Body(self.ring, partial(hub_radii, self.ring, bore), self._hub_orders)

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        """Join the blank into ``bore``. ``progress`` gets the step's name, the load step and their number."""
        started = time.perf_counter()
        return self.join(bore, progress).result(time.perf_counter() - started)

    def run_along(
        self, guide: Guide, bore: Bore, progress: Progress | None = None
    ) -> tuple[JoinedState, Guide]:
        """Like `run`, but each load step starts from that of a similar bore. Gives its own ``guide`` too.

        That saves most of the iterations, and moves the result only within the solver's tolerance; or, where
        it saves the halving of a load step, by the error of that step.
        """
        started, press = time.perf_counter(), self.press(bore, guide)
        recorded: Guide = {}
        press.solver.recorded = recorded
        return self._finish(press, progress).result(time.perf_counter() - started), recorded

    def replay(
        self,
        bore: Bore,
        bores: Sequence[Bore],
        setups: Sequence[JoiningSetup] = (),
        guide: Guide | None = None,
        progress: Progress | None = None,
    ) -> list[BoreFields]:
        """The contact that this joining leaves, then that of a twin for each of the ``bores`` and ``setups``.

        These differ from ``bore`` and from the own setup by about `TWIN_SIZE`.
        """
        press = self.press(bore, guide)
        linear = bores if can_linearise(press.solver.terms) else []
        press.twins = [self.press(each) for each in bores[len(linear) :]]
        press.twins += [self._twin(setup).press(bore) for setup in setups]
        start_replay(press, press.wall.twins(bore, linear), press.twins)
        return self._finish(press, progress).replayed()

    def replay_errors(
        self, bore: Bore, twins: Sequence[tuple[JoiningSetup, Bore]], guide: Guide, progress: Progress | None
    ) -> list[tuple[BoreFields, float]]:
        """Like `replay`, with the punch's last force in N beside each contact."""
        press = self.press(bore, guide)
        press.twins = [self._twin(setup).press(each) for setup, each in twins]
        start_replay(press, [], press.twins)
        contacts = self._finish(press, progress).replayed()
        return list(zip(contacts, (model.punch_forces[-1] for model in press.models), strict=True))

    def join(self, bore: Bore, progress: Progress | None = None, guide: Guide | None = None) -> Press:
        """Like `run`, but gives the solved model itself, which further load steps can carry on.

        Along a ``guide``, the early load steps have the tolerance of the last ones. Their wider one can
        leave an error of 1 % in the pressure.
        """
        press = self.press(bore, guide)
        if guide:
            press.resolution = replace(press.resolution, early_tolerance_factor=1.0)
        return self._finish(press, progress)

    def steps(self, bore: Bore) -> Iterator[tuple[str, Press]]:
        """The name of the step and the model, after every load step."""
        press = self.press(bore)
        return ((name, press) for name in press.steps())

    def press(self, bore: Bore, guide: Guide | None = None) -> Press:
        """The model before its first load step."""
        check_fit(self.setup, bore)
        space = Space([self.shaft, self.hub(bore)], self.harmonics, tools=1)
        press = Press(space, self.setup, self.resolution, bore, self.diameter)
        press.solver.guide = {
            key: rate for key, rate in (guide or {}).items() if rate.shape == (space.unknowns,)
        }
        return press

    def _finish(self, press: Press, progress: Progress | None) -> Press:
        # A whole twin has a free stroke of its own, so it takes all of the load steps.
        shortcut = None if press.twins else self.free_stroke
        before = self.free_stroke.upsetting.solver.iterations
        releases = (2 + len(press.mandrels)) * self.resolution.release_steps
        others, total = 0, 3 + self.resolution.press_steps + releases
        try:
            for name in press.steps(shortcut):
                others += name != "press"
                if progress:
                    progress(name, others + len(press.punch_forces) - 1, total)
        except SolverError as error:
            told = explain_failure(str(error), self.setup, press.bore, max(press.punch_forces))
            raise SolverError(told) from None
        press.solver.iterations += self.free_stroke.upsetting.solver.iterations - before
        return press

    def _twin(self, setup: JoiningSetup) -> "Joining":
        """For a setup that differs by a tiny amount. A part whose cells would change keeps these."""
        twin = copy(self)
        twin.setup, twin.diameter = setup, setup.blank_diameter / BLANK_SHARE
        shaft = shaft_body(setup, self._length, self.harmonics.lobes, self.resolution)
        ring = hub_ring(setup, self._length, self.resolution)
        if np.array_equal(shaft.mesh.cells, self.shaft.mesh.cells):
            twin.shaft = shaft._replace(orders=self.shaft.orders)
        if np.array_equal(ring.cells, self.ring.cells):
            twin.ring = ring
        return twin

    @cached_property
    def free_stroke(self) -> FreeStroke:
        """The part of the stroke that is the same for every bore."""
        alone = Space([self.shaft], tools=1)
        setup = replace(self.setup, force=None)
        return FreeStroke(Upsetting(alone, setup, self.resolution, setup.mouth(self._length)))


def check_memory(cells: float) -> None:
    """Raise ``InputError`` if about that many axisymmetric cells would not fit into the free memory."""
    needed, free = cells * _BYTES_PER_CELL, free_memory()
    if needed > free:
        raise InputError(
            f"the mesh would need about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free; "
            "check the lengths and diameters, or choose a coarser mesh.preset"
        )


def check_fit(setup: JoiningSetup, bore: Bore) -> None:
    """Raise ``InputError`` unless the blank goes into the bore and the bore into the hub."""
    bore.check()
    radius = bore.radius(np.linspace(0, np.pi / max(bore.lobes, 1), 25)[:, None], bore.z)
    blank, narrowest = 2 * setup.blank_radii(bore.z), 2 * radius.min(axis=0)
    if blank[at := (blank - narrowest).argmax()] >= narrowest[at]:
        raise InputError(
            f"the blank (Ø{blank[at]:g} mm) is wider than the bore at its narrowest (Ø{narrowest[at]:.3f} mm)"
        )
    if setup.hub_least_diameter <= 2 * radius.max():
        raise InputError(
            f"the bore (Ø{2 * radius.max():.3f} mm at its widest) is wider than the hub "
            f"(Ø{setup.hub_least_diameter:g} mm)"
        )
