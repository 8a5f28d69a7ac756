"""The histories of linearised twins: what a plastic solid and a contact remember of each."""

from collections.abc import Sequence

import numpy as np

from hubshape.fem.kernels import twins
from hubshape.fem.mechanics.contact import Contact, ContactPoints
from hubshape.fem.mechanics.obstacles import Obstacle
from hubshape.fem.mechanics.solids import PlasticSolid
from hubshape.fem.mechanics.von_mises import VonMises
from hubshape.fem.solver.term import Term, TwinHistory
from hubshape.fem.solver.threads import over_lines
from hubshape.geometry.arrays import Floats, Ints


def can_linearise(terms: Sequence[Term]) -> bool:
    """Whether the kernels know every material law among the terms."""
    return all(type(term.law) is VonMises for term in terms if isinstance(term, PlasticSolid))


def twin_histories(
    terms: Sequence[Term], joint: Contact, walls: Sequence[Obstacle], size: float
) -> dict[Term, TwinHistory]:
    """For twins in which the ``joint`` has other ``walls``, which differ from its own by about ``size``."""
    histories: dict[Term, TwinHistory] = {}
    for term in terms if walls else ():
        if isinstance(term, PlasticSolid):
            histories[term] = PlasticTwins(term, len(walls))
        elif isinstance(term, Contact):
            histories[term] = ContactTwins(term, len(walls), walls if term is joint else (), size)
    return histories


class PlasticTwins(TwinHistory):
    """Of a von Mises solid. Single precision is ample for rates, and twice as fast."""

    def __init__(self, solid: PlasticSolid, count: int) -> None:
        assert isinstance(solid.law, VonMises)
        part, space, lines = solid.part, solid.space, len(solid.part.volumes)
        self._solid, self._cells = solid, np.ascontiguousarray(part.mesh.cells, dtype=np.int64)
        self._volumes = part.volumes.reshape(lines, -1)
        self._returns = solid.law.returns.reshape(lines, -1, 5, 3)
        self._history = np.zeros((*self._volumes.shape, twins.HISTORY, count), np.float32)
        self._table = space.harmonics.table.reshape(-1, 6 * lines).astype(np.float32)
        self._own = slice(*space.starts[[part.nodes.start, part.nodes.stop]])
        self._present = np.flatnonzero(np.arange(len(self._table)) < space.sizes[part.nodes, None])
        self._amplitudes = np.zeros((len(part.mesh.points), len(self._table), count), np.float32)
        self._nodal = np.zeros((len(part.mesh.points), lines, 6 * count), np.float32)
        # Slopes along the section come from a node's displacement, and that along φ from its derivative.
        kinds = np.array([[1, 1, 0], [0, 0, 1]], np.float32)
        self._over_cell = (
            np.einsum("qam,km->akqm", part.shapes, kinds).reshape(-1, 12).astype(np.float32, "C")
        )

    def add_forces(self, forces: Floats) -> None:
        solid, nodal, count = self._solid, self._nodal, forces.shape[1]
        nodal[:] = 0

        def work(j: int) -> None:
            state = solid.deformation[j], solid.inverses[j], self._volumes[j], self._returns[j]
            twins.add_history_forces(
                self._over_cell, self._cells, j, *state, solid.material.shear_modulus, self._history[j], nodal
            )

        over_lines(work, len(self._volumes), 4 * self._volumes.size)
        forces[self._own] += (self._table @ nodal.reshape(len(nodal), -1, count)).reshape(-1, count)[
            self._present
        ]

    def commit(self, rates: Floats) -> None:
        solid, nodal, count = self._solid, self._nodal, rates.shape[1]
        self._amplitudes.reshape(-1, count)[self._present] = rates[self._own]
        np.matmul(self._table.T, self._amplitudes, out=nodal.reshape(len(nodal), -1, count))

        def work(j: int) -> None:
            state = solid.deformation[j], solid.inverses[j], self._returns[j]
            twins.advance_history(self._over_cell, self._cells, j, *state, nodal, self._history[j])

        over_lines(work, len(self._volumes), 4 * self._volumes.size)


