"""The report of a study, made from its summary."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hubshape.formats.files import write_bytes, write_text
from hubshape.formats.record_files import as_dict
from hubshape.postprocess.plots.study import (
    Column,
    bands_plot,
    map_plot,
    response_plot,
    shares_plot,
    trade_off_plot,
)
from hubshape.postprocess.report.page import Chapter, Plot, TextTable, figure_file, render_page
from hubshape.postprocess.sensitivity import PERCENTILES
from hubshape.runs.store.folder import FIGURES, REPORT
from hubshape.runs.study.cases import value_text
from hubshape.runs.study.folder import TABLE
from hubshape.runs.study.quantities import NO_UNIT, ColumnName, quantity
from hubshape.runs.study.records import CaseResult, StudySummary, ToleranceSummary
from hubshape.runs.study.results import contact_models, figures_of, numbers_of
from hubshape.runs.study.tolerances import FULL_CONTACT

# The usual responses. By the key of each: its name, its unit, and the factor to that unit.
_RESPONSES = {
    "mean_pressure": ("mean pressure", "MPa", 1.0),
    "tracks.high.mean": ("high-point pressure", "MPa", 1.0),
    "contact_fraction": ("in contact", "%", 100.0),
    "verified.rmse": ("verified RMSE", "MPa", 1.0),
    "rmse": ("RMSE on the case's mesh", "MPa", 1.0),
    "punch_force": ("punch force", "kN", 1e-3),
    "hub_von_mises": ("hub von Mises", "MPa", 1.0),
    "approach": ("approach", "µm", 1e3),
    "upper_von_mises": ("upper body's von Mises", "MPa", 1.0),
    "lower_von_mises": ("lower body's von Mises", "MPa", 1.0),
    "fretting_peaks.ffdp": ("FFDP", "MPa²·mm", 1.0),
    "assessment.rating.safety": ("safety", NO_UNIT, 1.0),
    "shaft.fs.max": ("shaft FS", "‰", 1e3),
    "hub.fs.max": ("hub FS", "‰", 1e3),
}
_SHAFT, _HUB = "shaft.fs.max", "hub.fs.max"
_MOST_ROWS, _MOST_PANELS = 300, 9
_MAP = "-map"

Row = Mapping[str, Any]
Labels = Mapping[str, str]
"""By the key of a column."""


def write_study_report(folder: Path, summary: StudySummary) -> None:
    """``report.html``, and each plot as an SVG and a PDF file of its own."""
    cases, tolerances = summary.cases, summary.tolerances
    figures = [numbers_of(figures_of(case.figures)) for case in cases]
    rows = [_row(number, each) for number, each in enumerate(figures, start=1)]
    numbers, models = {key for each in figures for key in each}, contact_models(cases)
    shown = {key: _label(key, models) for key in summary.responses or _RESPONSES if key in numbers}
    parameters = {key: quantity(key, models).label for case in cases for key in case.parameters}
    responses = dict(_response_plots(cases, rows, parameters, shown))
    trade_off = dict(_trade_off(rows))
    scatter = dict(_tolerance_plots(tolerances)) if tolerances else {}
    chapters = [
        Chapter("Scatter", [*scatter.values(), _spread_table(tolerances)] if tolerances else []),
        Chapter("Shaft against hub", list(trade_off.values())),
        Chapter("Responses", list(responses.values())),
        Chapter("Cases", [_case_table(cases, rows, parameters, shown)]),
    ]
    plots = scatter | trade_off | responses
    for name, plot in plots.items():
        write_bytes(folder / FIGURES / f"{name}.svg", plot.svg)
        write_bytes(folder / FIGURES / f"{name}.pdf", figure_file(plot.figure, "pdf"))
    possible = {key + kind for key in (*_RESPONSES, *numbers) for kind in ("", _MAP)}
    for name in possible.union(["bands", "shares", "trade-off"]) - plots.keys():
        for suffix in ("svg", "pdf"):
            (folder / FIGURES / f"{name}.{suffix}").unlink(missing_ok=True)
    page = render_page(
        summary.title,
        f"{summary.counts['done']} of {len(cases)} cases are done.",
        summary.warnings,
        chapters,
        subtitle="hubshape study",
        tone="caution" if summary.warnings else "good",
        headlines=headlines(summary),
    )
    write_text(folder / REPORT, page)


def headlines(summary: StudySummary) -> list[tuple[str, str]]:
    """The main figures of a tolerance study, each as a label and a text; none for other studies."""
    if not (figures := summary.tolerances):
        return []
    pressure, (lower, upper) = figures.responses["mean_pressure"], figures.gap_share_interval
    rows = [
        ("mean pressure, 5 to 95 %", f"{pressure.p5:.0f} to {pressure.p95:.0f} MPa"),
        ("joints with a gap", f"{figures.gap_share:.0%} ({lower:.0%} to {upper:.0%})"),
        ("matters most", figures.most_influential or "not known"),
    ]
    if figures.miss_share is not None:
        rows.insert(1, ("joints that miss the target", f"{figures.miss_share:.0%}"))
    if figures.scrap is not None and figures.scrap_interval:
        scrap = "{:.0%} ({:.0%} to {:.0%})".format(figures.scrap, *figures.scrap_interval)
        rows[:0] = [
            ("joints that do not carry the load", scrap),
            ("rating, 5 %", f"{figures.rating_p5:.0f} N·m"),
        ]
    return rows


def _row(number: int, numbers: dict[str, float]) -> Row:
    """A case's numbers, in the units shown."""
    scaled = {key: numbers[key] * factor for key, (_, _, factor) in _RESPONSES.items() if key in numbers}
    return numbers | scaled | {"number": number}


