"""The load path of two bodies: pressed together, and then perhaps slid to and fro."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hubshape.fem.contact.meshes import PRESETS, mesh_body
from hubshape.fem.contact.model import PressedPair
from hubshape.fem.contact.readout import Rubbing, pair_state
from hubshape.fem.contact.setup import ContactSetup
from hubshape.fem.mechanics.response import replayed_contacts, start_replay
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.fem.solver.harmonics import AXIAL
from hubshape.fem.solver.newton import Guide
from hubshape.geometry.bore import Bore

Progress = Callable[[str, int, int], None]
_SWINGS = ((0.0, 1.0), (1.0, -1.0), (-1.0, 1.0))
"""Of the slide or the shear force: out, and then one whole cycle."""


class Contacting:
    """Presses one relief after another onto the lower body."""

    def __init__(self, setup: ContactSetup) -> None:
        self._setup, self._meshes = setup, (mesh_body(setup, setup.upper), mesh_body(setup, setup.lower))

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        """The state at the end of the load path."""
        started, pair = time.perf_counter(), PressedPair(self._setup, *self._meshes, bore)
        rubbing = Rubbing(pair)
        for in_cycle, at_turn in _follow([pair], progress):
            if in_cycle:
                rubbing.record(at_turn)
        return pair_state(pair, rubbing.fretting(), time.perf_counter() - started)

    def replay(
        self,
        bore: Bore,
        bores: Sequence[Bore],
        setups: Sequence[ContactSetup] = (),
        guide: Guide | None = None,
        progress: Progress | None = None,
    ) -> list[BoreFields]:
        """The contact of ``bore``, then that of a twin for each of the ``bores`` and ``setups``."""
        pair = PressedPair(self._setup, *self._meshes, bore)
        twins = [(self._setup, each) for each in bores] + [(each, bore) for each in setups]
        others = [PressedPair(setup, *self._meshes, contour, pair.drop) for setup, contour in twins]
        start_replay(pair, [], others)
        list(_follow([pair, *others], progress))
        return list(replayed_contacts(pair, others))


def _follow(pairs: Sequence[PressedPair], progress: Progress | None) -> Iterator[tuple[bool, bool]]:
    """Load the first pair, and its twins with it. It yields after each step of a slide.

    The two flags say whether that step belongs to the whole cycle, and whether the slide turns there.
    """
    first, setup = pairs[0], pairs[0].setup
    solver, steps = first.solver, PRESETS[setup.preset].steps

    def press(share: float) -> None:
        for pair in pairs:
            pair.press.factor = share

    # Until the faces overlap, nothing holds the upper body. So the first guess lowers it into the other.
    amplitudes = solver.space.amplitudes(solver.rate)
    amplitudes[first.upper.part.nodes, solver.space.harmonics.modes[:, 0] == AXIAL] = -setup.sinking
    solver.rate = solver.space.unknowns_of(amplitudes)
    has_history = setup.friction or setup.upper.material.flow_curve or setup.lower.material.flow_curve
    path = np.linspace(0, 1, 1 + (steps if has_history else 1))
    for number, _ in enumerate(solver.follow("press", press, path, fresh=False), 1):
        if progress:
            progress("press", number, len(path) - 1)
    solver.settle("press", 2)
    for swing, (start, end) in enumerate(_SWINGS if setup.slide or setup.shear_force else ()):

        def shift(share: float, start: float = start, end: float = end) -> None:
            for pair in pairs:
                pair.shift(start + share * (end - start))

        for number, share in enumerate(solver.follow("slide", shift, np.linspace(0, 1, steps + 1)), 1):
            if progress:
                progress("slide", swing * steps + number, len(_SWINGS) * steps)
            yield swing > 0 or share == 1, share == 1
