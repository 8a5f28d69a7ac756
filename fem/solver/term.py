"""What the Newton solver needs from a solid, a contact, a support or a load."""

from abc import ABC, abstractmethod

from hubshape.geometry.arrays import Floats, Ints


class Term(ABC):
    """One contribution to the equilibrium of a model. Displacements (mm) and forces (N) are (nodes, dim).

    A term's forces depend on the displacement and on what it has committed, never on earlier trials, so
    a load step that fails is simply tried again.
    """

    linear = False
    """Whether ``stiffness`` is the same throughout the term's life."""

    def begin(self, displacement: Floats, increment: Floats) -> None:  # noqa: B027
        """Prepare a load step that is expected to end at ``displacement``, after ``increment``."""

    @abstractmethod
    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        """Add the forces with which the term resists; they sum to zero over all terms in equilibrium."""

    def stiffness(self) -> tuple[Ints, Floats] | None:
        """The derivative of the last forces: nodes (rows, n) and blocks (rows, n, dim, dim, n) in N/mm."""
        return None

    def couplings(self) -> list[Ints]:
        """Rows of nodes that ``stiffness`` couples now or is likely to soon."""
        return []

    def commit(self, displacement: Floats) -> None:  # noqa: B027
        """Accept the last forces as those of a finished load step."""


class DeadLoad(Term):
    """Fixed nodal ``loads`` (nodes, dim; N), times ``factor``."""

    def __init__(self, loads: Floats) -> None:
        self.loads, self.factor = loads, 1.0

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        forces -= self.factor * self.loads
