"""The table and the summary of a study."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hubshape.case.keys.file import suggestion
from hubshape.formats.files import write_text
from hubshape.formats.record_files import as_dict, write_record
from hubshape.runs.store.earlier import EARLIER_FORMAT, EARLIER_RESULTS, is_formed
from hubshape.runs.store.folder import SUMMARY
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import BANDS, TABLE, UNITS, CaseRun, StudyFolder
from hubshape.runs.study.quantities import quantity
from hubshape.runs.study.records import CaseResult, StudySummary
from hubshape.runs.study.tolerances import tolerance_summary, tolerance_warnings

# What a spreadsheet takes for the start of a formula.
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_NO_FIGURES = ("parameters", "status", "message", "folder", "load")


def write_table(folder: StudyFolder) -> list[str]:
    """Write ``results.csv``, with a row for each case, those still to run included. Returns warnings."""
    cases = _case_results(folder)
    figures = [dict(figures_of(case.figures)) for case in cases]
    parameters = list({key: None for case in cases for key in case.parameters})
    names = list({key: None for row in figures for key in row if key not in parameters})
    rows = (
        [number, *map(case.parameters.get, parameters), case.status, case.message, *map(row.get, names)]
        + ["; ".join(case.warnings or []), Path(case.folder).relative_to(folder.path)]
        for number, (case, row) in enumerate(zip(cases, figures, strict=True), start=1)
    )
    header = ["number", *parameters, "status", "message", *names, "warnings", "folder"]
    models, numbers = contact_models(cases), {key for row in figures for key in numbers_of(row.items())}
    units = [(key, *quantity(key, models)) for key in header if key in numbers or key in parameters]
    return _write_csv(folder.path / TABLE, header, rows) + _write_csv(
        folder.path / UNITS, ["column", "name", "unit"], units
    )


def numbers_of(figures: Iterable[tuple[str, Any]]) -> dict[str, float]:
    """Those of the `figures_of` a case that are numbers."""
    return {key: value for key, value in figures if type(value) in (int, float)}


def contact_models(cases: Sequence[CaseResult]) -> set[str]:
    """Such as "plane-strain". A joint has none."""
    return {case.figures["model"] for case in cases if "model" in case.figures}


def write_summary(study: Study, folder: StudyFolder) -> StudySummary:
    """Write ``summary.json``, the table, and the bands of a tolerance study."""
    cases = _case_results(folder)
    counts = Counter[str](case.status for case in cases)
    warnings = [*write_table(folder), *_model_warnings(folder), *_warnings(cases)]
    if counts["done"] and study.settings.responses:
        warnings += _unknown_responses(study.settings.responses, cases)
    # Between two models, the pressure differs by more than any tolerance makes it.
    same_model = [
        case
        for case, case_run in zip(cases, folder.case_runs, strict=True)
        if case_run.format == folder.case_runs[0].format
    ]
    tolerances = tolerance_summary(same_model, folder.variants[0].case) if study.settings.tolerances else None
    if tolerances:
        warnings += tolerance_warnings(tolerances, len(cases) - 1)
        warnings += _write_bands(folder.path / BANDS, as_dict(tolerances)["bands"])
    else:
        (folder.path / BANDS).unlink(missing_ok=True)
    summary = StudySummary(
        title=study.title,
        folder=str(folder.path),
        counts={status: counts[status] for status in ("done", "failed", "timeout")},
        warnings=warnings,
        tolerances=tolerances,
        responses=study.settings.responses,
        cases=cases,
    )
    write_record(folder.path / SUMMARY, summary)
    return summary


def figures_of(entry: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The single values in a case's summary, by dotted path."""
    for key, value in entry.items():
        if key in _NO_FIGURES or value is None or isinstance(value, list):
            continue
        if isinstance(value, dict):
            yield from figures_of(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _case_results(folder: StudyFolder) -> list[CaseResult]:
    both_models = len({case_run.format for case_run in folder.case_runs}) > 1
    return [
        CaseResult(
            parameters=variant.parameters,
            status=case_run.status,
            message=case_run.message,
            figures=_with_outcome(
                {k: v for k, v in case_run.summary.items() if k not in ("warnings", "folder")}
            ),
            warnings=_case_warnings(case_run, both_models),
            folder=str(case_run.folder),
        )
        for variant, case_run in zip(folder.variants, folder.case_runs, strict=True)
    ]


def _case_warnings(case_run: CaseRun, both_models: bool) -> list[str] | None:
    """Those of the run, and those from reading the case file, which the worker never sees."""
    case = case_run.variant.case
    old = case_run.format == EARLIER_FORMAT and (both_models or is_formed(case.content({})))
    known, of_run = [*[EARLIER_RESULTS] * old, *case.warnings], case_run.summary.get("warnings")
    return list(dict.fromkeys([*known, *(of_run or [])])) if known else of_run


def _model_warnings(folder: StudyFolder) -> Iterator[str]:
    old = [
        str(number)
        for number, case_run in enumerate(folder.case_runs, start=1)
        if case_run.format == EARLIER_FORMAT
    ]
    if 0 < len(old) < len(folder.case_runs):
        yield (
            f"an earlier model solved {len(old)} of {len(folder.case_runs)} cases, first number {old[0]}, "
            "and today's the others, so they cannot be compared, and the figures of a tolerance study take "
            "in only the joints of the nominal one's model; run the study in another folder"
        )


def _unknown_responses(responses: Sequence[str], cases: Sequence[CaseResult]) -> Iterator[str]:
    numbers = {key for case in cases for key in numbers_of(figures_of(case.figures))}
    for key in responses:
        if key not in numbers:
            yield f"the response {key} is no column of numbers in {TABLE}{suggestion(key, numbers)}"


def _with_outcome(summary: Mapping[str, Any]) -> dict[str, Any]:
    """``status`` says whether a case was run, so a command's own status goes by another name."""
    return {
        "outcome" if key == "status" else key: _with_outcome(value) if key == "assessment" else value
        for key, value in summary.items()
    }


def _warnings(cases: Sequence[CaseResult]) -> Iterator[str]:
    """For each kind of trouble: how many cases have it, and the first of them."""
    outcomes = [case.figures.get("outcome") if "rmse" in case.figures else None for case in cases]
    kinds = {
        "failed": [case.message if case.status == "failed" else "" for case in cases],
        "timed out": [case.message if case.status == "timeout" else "" for case in cases],
        "have warnings": ["; ".join(case.warnings or []) for case in cases],
        "did not converge": [outcome if outcome and outcome != "converged" else "" for outcome in outcomes],
        # A fatigue search converges on a target, whether or not its bore meets that.
        "are not shown to meet their target": [
            "converged" if outcome == "converged" and not _is_met(case) else ""
            for case, outcome in zip(cases, outcomes, strict=True)
        ],
    }
    for kind, texts in kinds.items():
        if found := [(number, text) for number, text in enumerate(texts, start=1) if text]:
            yield f"{len(found)} of {len(cases)} cases {kind}; number {found[0][0]}: {found[0][1]}"


def _is_met(case: CaseResult) -> bool:
    return bool(case.figures.get("verified", {}).get("met"))


def _write_bands(path: Path, bands: Mapping[str, Mapping[str, Any]]) -> list[str]:
    rows = (
        [track, *(values and values[place] for values in band.values())]
        for track, band in bands.items()
        for place in range(len(band["z"]))
    )
    return _write_csv(path, ["track", *next(iter(bands.values()))], rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[str]:
    """Write a table. If it is locked, as by a spreadsheet on Windows, write a spare and give a warning."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    content, spare = text.getvalue(), path.with_suffix(".new.csv")
    # Excel reads UTF-8 only after a byte order mark, which plain ASCII is better off without.
    content = content if content.isascii() else "\ufeff" + content
    try:
        write_text(path, content)
    except OSError as error:
        stale = f"{path.name} is out of date, as it cannot be replaced ({error.strerror or error})"
        with suppress(OSError):
            write_text(spare, content)
            return [f"{stale}; {spare.name} has the present table"]
        return [f"{stale}; close it, and give the same command again"]
    with suppress(OSError):
        spare.unlink(missing_ok=True)
    return []


def _cell(value: Any) -> Any:
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, list | dict):
        return json.dumps(value)
    if not isinstance(value, str):
        return value
    line = " ".join(value.splitlines())
    return f"'{line}" if line.lstrip(" ").startswith(_FORMULA_SIGNS) else line
