"""The part of a report that says how the tables were read."""

from hubshape.case.resolved.sources import flow_readings, taken_columns
from hubshape.postprocess.report.page import Chapter, Plot, TextTable
from hubshape.runs.store.snapshot import Snapshot


def flow_captions(run: Snapshot) -> dict[str, str]:
    """A caption for each flow curve that was converted or extended, by the name of its figure."""
    return {
        key.replace(".", "_"): f"The {key.partition('.')[0]}'s flow curve, its start and the whole: "
        f"{'; '.join(reading.steps)}."
        for key, reading in flow_readings(run.case).items()
        if reading.steps
    }


def tables_chapter(run: Snapshot, plots: dict[str, Plot]) -> Chapter:
    """The chapter that lists the columns read from each table, and shows the converted flow curves."""
    columns = run.manifest.columns or taken_columns(run.case)
    rows = [(column.table, column.quantity, column.heading, column.unit) for column in columns]
    taken = [TextTable(("table", "quantity", "column taken", "read in"), rows)] if rows else []
    return Chapter(
        "Tables", [*taken, *(plot for name, plot in plots.items() if name.endswith("_flow_curve"))]
    )
