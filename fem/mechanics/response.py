"""The twins of a solved joint, and the contact that each of them is left with."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from hubshape.fem.mechanics.contact import Contact, ContactPoints
from hubshape.fem.mechanics.obstacles import Obstacle
from hubshape.fem.mechanics.twins import ContactTwins, twin_histories
from hubshape.fem.results import TWIN_SIZE, BoreFields
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.replay import Replay
from hubshape.geometry.arrays import Floats


class ReplayedJoint(Protocol):
    """A model whose ``joint`` is the contact of shaft and bore."""

    solver: Solver
    joint: Contact

    def contact(self, reading: ContactPoints, unknowns: Floats) -> BoreFields:
        """The ``reading`` of the joint as fields on the bore."""
        ...


def start_replay(model: ReplayedJoint, walls: Sequence[Obstacle], others: Sequence[ReplayedJoint]) -> None:
    """Before the first load step: give the model twins with other ``walls``, and whole ``others``.

    A twin with another wall keeps the model's hub, whose stiffness hardly depends on the bore's contour.
    """
    solver, size = model.solver, TWIN_SIZE
    histories = twin_histories(solver.terms, model.joint, walls, size)
    solver.replay = Replay(
        len(solver.unknowns), len(walls), histories, [each.solver for each in others], size
    )


def replayed_contacts(model: ReplayedJoint, others: Sequence[ReplayedJoint]) -> Iterator[BoreFields]:
    """After the last load step: the model's own, then its twins' in the order of `start_replay`."""
    replay, unknowns = model.solver.replay, model.solver.unknowns
    assert replay is not None
    yield model.contact(model.joint.reading(), unknowns)
    if isinstance(history := replay.histories.get(model.joint), ContactTwins):
        for reading, rates in zip(history.readings(), replay.rates.T, strict=False):
            yield model.contact(reading, unknowns + replay.size * rates)
    for other in others:
        yield other.contact(other.joint.reading(), other.solver.unknowns)
