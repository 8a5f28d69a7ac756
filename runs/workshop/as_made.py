"""A measured bore as a case, to see what pressure the real part will give."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hubshape.case.keys.inputs import contour_columns
from hubshape.case.keys.template import resolved_toml
from hubshape.case.resolved.case import Case
from hubshape.formats.tables.table import format_table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES
from hubshape.geometry.metrology.deviation import fit_contours

NOTABLE = 0.002
"""In mm. On the published joint, a press fit's pressure changes by 12 MPa for so much radius."""


@dataclass(frozen=True, eq=False)
class AsMade:
    """The case's files, and in mm what its contours miss of the measured map."""

    texts: dict[Path, str]
    figures: dict[str, float]
    warnings: list[str]


def as_made_files(case: Case, file: Path) -> dict[str, Path]:
    """The tables that go beside the case file, by their key."""
    keys = dict.fromkeys(["bore.contour", *case.tables])
    return {key: file.with_name(f"{file.stem}.{key.split('.')[1]}.csv") for key in keys}


def as_made_stations(case: Case) -> Floats:
    """The z of the contours, in mm: the nominal ones, unless they are too few for a form error."""
    z = case.bore.z
    return z if np.diff(z).max() <= 2 * z[-1] / SAMPLES else np.linspace(0, z[-1], SAMPLES)


def as_made_case(case: Case, file: Path, phi: Floats, deviation: Floats, edge_radius: float) -> AsMade:
    """The case with the measured bore, and every other key pinned: the stroke stays the nominal one.

    ``deviation`` is in mm, at `as_made_stations` and at ``phi``, which is spread evenly over one lobe from 0.
    ``edge_radius`` is the part's, in mm.
    """
    z = as_made_stations(case)
    made = fit_contours(case.bore, deviation, phi, z)
    made.check()
    missed = case.bore.radius(phi, z[:, None]) + deviation - made.radius(phi, z[:, None])
    skew = (deviation - np.roll(deviation[:, ::-1], 1, axis=1)) / 2
    figures = {
        "missed_rms": float(np.sqrt(np.mean(missed**2))),
        "missed_max": float(np.abs(missed).max()),
        "asymmetry_rms": float(np.sqrt(np.mean(skew**2))),
    }
    warnings = []
    if figures["missed_rms"] > NOTABLE:
        rms, largest, asymmetry = (1000 * value for value in figures.values())
        warnings.append(
            f"the three contours of {file} miss {rms:.1f} µm RMS of the bore (at most {largest:.1f}; "
            f"the two flanks differ from their mean by {asymmetry:.1f} RMS), which its pressure will not show"
        )
    paths = as_made_files(case, file)
    content = case.content({key: path.name for key, path in paths.items()})
    content["title"] = f"{case.settings.title or case.name}, as made"
    content["hub"]["edge_radius"] = edge_radius
    columns = {key: table.columns for key, table in case.tables.items()} | {
        "bore.contour": contour_columns(made)
    }
    texts = {path: format_table(columns[key]) for key, path in paths.items()}
    return AsMade(texts | {file: resolved_toml(content)}, figures, warnings)
