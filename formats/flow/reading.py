"""What a table's strain and stress are, and the steps that make a flow curve of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from hubshape.formats.choices import how_to_name
from hubshape.formats.tables.conditions import celsius, stated_conditions, unusual_conditions
from hubshape.formats.tables.headings import KNOWN_NAMES
from hubshape.formats.tables.quantities import JOINING_TEMPERATURE, is_engineering, is_true
from hubshape.formats.tables.specimen import divisor
from hubshape.formats.tables.table import Table
from hubshape.formats.tables.words import meaning
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.errors import InputError
from hubshape.materials.flow.extrapolation import extrapolated
from hubshape.materials.flow.points import FlowPoints
from hubshape.materials.flow.raw import has_elastic_part, plastic_points, steepens
from hubshape.materials.flow.smoothing import from_zero, rising
from hubshape.materials.material import FlowCurve, Material

MAX_STRAIN = 5.0
_NOT_TRUE = re.compile(
    r"(?:engineering|nominal|technische?) (?:val|wert|stress|spann|data|curve)|torsion", re.I
)
_SHORTEST_SPECIMEN = 3
"""In mm. A travel that gives the strain with a shorter length shows a strain in per cent."""
_SAME_CONSTANT = {"youngs_modulus": 0.01, "poisson_ratio": 0.05}
"""A deck's constant that is within this share of the case's is the same one, rounded."""
_CONSTANT_NAMES = {"youngs_modulus": "Young's modulus", "poisson_ratio": "Poisson's ratio"}


@dataclass(frozen=True, eq=False)
class FlowReading:
    """A flow curve, and how it came about. Stresses in MPa."""

    curve: FlowCurve
    picked: Table
    given: tuple[Floats, Floats]
    """The magnitudes of strain and stress, as the table has them."""
    steps: tuple[str, ...]
    """What was done to them."""
    doubts: tuple[str, ...] = ()
    measured_to: float | None = None
    """The plastic strain from which the curve is extrapolated."""
    saturating: FlowCurve | None = None
    """Another extrapolation, which the data allow as well."""
    reinterpreted: bool = False
    """Whether the curve is other than the table's plainly named columns as they stand."""


def pick_curve(table: Table) -> Table:
    """The columns ``plastic_strain`` and ``stress``, which may yet be total or engineering ones."""
    if table.unnamed and len(table.content) == 2:
        first, second = (column.written for column in table.content.values())
        # Abaqus has the stress first. No strain is that large.
        if first is not None and second is not None and first.min() > 100 and second.max() <= MAX_STRAIN:
            return table.pick(("stress", "plastic_strain"))
    has_stress, has_strain = (
        any(column.label.dimension() in ("", kind) for column in table.candidates(name))
        for name, kind in (("stress", "stress"), ("plastic_strain", "ratio"))
    )
    if (table.candidates("force") and not has_stress) or (table.candidates("travel") and not has_strain):
        raise InputError(
            f"{table.path}: has force or travel in place of stress and strain; export those, or give units "
            "and state the specimen above the header, as in 'd0 = 10 mm' and 'L0 = 50 mm'; a flat one has "
            f"a width and a thickness. Or {how_to_name(table.path, 'd0=10mm#L0=50mm')}"
        )
    picked = table.pick(("plastic_strain", "stress"))
    for name, other in permutations(picked.content):
        own, partner = picked.content[name], picked.content[other]
        # A file that has "stress" beside "true stress" means the engineering one by "strain", too.
        plain = any(
            not is_true(column.tags) and meaning(column.label.name).temperature is None
            for column in table.candidates(name)
        )
        if own.tags & {"true", "log"} and plain and not is_true(partner.tags):
            raise InputError(
                f"{table.path}: has {own.heading!r}, but does not say that {partner.heading!r} is "
                "true as well; "
                "call it so, or remove the true column and call the others engineering"
            )
    return picked