class ContactTwins(TwinHistory):
    """Of a contact. Each twin has one of the ``walls``; with none, all have the contact's own obstacle."""

    def __init__(self, contact: Contact, count: int, walls: Sequence[Obstacle], size: float) -> None:
        self._contact, self._walls, self._size, points = contact, walls, size, len(contact.areas)
        self._pressures, self._multipliers = np.zeros((2, points, count))
        self._shears = np.zeros((points, 3, count))
        self._rates = np.zeros((contact.points.space.unknowns, count))

    def add_forces(self, forces: Floats) -> None:
        contact = self._contact
        self._closed = closed = np.flatnonzero(contact.pressures)
        self._gaps, self._normals = self._wall_rates(closed)
        self._free = self._shears[closed] + contact.law.shear_stiffness * self._read(closed, self._rates)
        self._respond(self._gaps, self._normals, self._free)
        self.add_last_forces(forces)

    def add_last_forces(self, forces: Floats) -> None:
        pushes = self._tractions * -self._contact.areas[self._closed, None, None]
        for sampler in self._contact.samplers:
            twins.spread(sampler.arrays, self._closed, pushes, forces)

    def commit(self, rates: Floats) -> None:
        contact, closed, moved = self._contact, self._closed, self._read(self._closed, rates)
        pressures, shears = self._respond(
            self._gaps + (contact.probe.gap_gradients[closed, None] @ moved)[:, 0],
            self._normals + contact.probe.normal_gradients[closed] @ moved,
            self._free - contact.law.shear_stiffness * moved,
        )
        self._rates, self._pressures[:], self._shears[:] = rates, 0, 0
        self._pressures[closed], self._shears[closed] = pressures, shears
        if contact.law.augmented:
            self._multipliers = contact.nodal_means(self._pressures)

    def readings(self) -> list[ContactPoints]:
        """Each twin's contact after the last load step."""
        contact, size, every = self._contact, self._size, np.arange(len(self._contact.areas))
        base, moved = contact.reading(), self._read(every, self._rates)
        gaps = self._wall_rates(every)[0] + (contact.probe.gap_gradients[:, None] @ moved)[:, 0]
        return [
            base._replace(
                positions=base.positions + size * moved[..., k],
                pressures=base.pressures + size * self._pressures[:, k],
                gaps=base.gaps + size * gaps[:, k],
            )
            for k in range(moved.shape[2])
        ]

    def _respond(self, gaps: Floats, normals: Floats, free: Floats) -> tuple[Floats, Floats]:
        """The rates of pressure and shear at the closed points, from those of these three."""
        contact, closed = self._contact, self._closed
        pressures = self._multipliers[closed] - contact.law.stiffness * gaps
        state = contact.probe.normals[closed], contact.pressures[closed], contact.free_shears()[closed]
        shears, self._tractions = twins.tractions(
            *state, contact.secants[closed], contact.law.constants, pressures, normals, free
        )
        return pressures, shears

    def _read(self, chosen: Ints, rates: Floats) -> Floats:
        moved = np.zeros((len(chosen), 3, rates.shape[1]))
        for sampler in self._contact.samplers:
            twins.read(sampler.arrays, chosen, rates, moved)
        return moved

    def _wall_rates(self, chosen: Ints) -> tuple[Floats, Floats]:
        """Of gap and normal, at points that stay where they are."""
        contact, count = self._contact, self._rates.shape[1]
        gaps, normals = np.zeros((len(chosen), count)), np.zeros((len(chosen), 3, count))
        positions, own = (
            contact.positions[chosen],
            (contact.probe.gaps[chosen], contact.probe.normals[chosen]),
        )
        for k, wall in enumerate(self._walls):
            probe = wall.probe(positions)
            gaps[:, k], normals[..., k] = probe.gaps - own[0], probe.normals - own[1]
        return gaps / self._size, normals / self._size