def _label(key: str, models: Collection[str] = ()) -> str:
    return (ColumnName(*_RESPONSES[key][:2]) if key in _RESPONSES else quantity(key, models)).label


def _response_plots(
    cases: Sequence[CaseResult], rows: Sequence[Row], parameters: Labels, responses: Labels
) -> Iterator[tuple[str, Plot]]:
    for key, label in responses.items():
        solved = [(case.parameters, row[key]) for case, row in zip(cases, rows, strict=True) if key in row]
        columns, values = _varying([point for point, _ in solved], parameters), [value for _, value in solved]
        if columns:
            caption = f"The {label} of each case, over the parameters."
            yield key, Plot(response_plot(columns, label, values), caption)
        if figure := map_plot(columns, label, values):
            caption = f"The {label} over both parameters. Each patch is one case; nothing is interpolated."
            yield key + _MAP, Plot(figure, caption)


def _varying(points: Sequence[Row], labels: Labels) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for key in {key: None for point in points for key in point}:
        values = [point.get(key, "as in the case") for point in points]
        if not all(type(value) in (int, float) for value in values):
            values = [value_text(value) for value in values]
        if len(set(values)) > 1 and len(columns) < _MOST_PANELS:
            columns[key if labels[key] in columns else labels[key]] = values
    return columns


def _trade_off(rows: Sequence[Row]) -> Iterator[tuple[str, Plot]]:
    if held := [row for row in rows if _SHAFT in row and _HUB in row]:
        shaft, hub = ([row[key] / _RESPONSES[key][2] for row in held] for key in (_SHAFT, _HUB))
        best = min(held, key=lambda row: max(row[_SHAFT], row[_HUB]))
        caption = (
            f"The Fatemi-Socie parameter (FS) of the {len(held)} cases that hold their torque, by their "
            f"numbers. The larger of the two values is least for number {best['number']}."
        )
        yield "trade-off", Plot(trade_off_plot([str(row["number"]) for row in held], shaft, hub), caption)


def _tolerance_plots(figures: ToleranceSummary) -> Iterator[tuple[str, Plot]]:
    caption = (
        f"The residual pressure of {figures.joints} joints. A joint counts as having a gap if less than "
        f"{FULL_CONTACT:.0%} of its bore is in contact; the range beside that share is its 95 % interval."
    )
    yield "bands", Plot(bands_plot(as_dict(figures)["bands"]), caption)
    shares = {_RESPONSES[key][0]: fit.shares for key, fit in figures.responses.items() if fit.shares}
    if shares:
        caption = "Where the scatter comes from, by a linear fit. What is missing to 100 % is not linear."
        yield "shares", Plot(shares_plot(shares), caption)


def _spread_table(figures: ToleranceSummary) -> TextTable:
    names = ["nominal", *PERCENTILES]
    rows = [
        [_label(key), *(_number(values[name] and values[name] * _RESPONSES[key][2]) for name in names)]
        for key, values in as_dict(figures)["responses"].items()
    ]
    return TextTable(["", "nominal", "least", "5 %", "median", "95 %", "greatest"], rows)


def _case_table(
    cases: Sequence[CaseResult], rows: Sequence[Row], parameters: Labels, responses: Labels
) -> TextTable:
    lines = [
        [str(row["number"]), *(value_text(case.parameters.get(key, "")) for key in parameters)]
        + [*(_number(row.get(key)) for key in responses), _state(case)]
        for case, row in zip(cases[:_MOST_ROWS], rows, strict=False)
    ]
    header = ["", *parameters.values(), *responses.values(), "status"]
    cut = f"The first {_MOST_ROWS} cases. " if len(cases) > _MOST_ROWS else ""
    return TextTable(header, lines, f"{cut}{TABLE} has every figure of every case.")


def _state(case: CaseResult) -> str:
    outcomes = [case.figures.get("outcome"), case.figures.get("assessment", {}).get("outcome"), case.message]
    return ", ".join(filter(None, [case.status, *outcomes]))


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.4g}"