def prepare(table: Table, picked: Table, steel: Material, warmth: float = JOINING_TEMPERATURE) -> FlowReading:
    """The flow curve of a table, whose columns `pick_curve` has ``picked``; by its rows, at ``warmth`` °C."""
    strain, stress = picked.numbers("plastic_strain"), picked.numbers("stress")
    # The engineering columns beside the true ones tell the test's direction too.
    tags = [column.tags for name in picked.content for column in table.candidates(name)]
    said = {way for way in ("tension", "compression") if any(way in own for own in tags)}
    lengths = (divisor(travel, picked.content["plastic_strain"]) for travel in table.candidates("travel"))
    if any(length and length >= _SHORTEST_SPECIMEN for length in lengths):
        said.add("travel")
    picked = replace(picked, notes=(*picked.notes, *_other_constants(table, steel)))
    blocks = list(_blocks(table, strain))
    readings = [
        _one_curve(picked, FlowPoints(picked, strain[rows], stress[rows], rows), said, steel)
        for _, rows in blocks
    ]
    if len(readings) == 1:
        (reading,) = readings
        doubts = (*reading.doubts, *_other_conditions(table, picked))
        return replace(reading, doubts=doubts, reinterpreted=bool(reading.steps) or _outranks(table, picked))
    temperatures = np.array([temperature for temperature, _ in blocks])
    weights = _weights(warmth, temperatures)
    used = [(weight, reading) for weight, reading in zip(weights, readings, strict=True) if weight]
    at = " and ".join(f"{t:g}" for t, weight in zip(temperatures, weights, strict=True) if weight)
    step = f"the curve for {warmth:g} °C was taken from the rows at {at} °C"
    steps = tuple(dict.fromkeys([step, *(text for _, reading in used for text in reading.steps)]))
    return replace(
        max(used, key=lambda pair: pair[0])[1],
        curve=_blend([(weight, reading.curve) for weight, reading in used]),
        steps=steps,
        reinterpreted=True,
    )


def curve_at(table: Table, steel: Material, warmth: float) -> FlowCurve:
    """The flow curve at ``warmth`` °C, between the table's temperatures. With only one, it is that curve."""
    picked = pick_curve(table)
    own = picked.content["stress"]
    columns = {
        temperature: column
        for column in reversed(table.candidates("stress"))
        if (temperature := meaning(column.label.name).temperature) is not None
        and column.tags == own.tags
        and column.written is not None
    }
    if own not in columns.values():
        return prepare(table, picked, steel, warmth).curve
    temperatures = np.sort(list(columns))
    return _blend(
        [
            (
                weight,
                prepare(
                    table, replace(picked, content=picked.content | {"stress": columns[each]}), steel
                ).curve,
            )
            for weight, each in zip(_weights(warmth, temperatures), temperatures, strict=True)
            if weight
        ]
    )


def _weights(warmth: float, temperatures: Floats) -> list[float]:
    return [float(np.interp(warmth, temperatures, own)) for own in np.eye(len(temperatures))]


def _blend(curves: list[tuple[float, FlowCurve]]) -> FlowCurve:
    """The sum of these, each with its weight."""
    strains = np.unique(np.concatenate([curve.plastic_strain for _, curve in curves]))
    parts = [weight * np.interp(strains, curve.plastic_strain, curve.stress) for weight, curve in curves]
    return FlowCurve(strains, np.sum(parts, axis=0))


def _outranks(table: Table, picked: Table) -> bool:
    """Whether a column with one of the plain names was passed over for a more specific one."""
    for name, column in picked.content.items():
        plain = [other for other in table.candidates(name) if other.key.name in KNOWN_NAMES]
        plain.sort(key=lambda other: (other.key.name != name, other.key.name.endswith("_60c")))
        if plain and plain[0] is not column:
            return True
    return False


def _blocks(table: Table, strain: Floats) -> Iterator[tuple[float, Ints]]:
    """The rows of each curve with its temperature in °C, the coldest first."""
    rows = np.arange(len(strain))
    series = {}
    for name in ("rate", "temperature"):
        for column in table.candidates(name)[:1]:
            if column.written is not None:
                values, counts = np.unique(column.written, return_counts=True)
                # A measured temperature or rate varies too, but the strain does not start anew with it.
                if len(values) > 1 and len(values) <= len(rows) / 2 and counts.min() > 1:
                    starts = [strain[column.written == value].min() for value in values]
                    if np.ptp(starts) <= 0.01 * np.ptp(strain):
                        series[name] = column, values
    if "rate" in series:
        rates = ", ".join(f"{value:g}" for value in series["rate"][1])
        raise InputError(
            f"{table.path}: has curves for the strain rates {rates}; keep the one nearest to 1/s, or "
            + how_to_name(table.path, f"rate={min(series['rate'][1], key=lambda rate: abs(rate - 1)):g}")
        )
    if "temperature" not in series:
        yield JOINING_TEMPERATURE, rows
        return
    column, values = series["temperature"]
    unit = column.label.unit or column.label.name.rpartition("temperature")[2].strip("_")
    if unit.strip("°") not in ("", "c", "degc", "temp", "temperatur") or values[0] > 200:
        raise InputError(
            f"{table.path}: has curves for the temperatures {', '.join(f'{value:g}' for value in values)}; "
            f"give them in °C, or keep the one nearest to {JOINING_TEMPERATURE} °C, or "
            + how_to_name(table.path, f"temperature={values[0]:g}")
        )
    for value in values:
        yield value, rows[column.written == value]


