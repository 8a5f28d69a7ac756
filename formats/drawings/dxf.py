"""The curves of a DXF drawing, in mm, and an account of all else that it holds."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from hubshape.formats.drawings.chains import GAP, Chain, join_chains
from hubshape.formats.drawings.document import open_document
from hubshape.geometry.errors import InputError

LARGEST = 5000.0
"""In mm. A larger part is one in another unit."""
SAG = 5e-5
"""How far a chord may lie from the arc or spline that it stands for, in mm."""

_MILLIMETRES = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1000.0, 8: 25.4e-6, 9: 0.0254, 13: 0.001, 14: 100.0}
"""By the code in $INSUNITS."""
_MM, _METRES = 4, 6
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "TOLERANCE", "ACAD_TABLE", "LEADER", "MULTILEADER", "MLEADER"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "HATCH", "SOLID", "POINT", "VIEWPORT"),
    *("XLINE", "RAY", "IMAGE", "WIPEOUT", "OLE2FRAME"),
}
_CENTRE_TYPE = re.compile(r"cent(er|re)|dash_?dot|mittel|achse|axis|iso(04|08|10)", re.IGNORECASE)
_CENTRE_LAYER = re.compile(r"cent(er|re)(lines?)?|mittel(linien?)?|achsen?|ax[ie]s", re.IGNORECASE)
"""All the letters of its name: a layer "Antriebsachse" holds a part."""
_DEEPEST_BLOCK = 16


class Drawing(NamedTuple):
    """What the model space of a DXF file shows."""

    path: Path
    outlines: list[Chain]
    """Joined from the curves that are drawn in full lines."""
    centre_lines: list[Chain]
    unit: str
    """As the file states it; "" if it states none that can be true."""
    notes: list[str]
    """What was assumed or left out, and could matter."""


def read_dxf(content: bytes, path: Path) -> Drawing:
    """From the ``content`` of a text or binary DXF file. ``path`` is for messages."""
    from ezdxf.lldxf.const import DXFError

    try:
        document, code = open_document(content, path)
        drawing = _read_model_space(document, code, path)
        # Some programs state metres unless they are told otherwise.
        if code == _METRES and any(abs(chain.box[1] - chain.box[0]) > LARGEST for chain in drawing.outlines):
            drawing = _read_model_space(document, _MM, path)
            note = "the drawing's unit ($INSUNITS) is meters, but it is too large for that and was read in mm"
            return drawing._replace(unit="", notes=[note, *drawing.notes])
        return drawing
    except InputError:
        raise
    except (DXFError, ValueError, LookupError, TypeError, ArithmeticError, StopIteration) as error:
        cause = " ".join(str(error).split()) or "it ends too early"
        raise InputError(f"{path}: is a damaged DXF file ({cause:.200}); export it again") from None


def _read_model_space(document: Any, code: int, path: Path) -> Drawing:
    """``code`` is that of the unit; 0 for none."""
    from ezdxf.units import unit_name

    if code and code not in _MILLIMETRES:
        raise InputError(f"{path}: its unit ($INSUNITS) is {unit_name(code)}; export it in mm")
    scale = _MILLIMETRES.get(code, 1.0)
    notes = [] if code else ["the drawing states no unit, so it was read in mm"]
    if scale != 1:
        notes.append(f"the drawing's unit ($INSUNITS) is {unit_name(code).lower()}, taken as {scale:g} mm")
    full: list[Chain] = []
    centre_lines: list[Chain] = []
    left_out: Counter[str] = Counter()
    for entity, layer, linetype in _entities(document.modelspace(), document, left_out):
        kind = entity.dxftype()
        if kind == "DIMENSION":
            notes += _scale_doubts(entity)
        if kind in _ANNOTATIONS:
            continue
        if kind not in _CURVES or (kind == "POLYLINE" and not entity.get_mode().endswith("dPolyline")):
            left_out[f'{kind} on layer "{layer}", which cannot be read'] += 1
            continue
        if kind == "SPLINE" and not entity.control_point_count():
            notes.append("a spline has only fit points, between which your CAD program may draw it otherwise")
        pieces = [scale * np.array(points).reshape(-1, 3) for points in _flattened(entity, SAG / scale)]
        chains = [Chain(piece[:, 0] + 1j * piece[:, 1], layer) for piece in pieces if len(piece) > 1]
        if not all(np.isfinite(piece).all() for piece in pieces):
            raise InputError(f'{path}: a {kind} on layer "{layer}" has a coordinate that is no number')
        if any(len(piece) and np.ptp(piece[:, 2]) > GAP for piece in pieces):
            left_out[f'{kind} on layer "{layer}", not parallel to the x-y plane'] += 1
        elif kind == "LINE" and _is_centre_line(linetype, layer):
            centre_lines += chains
        elif _is_broken(linetype, document):
            left_out[f'{kind} on layer "{layer}", in the line type {linetype}'] += 1
        else:
            # A polyline is joined first, so that other lines that end on its corners do not cut it.
            full += join_chains(chains) if len(chains) > 1 else chains
    if left_out:
        notes.append("left out: " + "; ".join(f"{count} {what}" for what, count in left_out.items()))
    unit = unit_name(code).lower() if code else ""
    return Drawing(path, join_chains(full), centre_lines, unit, list(dict.fromkeys(notes)))


def _entities(
    entities: Iterable[Any], document: Any, left_out: Counter[str], blocks: tuple[tuple[str, str], ...] = ()
) -> Iterator[tuple[Any, str, str]]:
    """Each visible entity with its layer and line type; blocks are replaced by their content.

    ``blocks`` has the layer and line type of each block that these entities lie in.
    """
    if len(blocks) > _DEEPEST_BLOCK:
        raise ValueError("a block contains itself")
    block_layer, block_linetype = blocks[-1] if blocks else ("0", "CONTINUOUS")
    for entity in entities:
        kind = entity.dxftype()
        if not entity.dxf.is_supported("layer"):
            left_out[f"{kind}, which cannot be read"] += 1
            continue
        layer = block_layer if entity.dxf.layer == "0" else entity.dxf.layer
        entry = document.layers.get(layer) if document.layers.has_entry(layer) else None
        inherited = {"BYLAYER": entry.dxf.linetype if entry else "CONTINUOUS", "BYBLOCK": block_linetype}
        linetype = inherited.get(entity.dxf.linetype.upper(), entity.dxf.linetype)
        # A block on a layer that is only turned off still shows what it has on other layers.
        if entity.dxf.invisible or (entry and (entry.is_frozen() or (entry.is_off() and kind != "INSERT"))):
            if kind not in _ANNOTATIONS:
                left_out[f'{kind} on layer "{layer}", hidden'] += 1
        elif kind != "INSERT":
            yield entity, layer, linetype
        elif (block := entity.block()) is None or block.block.is_xref:
            left_out[f'block "{entity.dxf.name}", which lies in another file'] += 1
        else:

            def skipped(inner: Any, reason: str) -> None:
                left_out[f"{inner.dxftype()} in a block, which cannot be read"] += 1

            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                content = insert.virtual_entities(skipped_entity_callback=skipped)
                yield from _entities(content, document, left_out, (*blocks, (layer, linetype)))


def _is_centre_line(linetype: str, layer: str) -> bool:
    return bool(_CENTRE_TYPE.search(linetype) or _CENTRE_LAYER.fullmatch("".join(filter(str.isalpha, layer))))


def _is_broken(linetype: str, document: Any) -> bool:
    """Whether lines of this type have dashes or dots, as hidden edges and pitch circles do."""
    if not document.linetypes.has_entry(linetype):
        return bool(re.search("dash|hidden|dot|phantom|center", linetype, re.IGNORECASE))
    return len(document.linetypes.get(linetype).simplified_line_pattern()) > 1


def _flattened(entity: Any, sag: float) -> list[list[Any]]:
    """The pieces of a curve, each as points in the drawing's coordinates and unit."""
    kind = entity.dxftype()
    if kind == "LINE":
        return [[entity.dxf.start, entity.dxf.end]]
    if kind == "POLYLINE":
        # The frame that a polyline was smoothed from is no part of the curve.
        entity = entity.copy()
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & v.SPLINE_FRAME_CONTROL_POINT]
    if kind.endswith("POLYLINE"):
        return [piece for part in entity.virtual_entities() for piece in _flattened(part, sag)]
    if kind == "SPLINE" and entity.closed and not entity.control_point_count():
        # ezdxf would leave it open.
        points = np.array(entity.fit_points)
        points = np.vstack([points[:-1] if np.allclose(points[0], points[-1]) else points, points[:1]])
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        return [CubicSpline(along, points, bc_type="periodic")(np.linspace(0, along[-1], 4001)).tolist()]
    if kind == "SPLINE":
        return [_spline_points(entity.construction_tool(), sag)]
    size = abs(entity.dxf.major_axis if kind == "ELLIPSE" else entity.dxf.radius)
    # The limit keeps a drawing that is a thousand times too large from taking minutes to be refused.
    return [list(entity.flattening(max(sag, 1e-7 * size)))] if size else []


