"""A technical drawing on a sheet of A3, written as PDF or DXF. Places are in mm on the paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hubshape.geometry.arrays import Floats

SIZE = 420.0, 297.0
LINE_HEIGHT = 4.6
_WIDTHS = {
    "BORE": 0.5,
    "OUTLINE": 0.5,
    "BLANK": 0.5,
    "SECTION": 0.5,
    "FRAME": 0.35,
    "AXIS": 0.18,
    "NOTES": 0.18,
}
"""Of the lines on each layer, in mm."""
_POINTS_PER_MM = 72 / 25.4
_CAPITALS = 0.73
"""Their height, as a share of the font's size."""
_ARROW = 3.0

Align = Literal["left", "center", "right"]


class _Text(NamedTuple):
    place: Floats
    words: str
    height: float
    align: Align
    angle: float


@dataclass
class DrawingSheet:
    """A DXF file has the parts at their true size, which is that on the paper over ``scale``."""

    scale: float
    origin: tuple[float, float]
    """The place on the paper that is 0, 0 in a DXF file."""
    _lines: list[tuple[Floats, str]] = field(default_factory=list)
    _hatched: list[Floats] = field(default_factory=list)
    _texts: list[_Text] = field(default_factory=list)

    def line(self, points: ArrayLike, layer: str = "NOTES") -> None:
        self._lines.append((np.array(points, dtype=float), layer))

    def hatch(self, outline: ArrayLike) -> None:
        self._hatched.append(np.array(outline, dtype=float))

    def text(
        self, place: ArrayLike, words: str, height: float = 2.5, align: Align = "left", angle: float = 0
    ) -> None:
        """``place`` is on the baseline, and ``angle`` in degrees."""
        self._texts.append(_Text(np.array(place, dtype=float), words, height, align, angle))

    def paragraph(self, left: float, top: float, title: str, lines: Sequence[str]) -> float:
        """Gives the height at which the next one may begin."""
        self.text((left, top), title, 3.2)
        for row, words in enumerate(lines, 1):
            self.text((left, top - 1 - row * LINE_HEIGHT), words)
        return top - (len(lines) + 2.2) * LINE_HEIGHT

    def table(self, left: float, top: float, width: float, rows: Sequence[Sequence[str]]) -> float:
        """With columns of this ``width``. The first row is the header. Gives the height of its lower edge."""
        right, bottom = left + width * len(rows[0]), top - LINE_HEIGHT * len(rows)
        for height in (top, top - LINE_HEIGHT, bottom):
            self.line([(left, height), (right, height)])
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                self.text((left + width * column - 1, top + 1 - row * LINE_HEIGHT), cell, align="right")
        return bottom

    def dimension(self, ends: Floats, offset: float, words: str) -> None:
        """Between two points, on a line that lies ``offset`` to the left of the way from the first."""
        along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
        left = np.array([-along[1], along[0]])
        self.line(ends + offset * left)
        for point, inward in zip(ends, (along, -along), strict=True):
            tip = point + offset * left
            self.line([point, tip + 2 * np.sign(offset) * left])
            self.line([tip + _ARROW * (inward + 0.15 * left), tip, tip + _ARROW * (inward - 0.15 * left)])
        angle = float(np.degrees(np.arctan2(along[1], along[0])))
        self.text(ends.mean(axis=0) + (offset + 1) * left, words, align="center", angle=angle)

    def write(self, path: Path) -> None:
        """As DXF if the name ends so, and else as PDF."""
        (self._write_dxf if path.suffix.lower() == ".dxf" else self._write_pdf)(path)

    def _write_pdf(self, path: Path) -> None:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        with rc_context({"pdf.fonttype": 42, "hatch.linewidth": 0.4, "text.parse_math": False}):
            figure = Figure(figsize=(SIZE[0] / 25.4, SIZE[1] / 25.4))
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, SIZE[0]), ylim=(0, SIZE[1]))
            axes.set_axis_off()
            for outline in self._hatched:
                axes.fill(*outline.T, facecolor="none", edgecolor="black", hatch="///", linewidth=0)
            for points, layer in self._lines:
                style = "-." if layer == "AXIS" else "-"
                axes.plot(
                    *points.T, color="black", linewidth=_WIDTHS[layer] * _POINTS_PER_MM, linestyle=style
                )
            for (x, y), words, height, align, angle in self._texts:
                size = height / _CAPITALS * _POINTS_PER_MM
                axes.text(x, y, words, size=size, ha=align, rotation=angle, rotation_mode="anchor")
            figure.savefig(path, format="pdf")

    def _write_dxf(self, path: Path) -> None:
        from ezdxf import units
        from ezdxf.enums import TextEntityAlignment
        from ezdxf.filemanagement import new

        def true(points: Floats) -> Floats:
            return (points - self.origin) / self.scale

        document = new("R2010", setup=["linetypes"], units=units.MM)
        model = document.modelspace()
        for layer, width in _WIDTHS.items():
            document.layers.add(
                layer, lineweight=round(100 * width), linetype="CENTER" if layer == "AXIS" else "Continuous"
            )
        for points, layer in self._lines:
            model.add_lwpolyline(true(points).tolist(), dxfattribs={"layer": layer})
        for outline in self._hatched:
            hatch = model.add_hatch(dxfattribs={"layer": "NOTES"})
            hatch.set_pattern_fill("ANSI31", scale=1 / self.scale)
            hatch.paths.add_polyline_path(true(outline).tolist())
        for place, words, height, align, angle in self._texts:
            text = model.add_text(
                words, height=height / self.scale, rotation=angle, dxfattribs={"layer": "NOTES"}
            )
            text.set_placement(true(place).tolist(), align=TextEntityAlignment[align.upper()])
        document.saveas(path)
