"""A run's progress on standard error: live bars on a terminal, plain lines elsewhere."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from hubshape.case.observer import Observer

QUIET_SECONDS = 20
"""Without a terminal, a load step is printed if nothing else has been printed for this long."""


@contextmanager
def observing(show: bool) -> Iterator[Observer]:
    """The observer for one run. It shows the progress if ``show`` is true, and else nothing."""
    if not show:
        yield Observer()
        return
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = TextColumn("{task.description:<10}"), BarColumn(20), MofNCompleteColumn()
    bars = Progress(
        *columns, TextColumn("{task.fields[facts]}"), console=console, transient=True, redirect_stdout=False
    )
    display = Display(bars)
    if console.is_interactive:
        with bars:
            yield display
    else:
        yield display


class Display(Observer):
    """One bar for the simulations and one for the load steps, and a line for each simulation that ends."""

    def __init__(self, bars: Progress) -> None:
        self._bars = bars
        self._run = bars.add_task("simulation", facts="")
        self._step = bars.add_task("starting", total=1, facts="")
        self._planned, self._done, self._stored = 1, 0, 0
        self._rmse = self._best = math.inf
        self._print_score, self._side_solve = False, ""
        self._durations: list[float] = []
        self._started = self._last_line = time.monotonic()

    def note(self, text: str) -> None:
        self._bars.console.print(text)
        self._last_line = time.monotonic()

    def planned(self, simulations: int) -> None:
        self._planned, self._done, self._durations = simulations, 0, []
        self._rmse = self._best = math.inf
        self._bars.update(self._run, total=simulations, completed=0)

    def load_step(self, name: str, step: int, steps: int) -> None:
        if self._stored:
            self.note(f"resuming after {self._stored} stored simulations")
            self._stored = 0
        if step <= 1 and not self._durations:
            # Meshing and compiling come only once, so they must stay out of the estimate.
            self._started = time.monotonic()
        left = "" if self._side_solve else self._time_left(step / steps)
        self._bars.update(self._step, description=name, completed=step, total=steps, facts="load steps")
        self._bars.update(self._run, facts=_comma_list(self._errors(), left))
        if not self._bars.console.is_interactive and time.monotonic() - self._last_line > QUIET_SECONDS:
            what = self._side_solve or self._count(self._done + 1)
            self.note(f"{what}: {_comma_list(name, f'load step {step}/{steps}', left)}")

    def simulated(self, stored: bool, failure: str | None) -> None:
        now = time.monotonic()
        self._done += 1
        self._stored += stored
        self._print_score = not stored
        if not stored:
            self._durations.append(now - self._started)
            if failure and self._done > 1:
                self.note(f"{self._count(self._done)} failed, stepping back: {failure}")
        self._started = now
        self._planned = max(self._planned, self._done)
        self._bars.update(self._run, completed=self._done, total=self._planned)

    def side_solve_started(self, name: str) -> None:
        self._side_solve = name

    def side_solve_ended(self) -> None:
        self._side_solve, self._started = "", time.monotonic()

    def scored(self, rmse: float) -> None:
        self._rmse, self._best = rmse, min(self._best, rmse)
        self._bars.update(self._run, facts=self._errors())
        if self._print_score:
            self.note(f"{self._count(self._done)}: {_comma_list(self._errors(), self._time_left(0))}")

    def _count(self, number: int) -> str:
        return f"simulation {number}/{max(number, self._planned)}"

    def _errors(self) -> str:
        return f"RMSE {self._rmse:.1f} MPa (best {self._best:.1f})" if math.isfinite(self._rmse) else ""

    def _time_left(self, share: float) -> str:
        """The time left if all planned simulations are run. ``share`` of the present one is done."""
        if recent := self._durations[-5:]:
            each = sum(recent) / len(recent)
        elif share > 0.2:
            each = (time.monotonic() - self._started) / share
        else:
            return ""
        seconds = each * (self._planned - self._done - share)
        if seconds < 1:
            return ""
        return f"up to {seconds:.0f} s left" if seconds < 120 else f"up to {seconds / 60:.0f} min left"


def _comma_list(*parts: str) -> str:
    return ", ".join(filter(None, parts))
