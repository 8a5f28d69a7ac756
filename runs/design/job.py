"""The job that designs a joint, and leaves it as an assessed run."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.formats.files import plain, read_json, write_json
from hubshape.geometry.errors import InputError
from hubshape.runs.assessment.job import assess_run
from hubshape.runs.assessment.rating import rating_warnings
from hubshape.runs.design.request import Request
from hubshape.runs.design.search import AIM, DesignSearch
from hubshape.runs.design.trials import Trials
from hubshape.runs.jobs.joining import finish_search
from hubshape.runs.jobs.optimisation import warned
from hubshape.runs.jobs.results import OptimizationResult
from hubshape.runs.store.best_case import write_best_case
from hubshape.runs.store.design_records import DesignChoice
from hubshape.runs.store.folder import (
    CONTENT,
    DESIGN,
    MANIFEST,
    STUDY_MANIFEST,
    by_key,
    differences,
    identity,
    locked,
)
from hubshape.runs.store.outputs import write_summary
from hubshape.runs.store.snapshot import take_snapshot

_REQUEST = "request.json"


def run_design(
    request: Request, out: Path | None, observer: Observer, report: bool = True
) -> OptimizationResult:
    """On a folder that holds a part of this design, it goes on from there."""
    folder = out or _default_folder(request)
    with locked(folder / DESIGN):
        if obstacle := _obstacle(folder, request):
            raise InputError(f"{folder} {obstacle}; choose another folder with --out")
        write_json(folder / DESIGN / _REQUEST, {"case": identity(request.usual), "keys": request.keys})
        search = take_snapshot(folder).search if (folder / MANIFEST).exists() else None
        if search is None or search.design is None:
            trials = Trials(request, folder / DESIGN, AIM * request.safety, observer)
            choice = DesignSearch(request, trials, observer).run()
            _publish(trials.place(choice.joint.values), folder, choice)
        assess_run(folder, {}, observer, report=False)
        run = take_snapshot(folder)
        assert run.search and run.best and run.best.state
        return finish_search(folder, run.search, run.best.state, run.history, report)


def _publish(trial: Path, folder: Path, choice: DesignChoice) -> None:
    """Make the ``folder`` a copy of the ``trial``'s run. The manifest comes last, and marks it as whole."""
    run = take_snapshot(trial)
    assert run.search is not None
    status = run.search.status if choice.status == "converged" else choice.status
    varied = choice.joint.values | run.search.varied
    summary = replace(run.search, status=status, varied=varied, mass=choice.joint.mass, design=choice)
    with locked(folder):
        for entry in filter(Path.exists, (trial / name for name in CONTENT)):
            if entry.is_dir():
                shutil.copytree(entry, folder / entry.name, dirs_exist_ok=True)
            else:
                shutil.copyfile(entry, folder / entry.name)
        write_summary(folder, warned(summary, _warnings(choice, run.case)))
        shutil.copyfile(trial / MANIFEST, folder / MANIFEST)
        write_best_case(folder, run.case)


def _warnings(choice: DesignChoice, case: Case) -> Iterator[str]:
    if choice.endurance and choice.endurance.rating:
        yield from rating_warnings(choice.endurance.rating, case)
    advice = f". To get more, {'; or '.join(choice.advice)}" * bool(choice.advice)
    if choice.safety < choice.required_safety:
        yield (
            f"no joint that was tried has a safety of {choice.required_safety:g}; "
            f"this one has {choice.safety:.2f}{advice}"
        )
    elif choice.joint.verified and choice.joint.verified.yields_in_press:
        yield f"no joint that was tried has a hub that stays elastic in the press{advice}"
    elif choice.misses_target:
        yield "the joint holds, though its bore misses the target pressure; the rating is that of this bore"
    elif choice.status != "converged":
        yield "the search has not come to rest, so a lighter or a better joint may exist"


def _default_folder(request: Request) -> Path:
    """``results/<case>``; or ``<case>-2`` and so on, if that holds anything else."""
    folders = (Path("results", request.usual.name + f"-{number}" * (number > 1)) for number in count(1))
    return next(folder for folder in folders if not _obstacle(folder, request))


def _obstacle(folder: Path, request: Request) -> str:
    """Why the folder cannot hold this design, as the end of a sentence. Empty if it can."""
    if not (file := folder / DESIGN / _REQUEST).exists():
        taken = any((folder / name).exists() for name in (MANIFEST, STUDY_MANIFEST, *CONTENT))
        return "holds results that are no design" * taken
    stored = read_json(file, ["case", "keys"])
    changed = differences(
        _binding(stored["case"], stored["keys"]), _binding(identity(request.usual), request.keys)
    )
    return f"holds another design ({'; '.join(map(' '.join, changed.items()))})" * bool(changed)


def _binding(case: dict[str, Any], keys: Any) -> dict[str, Any]:
    return by_key(case) | {"title": "", "what is searched": plain(list(keys))}
