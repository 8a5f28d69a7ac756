"""Which columns of its tables a case rests on, and what was done to them."""

from collections.abc import Iterator

from hubshape.case.keys import inputs
from hubshape.case.keys.sections import read_section
from hubshape.case.processes.form.contours import read_hub_outside
from hubshape.case.resolved.case import Case
from hubshape.formats.flow.reading import FlowReading
from hubshape.formats.tables.table import Table, Taken


def flow_readings(case: Case) -> dict[str, FlowReading]:
    """Of each part that has a flow curve, by the key that names it."""
    return {
        key: inputs.flow_reading(table, inputs.part_material(getattr(case.settings, key.partition(".")[0])))
        for key, table in case.tables.items()
        if key.endswith(".flow_curve")
    }


def taken_columns(case: Case) -> list[Taken]:
    """Of all its tables."""
    picked = _other_tables(case) | {key: reading.picked for key, reading in flow_readings(case).items()}
    return [column for key, table in picked.items() for column in table.taken(key)]


def table_warnings(case: Case) -> Iterator[str]:
    """What was assumed or changed in reading them."""
    for key, picked in _other_tables(case).items():
        yield from (f"{key}: {note}" for note in picked.notes)
    bore = case.settings.bore
    if table := case.tables.get("bore.section"):
        yield from (f"bore.section: {note}" for note in read_section(table, bore.lobes).notes)
    if table := case.tables.get("hub.outer_contour"):
        outside = read_hub_outside(table, case.bore.length, bore.diameter or 0.0)
        yield from (f"hub.outer_contour: {note}" for note in outside.notes)
    for key, reading in flow_readings(case).items():
        if reading.steps:
            yield f"{key}: {'; '.join(reading.steps)}"
        yield from (f"{key}: {doubt}" for doubt in reading.doubts)


def _other_tables(case: Case) -> dict[str, Table]:
    pickers = {
        "bore.contour": inputs.pick_contours,
        "bore.section": lambda table: table.pick(("x", "y")),
        **dict.fromkeys(["hub.outer_contour", "shaft.blank_contour"], lambda table: table.pick(("z", "r"))),
        "target.table": lambda table: inputs.pick_target(table, case.bore),
    }
    return {key: pick(case.tables[key]) for key, pick in pickers.items() if key in case.tables}
