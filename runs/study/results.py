"""The table and the summary of a study."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hubshape.formats.files import plain, write_json, write_text
from hubshape.runs.store.earlier import EARLIER_FORMAT, EARLIER_RESULTS, is_formed
from hubshape.runs.store.folder import SUMMARY
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import BANDS, TABLE, Slot, StudyFolder
from hubshape.runs.study.tolerances import tolerance_summary, tolerance_warnings

# What a spreadsheet takes for the start of a formula.
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_NO_FIGURES = ("parameters", "status", "message", "folder", "load")


def write_table(folder: StudyFolder) -> list[str]:
    """``results.csv``, with a row for each case, those still to run included. Returns warnings."""
    cases = _entries(folder)
    figures = [dict(figures_of(case)) for case in cases]
    parameters = list({key: None for case in cases for key in case["parameters"]})
    names = list({key: None for row in figures for key in row if key not in parameters})
    rows = (
        [number, *map(case["parameters"].get, parameters), case["status"], case["message"]]
        + [*map(row.get, names), "; ".join(case.get("warnings", [])), slot.folder.relative_to(folder.path)]
        for number, (slot, case, row) in enumerate(zip(folder.slots, cases, figures, strict=True), start=1)
    )
    return _write_csv(
        folder.path / TABLE, ["number", *parameters, "status", "message", *names, "warnings", "folder"], rows
    )


def write_summary(study: Study, folder: StudyFolder) -> dict[str, Any]:
    """``summary.json``, the table, and the bands of a tolerance study. Returns the summary as written."""
    cases = _entries(folder)
    counts = Counter(case["status"] for case in cases)
    summary: dict[str, Any] = {
        "title": study.title,
        "folder": str(folder.path),
        "counts": {status: counts[status] for status in ("done", "failed", "timeout")},
        "warnings": [*write_table(folder), *_model_warnings(folder), *_warnings(cases)],
    }
    # Between two models, the pressure differs by more than any tolerance makes it.
    alike = [
        case for case, slot in zip(cases, folder.slots, strict=True) if slot.format == folder.slots[0].format
    ]
    if study.settings.tolerances and (figures := plain(tolerance_summary(alike))):
        summary["tolerances"] = figures
        summary["warnings"] += tolerance_warnings(figures, len(cases) - 1)
        summary["warnings"] += _write_bands(folder.path / BANDS, figures["bands"])
    else:
        (folder.path / BANDS).unlink(missing_ok=True)
    summary["cases"] = cases
    write_json(folder.path / SUMMARY, summary)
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


def _entries(folder: StudyFolder) -> list[dict[str, Any]]:
    mixed = len({slot.format for slot in folder.slots}) > 1
    return [
        {"parameters": member.parameters, "status": slot.status, "message": slot.message}
        | _with_outcome(slot.summary)
        | _case_warnings(slot, mixed)
        | {"folder": str(slot.folder)}
        for member, slot in zip(folder.members, folder.slots, strict=True)
    ]


def _case_warnings(slot: Slot, mixed: bool) -> dict[str, list[str]]:
    """With those that the worker could not know, as it gets the case with every key pinned."""
    case = slot.member.case
    old = slot.format == EARLIER_FORMAT and (mixed or is_formed(case.content({})))
    known = [*[EARLIER_RESULTS] * old, *case.warnings]
    return {"warnings": list(dict.fromkeys([*known, *slot.summary.get("warnings", [])]))} if known else {}


def _model_warnings(folder: StudyFolder) -> Iterator[str]:
    old = [str(number) for number, slot in enumerate(folder.slots, start=1) if slot.format == EARLIER_FORMAT]
    if 0 < len(old) < len(folder.slots):
        yield (
            f"an earlier model solved {len(old)} of {len(folder.slots)} cases, first number {old[0]}, and "
            "today's the others, so they cannot be compared, and the figures of a tolerance study take in "
            "only the joints of the nominal one's model; run the study in another folder"
        )


def _with_outcome(summary: Mapping[str, Any]) -> dict[str, Any]:
    """``status`` says whether a case was run, so a command's own status goes by another name."""
    return {
        "outcome" if key == "status" else key: _with_outcome(value) if key == "assessment" else value
        for key, value in summary.items()
    }


def _warnings(cases: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    kinds = {
        "failed": [case["message"] if case["status"] == "failed" else "" for case in cases],
        "timed out": [case["message"] if case["status"] == "timeout" else "" for case in cases],
        "have warnings": ["; ".join(case.get("warnings", [])) for case in cases],
        "did not converge": [
            case["outcome"] if "rmse" in case and case["outcome"] != "converged" else "" for case in cases
        ],
        # A fatigue search converges on a target, whether or not its bore meets that.
        "are not shown to meet their target": [
            "converged" if case.get("outcome") == "converged" and not _is_met(case) else "" for case in cases
        ],
    }
    for kind, texts in kinds.items():
        if found := [(number, text) for number, text in enumerate(texts, start=1) if text]:
            yield f"{len(found)} of {len(cases)} cases {kind}; number {found[0][0]}: {found[0][1]}"


def _is_met(case: Mapping[str, Any]) -> bool:
    return bool(case.get("verified", {}).get("met"))


def _write_bands(path: Path, bands: Mapping[str, Mapping[str, Any]]) -> list[str]:
    rows = (
        [track, *(values and values[place] for values in band.values())]
        for track, band in bands.items()
        for place in range(len(band["z"]))
    )
    return _write_csv(path, ["track", *next(iter(bands.values()))], rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[str]:
    """Write the table; or, as a spreadsheet on Windows locks a file that it shows, a spare and a warning."""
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
