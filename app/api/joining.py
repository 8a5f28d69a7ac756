"""The public functions that run the solver."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.api.data import CaseSource, as_file, takes_data
from hubshape.api.display import observing
from hubshape.case.resolved.case import load_case
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.assessment.fatigue_search import run_fatigue_search
from hubshape.runs.design.job import run_design
from hubshape.runs.design.request import read_request
from hubshape.runs.jobs.joining import run_optimization, run_simulation
from hubshape.runs.jobs.results import OptimizationResult, SimulationResult


@validates_arguments
@takes_data
def optimize(
    case: CaseSource,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
    solver: Callable[[Bore], Any] | None = None,
    residuals: Callable[[Bore, Tracks], Any] | None = None,
) -> OptimizationResult:
    """Shape the bore until its residual pressure follows the target. On an existing run folder it resumes.

    ``case`` is a TOML file, a bundled case's name or a dict, ``out`` the run folder (by default
    ``results/<case>``), ``overrides`` values by dotted key such as ``{"target.pressure": 300}``.
    ``progress`` shows the progress on standard error. With ``optimizer.objective = "fatigue"`` the target
    itself is varied too, and the best bore is assessed.

    ``solver`` is a simulation of your own: it gets a bore, and returns the residual pressure in MPa, along z
    for a round bore, or with a row for each track. If it raises, that is a failed simulation.

    ``residuals`` is an objective of your own, in place of the target: it gets a bore and its tracks, and
    returns the vector that is to be zero.

    Raises `InputError` for bad input, and `SolverError` if the first bore cannot be simulated.
    """
    marked = {**(overrides or {}), **({"optimizer.solver": "own"} if solver else {})}
    marked |= {"optimizer.residuals": "own"} if residuals else {}
    loaded = replace(load_case(as_file(case), marked, to_solve=False), own_solver=solver)
    if residuals:
        loaded = loaded.with_residuals(residuals)
    elif loaded.settings.optimizer.residuals:
        raise InputError(
            "this run has residuals of your own; go on with hubshape.optimize(..., residuals=...)"
        )
    if solver is None:
        loaded.require_our_solver()
    elif loaded.settings.optimizer.objective == "fatigue":
        raise InputError(
            'optimizer.objective = "fatigue" needs the stresses, so it takes no solver of your own'
        )
    with observing(progress) as observer:
        job = run_fatigue_search if loaded.settings.optimizer.objective == "fatigue" else run_optimization
        return job(loaded, optional_path(out), observer)


@validates_arguments
@takes_data
def design(
    case: CaseSource,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> OptimizationResult:
    """Find the lightest formed joint that has ``design.safety`` under ``[load]``, and shape its bore.

    The result is that joint's optimisation, and its folder is assessed. The summary also has the dimensions
    in ``varied``, the ``mass`` in kg, and the trials in ``design``. Arguments and errors are those of
    `optimize`. If no joint holds, the ``status`` is not "converged", and a warning says what to change.
    """
    request = read_request(as_file(case), overrides or {})
    with observing(progress) as observer:
        return run_design(request, optional_path(out), observer)


@validates_arguments
@takes_data
def simulate(
    case: CaseSource,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> SimulationResult:
    """Simulate one joining of the bore as given. Arguments and errors are those of `optimize`."""
    loaded = load_case(as_file(case), overrides, to_solve=False)
    with observing(progress) as observer:
        return run_simulation(loaded, optional_path(out), observer)
