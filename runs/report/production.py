"""The chapter of a report on what the workshop must hold."""

from collections.abc import Iterator

from hubshape.postprocess.report.page import Chapter, TextTable
from hubshape.runs.report.text import number_text
from hubshape.runs.store.assessment_records import AssessmentSummary
from hubshape.runs.store.production_records import WAYS, Production
from hubshape.runs.store.snapshot import Snapshot

_NOT_RATED = (
    "Whether this workshop can make this joint depends on the load: give [load] and [tolerances], and run "
    "hubshape assess."
)


def production_chapter(run: Snapshot, assessed: AssessmentSummary | None) -> Chapter:
    """Whether the joint can be made, how to stop the press, and what each error does."""
    production, scrap = run.search and run.search.production, assessed and assessed.production
    verdict = [scrap.verdict()] if scrap else [_NOT_RATED] * bool(production)
    ways = _ways(production) if production else ()
    return Chapter("What the workshop must hold", [*verdict, *ways, *_errors_table(run)])


def _ways(production: Production) -> Iterator[TextTable | str]:
    rows = [
        [WAYS[way], f"{stop.rms_change_p95:.0f}", "{:+.0f} to {:+.0f}".format(*stop.mean_change)]
        for way, stop in production.stops.items()
    ]
    header = ["the press stops", "RMS change of 19 in 20 joints, at most", "change of the mean, of 9 in 10"]
    yield TextTable(header, rows, "The scatter of the pressure, in MPa")
    yield (
        f"It is best to stop the press {WAYS[production.best]}. It then pays most to tighten "
        f"{production.tighten}: half its range gives {production.tightened_p95:.0f} MPa."
    )
    corrections = {name: f"{rate:+.2f} mm of stroke" for name, rate in production.pairing.items()}
    if production.wedge_pairing:
        corrections["hub_outer_diameter"] = f"{production.wedge_pairing:+.2f} mm of wedge travel"
    rows = [
        [name, f"{lower:+g} to {upper:+g}", corrections.get(name, "")]
        for name, (lower, upper) in production.tolerances.items()
    ]
    header = ["error", "range, in mm or as a share", "if it is measured, add for each mm"]
    yield TextTable(header, rows, f"The workshop; each error is {production.distribution}")


def _errors_table(run: Snapshot) -> Iterator[TextTable | str]:
    """How far the errors of manufacture move the pressure, and how large they may be."""
    if run.search and run.search.sensitivities:
        header = ["error", "size in mm", "change of the mean in MPa", "RMS change in MPa", "allowed in mm"]
        rows = [
            [
                each.error,
                f"{each.size:+.3g}",
                number_text(each.mean_change, "+.1f"),
                number_text(each.rms_change, ".1f"),
                number_text(each.allowed, "+.2g"),
            ]
            for each in run.search.sensitivities
        ]
        yield TextTable(header, rows)
        yield (
            f"Each row is that error alone, at a fixed stroke and on the {run.case.setup.preset} mesh. The "
            "waviness is the amplitude of a sine along the bore, 0.16 diameters long; a shorter wave acts "
            "more strongly. The allowed size is an estimate: the change, taken in proportion, is added to "
            "the verified tracks until the target is missed. Errors that come together share that allowance."
        )
