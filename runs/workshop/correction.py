"""Corrected lathe points from measured parts.

A lathe that is told c cuts c + e. Part k was cut with the points corrected by all parts before it, and
deviates from the nominal bore by d_k. So the next points are the nominal ones less d_1 + ... + d_k.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hubshape.case.keys.inputs import contour_columns
from hubshape.formats.choices import file_of, split_choices
from hubshape.formats.files import plain, replacing, write_json, write_text
from hubshape.formats.points.reading import read_points
from hubshape.formats.tables.table import Taken, format_table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.lathe import LatheGrid
from hubshape.geometry.metrology.measurement import MeasuredBore, Probing, measure
from hubshape.geometry.properties import FLANK_LIMIT
from hubshape.postprocess.plots.deviation import deviation_plot
from hubshape.runs.store.summary import FLANK_TOLERANCE
from hubshape.runs.workshop.as_made import as_made_case, as_made_files, as_made_stations
from hubshape.runs.workshop.design import Workpiece, require_free
from hubshape.runs.workshop.export import write_points

RECORD = ".correction.json"

_AROUND = 60


@dataclass(frozen=True)
class CorrectionFiles:
    """What to read and write."""

    measured: Sequence[Path]
    same_round: bool
    """The parts were all cut with the nominal points; else each with the points corrected by those before."""
    out: Path
    as_made: Path | None
    force: bool


@dataclass(frozen=True, eq=False)
class CorrectionResult:
    """Corrected lathe points. Lengths in mm; maps have the shape (len(z), len(phi))."""

    summary: dict[str, Any]
    points: Floats = field(repr=False)
    """(n, 3), as written."""
    phi: Floats = field(repr=False)
    """In degrees."""
    z: Floats = field(repr=False)
    deviations: list[Floats] = field(repr=False)
    """Measured minus nominal radius of each part, averaged over the lobes."""
    correction: Floats = field(repr=False)
    """What was added to the nominal radius."""
    figure: Figure = field(repr=False)


def run_correction(
    design: Workpiece, files: CorrectionFiles, probing: Probing, grid: LatheGrid
) -> CorrectionResult:
    """Fit the parts, and write points, plot and record. If one is refused, nothing is written."""
    case, bore, out = design.case, design.case.bore, files.out
    _check_names(files)
    plot, record = out.parent / f"{out.stem}.correction.png", out.parent / f"{out.stem}{RECORD}"
    made = [] if files.as_made is None else [files.as_made, *as_made_files(case, files.as_made).values()]
    read = list(map(file_of, files.measured))
    require_free([out, plot, record, *made], files.force, [*read, *design.inputs])
    digests, parts, columns = _measure_all(design, files.measured, probing)
    # Earlier rounds are found by this digest, so its text must stay as the first release wrote it.
    section = str(bore.profile).replace("Hypotrochoid(", "Profile(")
    bore_digest = _digest(f"{section}{format_table(contour_columns(bore))}".encode())
    earlier = _earlier_records({out.parent, *(path.parent for path in read)}, bore_digest)
    share = 1 / len(parts) if files.same_round else 1.0

    def maps(phi: Floats, z: Floats) -> list[Floats]:
        """Each part's deviation, and then the correction."""
        deviations = [part.deviation(phi, z[:, None]) for part in parts]
        return [*deviations, -share * np.sum(deviations, axis=0)]

    *deviations, correction = maps(grid.phi, grid.z)
    radius = design.radius(grid) + correction
    points = grid.points(radius)
    summary: dict[str, Any] = {
        "file": str(out),
        "plot": str(plot),
        "bore": design.origin,
        "edge_radius": design.edge_radius,
        "rounds": 1 if files.same_round else len(parts),
        "parts": [
            _part_summary(*each, bore)
            for each in zip(files.measured, columns, parts, deviations, strict=True)
        ],
        "correction": _extent(correction),
        "warnings": [
            *design.warnings,
            *(
                f"{path}: {text}"
                for path, part in zip(files.measured, parts, strict=True)
                for text in part.warnings
            ),
            *_round_warnings(files, deviations, digests, earlier),
            *_flank_warnings(grid, radius, correction),
        ],
    }
    around = np.linspace(0, 2 * np.pi / bore.lobes, _AROUND + 1) if bore.lobes else np.zeros(1)
    texts = {}
    if files.as_made is not None:
        phi = around[:_AROUND]
        *_, last, total = maps(phi, as_made_stations(case))
        as_made = as_made_case(
            case, files.as_made, phi, -total if files.same_round else last, parts[-1].edge_radius
        )
        texts = as_made.texts
        summary["as_made"] = {"file": str(files.as_made), **as_made.figures}
        summary["warnings"] += as_made.warnings
    kind, z = "part" if files.same_round else "round", np.linspace(0, bore.length, 177)
    titles = [f"{kind} {number}: {path.name}" for number, path in enumerate(files.measured, start=1)]
    figure = deviation_plot(around, z, list(zip([*titles, "correction"], maps(around, z), strict=True)))

    with replacing(plot) as partial:
        figure.savefig(partial, dpi=150)
    for path, text in texts.items():
        write_text(path, text)
    write_points(out, points)
    known = {"bore": bore_digest, "parts": digests, "points": _digest(out.read_bytes())}
    write_json(record, summary | {"digests": known})
    return CorrectionResult(
        plain(summary), points, np.degrees(grid.phi), grid.z, deviations, correction, figure
    )


