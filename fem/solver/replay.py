"""How a solution answers to small changes of its model, by replaying each load step for twins of the model.

The difference of two converged solutions is noisy, since each ends anywhere within the solver's tolerance.
A twin never iterates. It takes the load steps of the solved model, keeps its own plastic and contact history,
and is corrected with that model's exact tangent. So its difference is smooth, however small its cause.
"""

from collections.abc import Sequence
from functools import partial
from typing import Protocol

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.solver.linear import LinearSolver
from hubshape.fem.solver.tangent import Tangent, summed
from hubshape.fem.solver.term import DeadLoad, Term, TwinHistory
from hubshape.fem.solver.threads import together
from hubshape.geometry.arrays import Floats


class WholeTwin(Protocol):
    """A twin's own solver, which only holds its terms and unknowns."""

    terms: list[Term]
    unknowns: Floats


class _Remnant(TwinHistory):
    """The twins' part of a load that stands in for released terms."""

    def __init__(self, load: DeadLoad, forces: Floats) -> None:
        self._load, self._forces = load, forces

    def add_forces(self, forces: Floats) -> None:
        forces += self._load.factor * self._forces


class Replay:
    """The twins of one model, which its solver steps beside it. They are of two kinds.

    The first ``count`` differ only by what the terms' ``histories`` know, and are linearised: one kernel
    steps them all. The others are whole ``models``, on meshes of the same topology, and
    may differ in anything by about ``size``.
    """

    def __init__(
        self,
        unknowns: int,
        count: int,
        histories: dict[Term, TwinHistory],
        models: Sequence[WholeTwin],
        size: float,
    ) -> None:
        self.count, self.histories, self.models, self.size = count, histories, models, size
        self.rates = np.zeros((unknowns, count + len(models)))
        """Of the unknowns: each twin's difference from the solved model, over ``size``."""

    def unknowns(self, solved: Floats, model: int) -> Floats:
        """Those of one of the ``models``."""
        return solved + self.size * self.rates[:, self.count + model]

    def begin(self, predicted: Floats) -> None:
        """The solver begins a load step that it expects to end at ``predicted``."""

        def begin(model: int) -> None:
            for term in self.models[model].terms:
                term.begin(self.unknowns(predicted, model))

        together([partial(begin, model) for model in range(len(self.models))], len(predicted))

    def step(
        self, terms: Sequence[Term], solved: Floats, residual: Floats, tangent: Tangent, linear: LinearSolver
    ) -> None:
        """Follow a load step that has converged with this ``residual``, before the ``terms`` commit it."""
        count, histories = self.count, [self.histories[term] for term in terms if term in self.histories]
        parts, forces = np.zeros((2, len(solved), count)), np.empty_like(self.rates)
        models = range(len(self.models))

        def add_whole(model: int) -> None:
            forces[:, count + model] = (self._residual(solved, model) - residual) / self.size

        together(
            [
                lambda: [history.add_forces(parts[0]) for history in histories[:1]],
                lambda: [history.add_forces(parts[1]) for history in histories[1:]],
                *(partial(add_whole, model) for model in models),
            ],
            len(solved),
        )
        forces[:, :count] = parts[0] + parts[1]
        # A whole twin must commit the step, even while it does not differ yet.
        if not (self.models or forces.any() or self.rates.any()):
            return
        matrix = tangent.of(terms, exact=True).assembled()
        forces[:, :count] += (matrix @ self.rates)[:, :count]
        try:
            self.rates -= linear.solve_many(matrix, forces)
        except np.linalg.LinAlgError as error:
            raise SolverError(f"no response to the bore, since {error}") from None
        rates = np.ascontiguousarray(self.rates[:, :count])
        commits = [partial(history.commit, rates) for history in histories]
        together([*commits, *(partial(self._commit, solved, model) for model in models)], len(solved))

    def release(self, terms: Sequence[Term], remnant: DeadLoad) -> None:
        """The ``terms`` are replaced by the ``remnant`` of their forces. The ``models`` do so themselves."""
        forces = np.zeros((self.count, len(self.rates)))
        for term in terms:
            if term in self.histories:
                self.histories.pop(term).add_last_forces(last := np.zeros(forces.shape[::-1]))
                forces += last.T
            else:
                for rate, own in zip(self.rates.T, forces, strict=False):
                    term.add_change(np.ascontiguousarray(rate), own)
        self.histories[remnant] = _Remnant(remnant, np.ascontiguousarray(forces.T))

    def _commit(self, solved: Floats, model: int) -> None:
        twin = self.models[model]
        self._residual(solved, model)
        twin.unknowns = self.unknowns(solved, model)
        for term in twin.terms:
            term.commit(twin.unknowns)

    def _residual(self, solved: Floats, model: int) -> Floats:
        own = self.unknowns(solved, model)
        return summed(self.models[model].terms, len(own), lambda term, forces: term.add_forces(own, forces))
