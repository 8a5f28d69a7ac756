"""The trials of a design. Each is a run folder of its own, and none is solved twice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.case.resolved.search_space import search_space
from hubshape.fem.errors import SolverError
from hubshape.fem.memory import tells_of_shortage
from hubshape.formats.record_files import read_record, write_record
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.constants import HOPELESS
from hubshape.optimizer.ladder import Solve
from hubshape.optimizer.variables import Design
from hubshape.runs.assessment.job import Bench
from hubshape.runs.assessment.rating import static_factors
from hubshape.runs.design.request import Request, hub_limit
from hubshape.runs.design.warm_start import warm_started
from hubshape.runs.jobs.joining import run_optimization
from hubshape.runs.jobs.meshes import FINER
from hubshape.runs.jobs.optimisation import Optimisation
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.design_records import HUB_MARGIN, IN_PRESS, Loaded
from hubshape.runs.store.folder import BEST_CASE, open_folder

_SHAPED = "shaped.npz"


@dataclass(frozen=True, eq=False)
class ShapedBore:
    """A trial's bore on the case's own mesh, with the values of `Case.ranges` in their order."""

    bore: Bore
    values: Floats


class Trials:
    """Shapes joints in ``folder``, and puts so many ``times`` the load on them."""

    def __init__(self, request: Request, folder: Path, times: float, observer: Observer) -> None:
        self._request, self._folder, self._times, self._observer = request, folder, times, observer
        self._cases: dict[Path, Case] = {}
        self._shaped: list[tuple[Mapping[str, float], Case, Design]] = []

    def place(self, values: Mapping[str, float]) -> Path:
        """The run folder of the joint with these values."""
        return self._folder / "_".join(f"{value:g}" for value in values.values())

    def load(self, values: Mapping[str, float]) -> Loaded:
        """Shape the bore on the case's own mesh, from the nearest one that is shaped, and load it."""
        place, plain = self.place(values), self._request.case(values)
        case = plain
        place.mkdir(parents=True, exist_ok=True)
        if self._shaped:
            here = self._proportions(values)
            _, other, shaped = min(
                self._shaped, key=lambda each: np.abs(self._proportions(each[0]) - here).sum()
            )
            case = warm_started(plain, other, shaped, place / "start.csv")
        self._cases[place] = case

        def solve() -> Loaded:
            with open_folder(place, case, "optimize", self._observer):
                found, shaped = _shape(Optimisation(place, case, self._observer))
            save_archive(
                place / _SHAPED,
                ShapedBore(found.design.bore, np.array([found.design.values[key] for key in case.ranges])),
            )
            return self._loaded(case.with_values(found.design.values), found.design, shaped, rated=False)

        loaded = _kept(place / "loaded.json", solve)
        # A bore that has missed its target would hand its dead end on.
        if loaded.shaped:
            self._shaped.append((values, plain, self._design(place)))
        return loaded

    def load_finer(self, values: Mapping[str, float]) -> Loaded:
        """Load the bore of a trial as it is, on the next finer mesh."""
        place = self.place(values)

        def solve() -> Loaded:
            design = self._design(place)
            return self._loaded(
                self._finer(self._cases[place].with_values(design.values)), design, True, False
            )

        return _kept(place / "finer.json", solve)

    def verify(self, values: Mapping[str, float]) -> Loaded:
        """Shape the bore of a joint that was loaded to the end, and rate it on the next finer mesh."""
        place = self.place(values)

        def solve() -> Loaded:
            case = self._cases[place]
            met = run_optimization(case, place, self._observer, report=False).search.status == "converged"
            best = load_case(place / BEST_CASE)
            return self._loaded(self._finer(best), Design(best.bore), met, rated=True)

        return _kept(place / "verified.json", solve)

    def _design(self, place: Path) -> Design:
        stored = load_archive(place / _SHAPED, ShapedBore)
        return Design(stored.bore, dict(zip(self._cases[place].ranges, stored.values.tolist(), strict=True)))

    def _finer(self, case: Case) -> Case:
        preset = FINER[case.setup.preset][0]
        self._observer.note(f"loading the joint on the {preset} mesh")
        return replace(case, setup=replace(case.forming("design"), preset=preset))

    def _loaded(self, case: Case, design: Design, shaped: bool, rated: bool) -> Loaded:
        # Importing these loads the solver, which reading a finished design does not need.
        from hubshape.postprocess.fatigue.evaluation import static_capacity
        from hubshape.runs.assessment.cycles import twist_new

        bench, hub = Bench(case, self._observer), case.setup.hub_material
        state, new = bench.joined(design.bore)
        cycles = bench.cycles(design.bore)
        capacity = static_capacity(twist_new(new, case))
        shares: dict[str, float] = {
            mode: self._times / max(factor, 1e-3)
            for mode, factor in static_factors(capacity, case.service()).items()
        }
        shares |= {
            mode: float(peak.max)
            for mode, peak in (cycles.judge(self._times) or {}).items()
            if mode != "yield"
        }
        if hub.flow_curve is None and state.pressing:
            shares[IN_PRESS] = state.pressing.hub_bulk_pressing / hub_limit(case)
            if found := cycles.judge(self._times):
                shares["hub under load"] = found["yield"].max / HUB_MARGIN
        if not rated:
            return Loaded(utilisation=shares, shaped=shaped)
        endurance, rating = cycles.limits(capacity=capacity, start=self._times)
        return Loaded(
            utilisation=shares, shaped=shaped, endurance=endurance and replace(endurance, rating=rating)
        )

    def _proportions(self, values: Mapping[str, float]) -> Floats:
        return self._request.sizing.features(self._request.variables(values))[1:]


def _shape(run: Optimisation) -> tuple[Solve, bool]:
    """A trial's bore on the run's own mesh, and whether the finer ones are likely to meet its target.

    The last steps of a lobed bore take half of its time, and hardly change what it carries. So they are left
    to the verification. A round bore needs them, since its slip torque follows its mean pressure.
    """
    space, ladder = search_space(run.case), run.ladder()
    run.observer.planned(ladder.budget)
    given = run.first_solve(space, ladder)
    if run.case.bore.lobes:
        return (found := run.trial_search(space, ladder, given)), space.is_shaped(found)
    found = run.search(space, ladder, given, ladder.own).solve
    return found, space.is_shaped(found, HOPELESS)


def _kept(path: Path, solve: Callable[[], Loaded]) -> Loaded:
    """Read it, or solve and store it. A lack of memory is no fault of the joint, so that is raised."""
    if not path.exists():
        try:
            loaded = solve()
        except SolverError as error:
            if tells_of_shortage(str(error)):
                raise
            loaded = Loaded(utilisation={}, shaped=False, failure=str(error))
        write_record(path, loaded)
    stored: Loaded = read_record(path, Loaded)
    return stored