def _spline_points(spline: Any, sag: float) -> list[Any]:
    """Points of a B-spline or NURBS, over the knots on which it is defined."""
    knots, degree = np.array(spline.knots()), spline.degree
    weights = np.array(spline.weights() or [1.0] * spline.count)[:, None]
    poles = np.array([pole.xyz for pole in spline.control_points])
    curve = BSpline(knots, np.hstack([poles * weights, weights]), degree)
    spans, sag = np.unique(knots[degree : len(knots) - degree]), max(sag, 1e-7 * np.ptp(poles, axis=0).max())
    for parts in 2 ** np.arange(2, 12):
        values = curve(np.interp(np.arange((len(spans) - 1) * parts + 1) / parts, range(len(spans)), spans))
        points = values[:, :3] / values[:, 3:]
        chords, to_middles = points[2::2] - points[:-2:2], points[1::2] - points[:-2:2]
        if (
            np.linalg.norm(np.cross(chords, to_middles), axis=1) <= 4 * sag * np.linalg.norm(chords, axis=1)
        ).all():
            break
    return points.tolist()


def _scale_doubts(dimension: Any) -> Iterator[str]:
    """A length whose dimension shows another number than is drawn."""
    if dimension.dimtype not in (0, 1, 3, 4):
        return
    stated = re.fullmatch(r"(?:%%c|[Øø⌀R])?\s*(\d+(?:[.,]\d+)?)\s*(?:[A-Za-z]{1,2}\d*)?", dimension.dxf.text)
    if stated:
        shown, drawn = float(stated[1].replace(",", ".")), dimension.get_measurement()
        if not np.isclose(shown, drawn, rtol=0.005):
            yield f"a dimension says {shown:g} where {drawn:.5g} is drawn; the lines were taken as drawn"
    elif (factor := dimension.override().get("dimlfac", 1)) not in (0, 1):
        yield f"its dimensions show {factor:g} times what is drawn (DIMLFAC); the lines were taken as drawn"
