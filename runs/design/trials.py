"""The trials of a design. Each is a run folder of its own, and none is solved twice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.fem.memory import tells_of_shortage
from hubshape.formats.record_files import read_record, write_record
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.variables import Design
from hubshape.runs.assessment.job import Bench
from hubshape.runs.assessment.rating import static_factors
from hubshape.runs.design.request import Request, hub_limit
from hubshape.runs.design.shaping import Finish, shape_trial
from hubshape.runs.design.warm_start import Origin, best_origin, warm_started
from hubshape.runs.jobs.joining import run_optimization
from hubshape.runs.jobs.meshes import FINER
from hubshape.runs.jobs.optimisation import Optimisation
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.design_records import HUB_MARGIN, IN_PRESS, Loaded
from hubshape.runs.store.folder import BEST_CASE, open_folder
from hubshape.runs.store.snapshot import take_snapshot

_SHAPED = "shaped.npz"


@dataclass(frozen=True, eq=False)
class ShapedBore:
    """A trial's bore on the case's own mesh, with the values of `Case.ranges` in their order."""

    bore: Bore
    values: Floats
    is_similar: bool = False
    """As in `TrialBore`."""


class Trials:
    """Shapes joints in ``folder``, and puts so many ``times`` the load on them."""

    def __init__(self, request: Request, folder: Path, times: float, observer: Observer) -> None:
        self._request, self._folder, self._times, self._observer = request, folder, times, observer
        self._cases: dict[Path, Case] = {}
        self._origins: dict[Path, Origin] = {}

    def place(self, values: Mapping[str, float]) -> Path:
        """The run folder of the joint with these values."""
        return self._folder / "_".join(f"{value:g}" for value in values.values())

    def load(self, values: Mapping[str, float]) -> Loaded:
        """Shape the bore on the case's own mesh, from the nearest one that is shaped, and load it."""
        place, plain, here = self.place(values), self._request.case(values), self._proportions(values)
        place.mkdir(parents=True, exist_ok=True)
        origin = best_origin(list(self._origins.values()), here)
        case = self._cases[place] = (
            warm_started(plain, origin.case, origin.design, place / "start.csv") if origin else plain
        )

        def solve() -> Loaded:
            with open_folder(place, case, "optimize", self._observer):
                found = shape_trial(
                    Optimisation(place, case, self._observer), bool(origin), origin and origin.verified
                )
            bore, varied = found.design
            ordered = np.array([varied[key] for key in case.ranges])
            save_archive(place / _SHAPED, ShapedBore(bore, ordered, found.is_similar))
            loaded = self._loaded(case.with_values(varied), found.design, found.is_shaped, rated=False)
            return replace(loaded, near=found.is_near and not found.is_shaped)

        loaded = _kept(place / "loaded.json", solve)
        if not loaded.failure:
            self._origins[place] = Origin(here, plain, self._design(place), loaded.is_usable)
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
            case, finish = self._cases[place], Finish(load_archive(place / _SHAPED, ShapedBore).is_similar)
            route = None if case.settings.optimizer.robust else finish
            search = run_optimization(case, place, self._observer, False, route).search
            best, met = load_case(place / BEST_CASE), search.status == "converged"
            loaded = self._loaded(self._finer(best), Design(best.bore), met, rated=True)
            return replace(loaded, near=finish.is_near and not met)

        found, origin = _kept(place / "verified.json", solve), self._origins.pop(place)
        if found.is_usable:
            run = take_snapshot(place)
            assert run.best and run.search
            design = Design(run.best.iterate.bore, run.search.varied)
            self._origins[place] = Origin(
                origin.proportions, origin.case, design, True, run.best.iterate.tracks
            )
        return found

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