def _one_curve(picked: Table, points: FlowPoints, said: set[str], steel: Material) -> FlowReading:
    strain, stress = points.strain, points.stress
    of_strain, of_stress = (picked.content[name].tags for name in ("plastic_strain", "stress"))
    if np.median(stress) < 0:
        points = replace(points, strain=strain * np.sign(np.median(strain)), stress=-stress)
        points = points.noting("its negative values were taken as compression")
        said = said - {"tension"} | {"compression"}
    compressed = "compression" in said and "tension" not in said
    if np.median(points.strain) < 0 and compressed:
        points = replace(points, strain=-strain)
    if np.median(np.diff(points.strain)) < 0:
        points = points.only(slice(None, None, -1))
    given = points.strain, points.stress
    if (last := points.strain.max()) > MAX_STRAIN:
        raise InputError(
            f"{points.place(int(points.strain.argmax()))}: a strain of {last:g} looks like per cent; "
            "if so, put "
            f"[%] in the heading, else end the curve at {MAX_STRAIN:g}"
        )
    kinds = {"true"} if is_true(of_strain) or is_true(of_stress) else set()
    if is_engineering(of_strain) or is_engineering(of_stress):
        if kinds:
            headings = " and ".join(repr(column.heading) for column in picked.content.values())
            raise InputError(
                f"{picked.path}: of {headings}, one is an engineering value; give both of one kind"
            )
        kinds = {"engineering"}
    if not kinds and compressed and steepens(points):
        kinds = {"engineering"}
    kinds |= of_strain & {"plastic", "total"}
    measured = False
    if kinds & {"engineering", "total"} or has_elastic_part(points) or _starts_at_yield(points, kinds, steel):
        points, measured = plastic_points(points, kinds | said, steel)
    points = from_zero(rising(points, measured))
    doubts = (
        *picked.notes,
        *(
            ()
            if is_true(of_stress) or measured
            else _assumed(points, frozenset() if kinds else of_stress | of_strain, picked.titles)
        ),
    )
    reading = FlowReading(FlowCurve(points.strain, points.stress), picked, given, points.steps, doubts)
    if measured and (further := extrapolated(reading.curve)):
        curve, saturating, step = further
        end = float(points.strain[-1])
        return replace(
            reading, curve=curve, steps=(*points.steps, step), measured_to=end, saturating=saturating
        )
    return reading


def _starts_at_yield(points: FlowPoints, kinds: set[str], steel: Material) -> bool:
    """Whether the first point lies on Hooke's line, so that the strain is the total one."""
    elastic = points.stress[0] / steel.youngs_modulus
    return (
        "plastic" not in kinds
        and points.strain[0] != 0.002
        and abs(points.strain[0] - elastic) < 0.1 * elastic
    )


def _assumed(points: FlowPoints, tags: frozenset[str], titles: list[str]) -> Iterator[str]:
    """Reasons to doubt that a curve is a true one, where its headings do not say so."""
    cure = "but was taken as true stress; if it is not, call the columns engineering strain and stress"
    if steepens(points):
        yield f"it steepens towards its end like the engineering curve of a compression test, {cure}"
    elif tags & {"tension", "compression"}:
        yield f"it has the headings of a test's engineering values, {cure}"
    elif title := next(filter(_NOT_TRUE.search, titles), None):
        yield f"it stands under {title!r}, {cure}"


def _other_conditions(table: Table, picked: Table) -> Iterator[str]:
    """Of a single curve that is for another temperature or strain rate, by a column, heading or title."""
    stated = list(map(stated_conditions, table.titles))
    stated.append({"temperature": meaning(picked.content["stress"].label.name).temperature or 0})
    for name in ("temperature", "rate"):
        for column in [column for column in table.candidates(name) if column.written is not None][:1]:
            value = column.times(1).min() if name == "temperature" else np.median(column.times(1))
            stated.append({name: celsius(value, column.label.unit)})
    for column in table.content.values():
        is_symbol = column.label.name == "t" and column.label.unit in ("", "k")
        if column.written is not None and (is_symbol or column.label.dimension() == "temperature"):
            stated.append({"temperature": celsius(column.written.min(), column.label.unit)})
    return iter(dict.fromkeys(note for conditions in stated for note in unusual_conditions(conditions)))


def _other_constants(table: Table, steel: Material) -> Iterator[str]:
    """Of a deck whose elastic constants are not those of the case."""
    for key, value in table.constants.items():
        if value and abs(value / (used := getattr(steel, key) or 1e-9) - 1) > _SAME_CONSTANT[key]:
            yield (
                f"its material's {_CONSTANT_NAMES[key]} of {value:.6g} is not used, but the case's of "
                f"{used:.6g}; set {key} to take it"
            )
