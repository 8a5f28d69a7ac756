"""How a run tells of its progress."""


class Observer:
    """Hears of a run as it goes. This one ignores everything; a display overrides what it shows."""

    def note(self, text: str) -> None:
        """Something that the user should know, in one line."""

    def planned(self, simulations: int) -> None:
        """The run will take at most about this many simulations."""

    def load_step(self, name: str, step: int, steps: int) -> None:
        """The running simulation has reached a load step."""

    def simulated(self, stored: bool, failure: str | None) -> None:
        """A simulation has ended; a ``stored`` one was read from the run folder."""

    def side_solve_started(self, name: str) -> None:
        """A solve begins that is none of the planned simulations: a "verification" or a "response"."""

    def side_solve_ended(self) -> None:
        """That solve has ended, and is stored."""

    def scored(self, rmse: float) -> None:
        """The last simulation has this RMSE, in MPa."""