def _check_names(files: CorrectionFiles) -> None:
    if not files.measured:
        raise InputError("give at least one file of measured points")
    if files.as_made is not None and files.as_made.suffix.lower() != ".toml":
        raise InputError(f"--as-made writes a case file, so its name must end in .toml, not {files.as_made}")


def _measure_all(
    design: Workpiece, paths: Sequence[Path], probing: Probing
) -> tuple[list[str], list[MeasuredBore], list[list[Taken]]]:
    digests: list[str] = []
    parts, columns = [], []
    for path in paths:
        cloud = read_points(path)
        file, choices = split_choices(path)
        # One file may hold several parts, which the choices tell apart.
        if (digest := _digest(file.read_bytes() + "".join(choices.values()).encode())) in digests:
            twin = paths[digests.index(digest)]
            raise InputError(f"{path} is the same measurement as {twin}; it would be corrected twice")
        if any(digest == record["digests"]["points"] for record in _earlier_records({file.parent}).values()):
            raise InputError(
                f"{path} holds corrected lathe points; give the measurement of every round instead"
            )
        digests.append(digest)
        try:
            part = measure(design.case.bore, cloud.points, probing, design.edge_radius)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        parts.append(replace(part, warnings=[*cloud.notes, *part.warnings]))
        columns.append(cloud.columns)
    return digests, parts, columns


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _earlier_records(folders: set[Path], bore_digest: str | None = None) -> dict[Path, dict[str, Any]]:
    """The records of corrections in the folders; with a digest, only those of that bore."""
    records = {}
    for path in sorted(path for folder in folders for path in folder.glob(f"*{RECORD}")):
        # A record only adds a check, so one that is damaged need not stop the work.
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes())
            bore, parts, _ = (record["digests"][key] for key in ("bore", "parts", "points"))
            if bore_digest in (None, bore) and len([part["file"] for part in record["parts"]]) == len(parts):
                records[path] = record
    return records


def _round_warnings(
    files: CorrectionFiles, deviations: list[Floats], digests: list[str], earlier: dict[Path, dict[str, Any]]
) -> Iterator[str]:
    for path, record in earlier.items():
        pairs = zip(record["parts"], record["digests"]["parts"], strict=True)
        missing = [part["file"] for part, digest in pairs if digest not in digests]
        if missing and set(digests) - set(record["digests"]["parts"]):
            yield (
                f"{path} records a correction of this bore from {', '.join(missing)}; if a part here was cut "
                "with it, list those files first, or that correction is lost"
            )
    for index in range(1, 1 if files.same_round else len(deviations)):
        before, after = deviations[index - 1 : index + 1]
        # Below a micrometre, it is noise that is being compared.
        if np.mean(before**2) > 1e-6 and (left := np.sum(before * after) / np.sum(before**2)) > 0.8:
            yield (
                f"{files.measured[index]} has {left:.0%} of the deviation of {files.measured[index - 1]}; "
                "if it was not cut with the corrected points, this corrects twice: give --same-round"
            )


def _flank_warnings(grid: LatheGrid, radius: Floats, correction: Floats) -> Iterator[str]:
    """Whether it is the correction that takes the flank past the lathe's limit."""
    nominal, corrected = (
        np.degrees(np.arctan(np.abs(np.diff(np.log(r)) / np.diff(grid.phi)).max()))
        for r in (radius - correction, radius)
    )
    if corrected > max(FLANK_LIMIT, nominal) + FLANK_TOLERANCE:
        yield f"the corrected points have a flank angle of {corrected:.1f}°, past a lathe's {FLANK_LIMIT:g}°"


def _extent(values: Floats) -> dict[str, float]:
    return {
        "mean": values.mean(),
        "rms": np.sqrt(np.mean(values**2)),
        "min": values.min(),
        "max": values.max(),
    }


def _part_summary(
    path: Path, columns: list[Taken], part: MeasuredBore, deviation: Floats, bore: Bore
) -> dict[str, Any]:
    pitch = 360 / max(bore.lobes, 1)
    return {
        "file": str(path),
        "columns": [asdict(column) for column in columns],
        "points": part.points,
        "dropped": part.dropped,
        "rotation": (np.degrees(part.pose.rotation) + pitch / 2) % pitch - pitch / 2 if bore.lobes else 0.0,
        "offset": part.pose.origin,
        "tilt": np.degrees(part.pose.tilt),
        "deviation": _extent(deviation),
        "scatter": part.scatter,
    }
