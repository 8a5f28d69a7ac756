"""The workshop's drawing: hub, blank, and the setting of the press. Lengths in mm."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from hubshape.case.keys.tolerances import SIZES
from hubshape.fem.forming.blank import blank_of
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.formats.drawings.sheet import SIZE, DrawingSheet
from hubshape.geometry.arrays import Floats
from hubshape.geometry.polyline import hub_outline
from hubshape.postprocess.plots.drawing import blank_outline
from hubshape.postprocess.production import Way
from hubshape.runs.store.production_records import WAYS, Production
from hubshape.runs.workshop.design import Workpiece
from hubshape.runs.workshop.press_setting import HEIGHTS, PressSetting

_SCALES = (20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
_HUB, _END_VIEW, _BLANK = (45.0, 218.0), (190.0, 218.0), (35.0, 98.0)
"""Where the axis begins, on the paper."""
_ROOM = 100.0, 105.0, 170.0, 72.0
"""On the paper: for the length and the diameter of the hub, and for those of the blank."""
_RIGHT, _ROWS = 262.0, 23
_ROUGHNESS = 6.3
"""R_z in µm, which the hub's fatigue strength is taken for."""


class JointDrawing:
    """Of a formed joint whose ``setup`` has the stroke of the ``setting``."""

    def __init__(self, piece: Workpiece, setup: JoiningSetup, setting: PressSetting) -> None:
        self._piece, self._setup, self._setting, self._bore = piece, setup, setting, piece.case.bore
        self._production = piece.search.production if piece.search else None
        self._ranges = piece.case.scatter().ranges
        self._outside = hub_outline(setup.hub_outer_diameter, self._bore.length, setup.hub_outside)
        self._blank = blank_outline(setup, self._bore.length)
        sizes = (
            np.ptp(self._outside[:, 1]),
            2 * self._outside[:, 0].max(),
            np.ptp(self._blank[:, 1]),
            setup.shoulder_diameter,
        )
        scale = next(
            scale for scale in _SCALES if (scale * np.array(sizes) <= _ROOM).all() or scale == _SCALES[-1]
        )
        self._sheet = DrawingSheet(scale, (_HUB[0] - scale * self._outside[:, 1].min(), _HUB[1]))

    def sheet(self) -> DrawingSheet:
        sheet, (width, height) = self._sheet, SIZE
        sheet.line(
            [(10, 10), (width - 10, 10), (width - 10, height - 10), (10, height - 10), (10, 10)], "FRAME"
        )
        self._draw_hub()
        if self._bore.lobes:
            self._draw_end_view()
        self._draw_blank()
        top = sheet.paragraph(_RIGHT, self._contour_table() - 9, "Press", list(self._press_lines()))
        if self._production:
            self._pairing_table(top, self._production)
        warnings = [line for text in self._piece.warnings for line in textwrap.wrap(f"– {text}", 115)]
        if warnings:
            sheet.paragraph(
                16, 44, "Warnings", warnings[:5] + ["– further ones are in the report"] * bool(warnings[5:])
            )
        self._title_block()
        return sheet

    def _on_paper(self, points: Any, origin: tuple[float, float]) -> Floats:
        """``points`` are along the axis, then across it."""
        return np.asarray(self._sheet.scale * np.array(points, dtype=float) + origin)

    def _tolerance(self, name: str, scale: float = 1.0) -> str:
        if name not in self._ranges:
            return ""
        lower, upper = (scale * end for end in self._ranges[name])
        return f" ±{upper:g}" if lower == -upper else f" {upper:+g}/{lower:+g}"

    def _draw_hub(self) -> None:
        sheet, bore, edge, origin = self._sheet, self._bore, self._piece.edge_radius, self._sheet.origin
        z, outside = self._piece.grid(30, bore.length / 200).z, self._outside[:, ::-1]
        for side, phi in ((1, 0.0), (-1, np.pi / (bore.lobes or 1))):
            inside = np.column_stack([z, bore.cut_radius(phi, z, edge)])
            contour, rim = (self._on_paper(each * (1, side), origin) for each in (inside, outside))
            sheet.line(contour, "BORE")
            sheet.line([contour[0], *rim, contour[-1]], "OUTLINE")
            sheet.hatch([*contour, *rim[::-1]])
        for end in (0.0, bore.length):
            high, low = bore.cut_radius([0.0, np.pi / (bore.lobes or 1)], end, edge)
            sheet.line(self._on_paper([(end, high), (end, -low)], origin), "OUTLINE")
        (first, last), (start, radius) = (
            (outside[:, 0].min(), outside[:, 0].max()),
            outside[outside[:, 1].argmax()],
        )
        sheet.line(self._on_paper([(first, 0), (last, 0)], origin) + [(-5, 0), (5, 0)], "AXIS")
        ends = self._on_paper([(start, -radius), (start, radius)], origin)
        away = 14 + sheet.scale * (start - first)
        sheet.dimension(ends, away, f"Ø{2 * radius:.5g}{self._tolerance('hub_outer_diameter')}")
        sheet.dimension(self._on_paper([(0, radius), (bore.length, radius)], origin), 6, f"{bore.length:g}")
        below = origin[1] - sheet.scale * radius - 5
        sheet.text((origin[0], below), "z = 0, toward the shoulder; z rises to the right")
        cut = ", cut through a high point (top) and a low point" * bool(bore.lobes)
        edges = f"R{edge:.3g}, laid on radially within the length; no chamfer" if edge else "sharp"
        waviness = f"; waviness{self._tolerance('waviness')}" * ("waviness" in self._ranges)
        size = self._tolerance("bore_diameter") or " exact"
        notes = [f"Bore: by the table, diameter{size}{waviness}; Rz {_ROUGHNESS} µm. Its edges: {edges}."]
        sheet.paragraph(16, 152, f"Hub, {self._piece.case.settings.hub.material}{cut}", notes)

    def _draw_end_view(self) -> None:
        bore, phi = self._bore, np.radians(np.arange(361.0))
        crest = bore.z[bore.eccentricity.argmax()]
        for radius in (bore.radius(phi, crest), np.full(len(phi), self._outside[:, 0].max())):
            self._sheet.line(self._on_paper((radius * [np.sin(phi), np.cos(phi)]).T, _END_VIEW), "SECTION")
        reach = self._sheet.scale * radius[0] + 3
        for way in np.eye(2):
            self._sheet.line([_END_VIEW - reach * way, _END_VIEW + reach * way], "AXIS")
        words = f"Section at z = {crest:.3g}: {bore.lobes} lobes"
        self._sheet.text((_END_VIEW[0], _END_VIEW[1] + reach + 2), words, align="center")

    def _draw_blank(self) -> None:
        sheet, blank = self._sheet, blank_of(self._setup, self._bore.length)
        origin = _BLANK[0] - sheet.scale * blank.bottom, _BLANK[1]

        def at(*points: tuple[float, float]) -> Floats:
            return self._on_paper(points, origin)

        outline = np.vstack([self._blank, self._blank[:1]]) if blank.inner_radius else self._blank
        for side in (1, -1):
            sheet.line(self._on_paper(outline[:, ::-1] * (1, side), origin), "BLANK")
        rim, radius = blank.shoulder_radius, blank.radius
        sheet.line(at((blank.shoulder, -rim), (blank.shoulder, rim)), "BLANK")
        sheet.line(at((blank.bottom, 0), (blank.top, 0)) + [(-5, 0), (5, 0)], "AXIS")
        sheet.dimension(at((blank.bottom, -rim), (blank.bottom, rim)), 9, f"Ø{2 * rim:.5g}")
        sheet.dimension(
            at((blank.top, -radius), (blank.top, radius)),
            -12,
            f"Ø{2 * radius:.3f}{self._tolerance('blank_diameter')}",
        )
        length = f"{blank.top - blank.shoulder:.2f}{self._tolerance('blank_length')}"
        sheet.dimension(at((blank.shoulder, -rim), (blank.top, -rim)), -8, length)
        sheet.line(at((blank.top, -radius), (blank.top, -rim)))
        sheet.dimension(
            at((blank.bottom, -rim), (blank.shoulder, -rim)), -8, f"{blank.shoulder - blank.bottom:.3g}"
        )
        sheet.text(at((blank.shoulder + blank.fillet_radius, radius))[0] + 2, f"R{blank.fillet_radius:.3g}")
        shaped = "; the pin follows shaft.blank_contour" * (blank.contour is not None)
        shaped += f"; bored through to Ø{2 * blank.inner_radius:g}, for the mandrel" * bool(
            blank.inner_radius
        )
        sheet.text((16, 136), f"Blank, {self._piece.case.settings.shaft.material}{shaped}", 3.2)

    def _contour_table(self) -> float:
        """Gives the height of its lower edge."""
        bore, sheet, z = self._bore, self._sheet, np.linspace(0, self._bore.length, _ROWS)
        names = ["r high", "r low"] if bore.lobes else ["r"]
        rows = [[f"{value:.4f}" for value in row] for row in np.column_stack([z, bore.contours(z)[:2].T])]
        sheet.text((_RIGHT, 279), "Contour of the bore, without the arcs", 3.2)
        for line, words in enumerate(
            ["To check the part by.", "Cut it from the STEP file", "or the lathe's points."]
        ):
            sheet.text((_RIGHT + 76, 271 - 4.6 * line), words)
        return sheet.table(_RIGHT, 276, 22, [["z", *names], *rows])

    def _press_lines(self) -> Iterator[str]:
        setup, setting = self._setup, self._setting
        own: Way = "force" if self._piece.case.settings.joining.force else "stroke"
        way, tool = self._production.best if self._production else own, setup.tool
        yield f"Stop the press {WAYS[way]}{', by the table below' * (way == 'paired')}."
        yield f"Stroke {setting.stroke:.3f}{self._tolerance('stroke')}, from the top of a nominal blank."
        window = self._tolerance("force", 100)
        yield f"Force at its end {setting.force / 1000:.1f} kN{window}{' %' * bool(window)}."
        yield f"Wedge travel {setup.wedge_travel:.3f}, at a wedge angle of {tool.wedge_angle:g}°."
        yield f"Free lengths: {tool.free_length_below:.3f} below the hub, {tool.free_length_above:.3f} above."
        heights = ", ".join(f"{height:.3g}" for height in HEIGHTS * self._bore.length)
        yield f"Outer diameter grows by {setting.growth:.4f}: the mean at z = {heights}."
        yield "Measure that on the first part; hubshape adjust corrects the setting."

    def _pairing_table(self, top: float, production: Production) -> None:
        pairing, title = dict(production.pairing), "Pairing: add to the stroke"
        if production.wedge_pairing:
            pairing["hub_outer_diameter"] = production.wedge_pairing
            title += "; for the hub Ø, to the wedge travel"
        if not pairing:
            return
        self._sheet.text((_RIGHT, top), title, 3.2)
        labels = dict(zip(SIZES, ("bore Ø", "blank Ø", "hub Ø", "blank length"), strict=True))
        largest = max(abs(end) for name in pairing for end in self._ranges[name])
        rows = [
            [f"{size:+.3f}", *(f"{rate * size + 0:+.3f}" for rate in pairing.values())]
            for size in np.linspace(-largest, largest, 7).round(3) + 0
        ]
        self._sheet.table(_RIGHT, top - 3, 27, [["off nominal by", *map(labels.__getitem__, pairing)], *rows])

    def _title_block(self) -> None:
        sheet, case, scale = self._sheet, self._piece.case, self._sheet.scale
        sheet.line([(_RIGHT - 4, 10), (_RIGHT - 4, 34), (SIZE[0] - 10, 34)], "FRAME")
        ratio = f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"
        lines = [textwrap.shorten(f"Bore: {self._piece.origin}", 70), f"Lengths in mm. Scale {ratio} on A3."]
        sheet.paragraph(_RIGHT, 27, textwrap.shorten(case.settings.title or case.name, 55), lines)
