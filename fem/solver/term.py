"""What the Newton solver needs from a solid, a contact, a support or a load."""

from abc import ABC, abstractmethod

from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.split import SplitMatrix
from hubshape.geometry.arrays import Floats, Ints


class Term(ABC):
    """One contribution to the equilibrium of a model. Unknowns are in mm, and the forces on them in N.

    A term's forces depend on the unknowns and on what it has committed, never on earlier trials, so a load
    step that fails is simply tried again.
    """

    def begin(self, unknowns: Floats) -> None:  # noqa: B027
        """Prepare a load step that is expected to end at ``unknowns``."""

    @abstractmethod
    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        """Add the forces with which the term resists; they sum to zero over all terms in equilibrium."""

    def linearise(self, exact: bool = False) -> None:  # noqa: B027
        """Make the derivative of the last forces the tangent of `add_change` and `add_stiffness`.

        Unless ``exact``, a term may depart from the derivative by as much as its last tangent was wrong.
        """

    def add_change(self, direction: Floats, forces: Floats) -> None:  # noqa: B027
        """Add the tangent times ``direction``. Most iterations need no more than this, and no matrix."""

    def couplings(self) -> Ints | None:
        """(rows, n) nodes; the tangent couples those of a row."""
        return None

    def add_stiffness(self, matrix: BlockMatrix) -> None:  # noqa: B027
        """Add the tangent to a matrix that has the `couplings`."""

    def add_split_stiffness(self, matrix: SplitMatrix) -> None:  # noqa: B027
        """Like `add_stiffness`, for each harmonic by itself."""

    def commit(self, unknowns: Floats) -> None:  # noqa: B027
        """Accept the last forces as those of a finished load step."""


class TwinHistory(ABC):
    """What a term remembers of each linearised twin in a `Replay`. Arrays are (unknowns, twins)."""

    @abstractmethod
    def add_forces(self, forces: Floats) -> None:
        """Add the rates of the term's forces in a converged load step, if the unknowns had no rates."""

    def commit(self, rates: Floats) -> None:  # noqa: B027
        """Finish that load step, in which the unknowns have these ``rates``."""

    def add_last_forces(self, forces: Floats) -> None:
        """Add the whole rates of the forces in the last finished step. Only a released tool needs it."""
        raise TypeError(f"{type(self).__name__} cannot be released")


class DeadLoad(Term):
    """Fixed ``loads`` (N) on the unknowns, times ``factor``."""

    def __init__(self, loads: Floats) -> None:
        self.loads, self.factor = loads, 1.0

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        forces -= self.factor * self.loads
