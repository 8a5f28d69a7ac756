"""The shaped upper body for other programs."""

from pathlib import Path

import numpy as np

from hubshape.fem.contact.setup import ContactSetup
from hubshape.formats.tables.table import format_table
from hubshape.geometry.bore import Bore

_POINTS = 705
"""On the span: eight to each step of the track."""


def shaped_outline(setup: ContactSetup, contour: Bore) -> np.ndarray:
    """The closed points x + iy in mm, with the relief taken off the face."""
    outline, face = setup.upper.outline, setup.upper.face
    x = outline.points.real[outline.rising(face)]
    dense = np.linspace(*setup.span, _POINTS).clip(x[0], x[-1])
    x = np.union1d(x, dense[np.abs(dense[:, None] - x).min(axis=1) > 1e-5 * setup.length])
    relief = setup.relief(contour, x)
    shaped = x + 1j * (setup.upper.height(x) + relief - relief.min())
    return np.concatenate(
        [shaped, outline.points[face.last + 1 : -1], outline.points[: face.first], shaped[:1]]
    )


def write_points(setup: ContactSetup, contour: Bore, path: Path) -> None:
    """A table x, y."""
    points = shaped_outline(setup, contour)
    path.write_text(format_table({"x_mm": points.real, "y_mm": points.imag}, decimals=9), encoding="utf-8")


def write_dxf(setup: ContactSetup, contour: Bore, path: Path) -> None:
    """One closed polyline."""
    from ezdxf.filemanagement import new

    document = new(units=4)
    points = [(point.real, point.imag) for point in shaped_outline(setup, contour)[:-1]]
    document.modelspace().add_lwpolyline(points, close=True)
    document.saveas(path)


def write_step(setup: ContactSetup, contour: Bore, path: Path) -> None:
    """A solid: revolved about y; or in plane strain, drawn out along z by the span's length."""
    from hubshape.geometry.cad import write_swept_step

    write_swept_step(shaped_outline(setup, contour), None if setup.axisymmetric else setup.length, path)
