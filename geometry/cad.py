"""The hub as a CAD solid, built with gmsh's OpenCASCADE kernel."""

import errno
import re
import shutil
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline, make_lsq_spline

from hubshape.geometry.arrays import Floats
from hubshape.geometry.blank import Blank
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.gmsh_session import gmsh_session, is_gmsh_error, without_standard_output
from hubshape.geometry.polyline import hub_outline

TOLERANCE = 1e-6
"""How far the spline surface may lie from the formula, radially, in mm."""
SURFACE_TOLERANCE = 1e-4
"""The same for a bore with more than three contours, whose file would else take 100 MB."""

_MAX_POLES = 200_000
_FEW_ROWS = 128
"""Contours with more rows are fitted by a spline with fewer knots."""
_FITS = ((1e-6, _FEW_ROWS), (1e-5, _FEW_ROWS), (1e-4, 400), (1e-3, np.inf))
"""Tolerances in mm, and the most rows for each. The first that is kept counts, since rows may be rounded."""
_SHORT_PIECE, _SMOOTH_STEP = 0.01, 0.05
"""Of a swept outline: a share of its length; and a turn in radians, or a relative change of length."""


class _Face(NamedTuple):
    """A bicubic B-spline face of the bore."""

    poles: Floats
    """(along, around, 3) in mm."""
    around: Floats
    along: Floats
    """Both are knot vectors."""
    weights: Floats | None = None
    """Of each row of poles, if the face is rational."""


def write_step(
    bore: Bore,
    outer_diameter: float,
    path: Path | str,
    edge_radius: float = 0.0,
    outside: Floats | None = None,
) -> None:
    """Write the hub as one STEP solid in mm: z along the axis, a high point on x.

    One that is no plain ring has the (r, z) ``outside``, from its face at z = 0 to that at L.
    """
    bore.check()
    bore.check_hub(outer_diameter, edge_radius)
    outline = hub_outline(outer_diameter, bore.length, outside)
    with gmsh_session() as gmsh, tempfile.TemporaryDirectory() as folder, without_standard_output():
        _add_hub(gmsh, with_fewer_rows(bore), outline, edge_radius)
        # gmsh picks the format by the suffix, and does not report a path that it cannot write to.
        _write_model(gmsh, scratch := Path(folder) / "hub.step")
        shutil.copyfile(scratch, path)


def write_blank_step(blank: Blank, path: Path | str) -> None:
    """Write the blank as one STEP solid in mm, where it stands in the hub."""
    fillet, start = blank.fillet_radius, blank.shoulder + blank.fillet_radius
    corners = [] if blank.contour is None else [z for z in blank.contour[0] if start < z < blank.top]
    pin = [(float(blank.radii(np.array(z))), z) for z in (start, *corners, blank.top)]
    foot = [(blank.shoulder_radius, blank.bottom), (blank.shoulder_radius, blank.shoulder)]
    outline = [
        *pin,
        *((blank.inner_radius, z) for z in (blank.top, blank.bottom)),
        *foot,
        (pin[0][0] + fillet, blank.shoulder),
    ]
    with gmsh_session() as gmsh, tempfile.TemporaryDirectory() as folder, without_standard_output():
        occ = gmsh.model.occ
        *points, centre = (occ.addPoint(r, 0, z) for r, z in [*outline, (pin[0][0] + fillet, start)])
        curves = [
            *(occ.addLine(*pair) for pair in pairwise(points)),
            occ.addCircleArc(points[-1], centre, points[0]),
        ]
        face = occ.addPlaneSurface([occ.addCurveLoop(curves)])
        occ.revolve([(2, face)], 0, 0, 0, 0, 0, 1, 2 * np.pi)
        occ.remove([(2, face)], recursive=True)
        occ.remove([(0, centre)])
        occ.synchronize()
        _write_model(gmsh, scratch := Path(folder) / "blank.step")
        shutil.copyfile(scratch, path)


def write_swept_step(outline: np.ndarray, depth: float | None, path: Path | str) -> None:
    """One STEP solid in mm from the closed points x + iy: revolved about y, or drawn out to a ``depth``."""
    pieces = np.diff(outline)
    steps = np.abs(np.log(pieces / np.roll(pieces, 1)))
    # Rows of short pieces that differ little in direction and length become one spline.
    short = np.maximum(np.abs(pieces), np.roll(np.abs(pieces), 1)) < _SHORT_PIECE * np.abs(pieces).sum()
    breaks = np.union1d(np.flatnonzero(~short | (steps > _SMOOTH_STEP)), [0, len(pieces)])
    with gmsh_session() as gmsh, tempfile.TemporaryDirectory() as folder, without_standard_output():
        occ = gmsh.model.occ
        tags = [occ.addPoint(point.real, point.imag, 0) for point in outline[:-1]]
        rows = [[*tags, tags[0]][first : last + 1] for first, last in pairwise(breaks)]
        curves = [occ.addLine(*row) if len(row) == 2 else occ.addSpline(row) for row in rows]
        face = [(2, occ.addPlaneSurface([occ.addCurveLoop(curves)]))]
        if depth is None:
            occ.revolve(face, 0, 0, 0, 0, 1, 0, 2 * np.pi)
            occ.remove(face, recursive=True)
        else:
            occ.extrude(face, 0, 0, depth)
        occ.remove([(0, tag) for row in rows for tag in row[1:-1]])
        occ.synchronize()
        _write_model(gmsh, scratch := Path(folder) / "body.step")
        shutil.copyfile(scratch, path)


def with_fewer_rows(bore: Bore) -> Bore:
    """The bore itself; or, if its contours have many rows, the least-squares fit that STEP files get."""
    if len(bore.z) <= _FEW_ROWS:
        return bore
    stations = bore.stations()
    radii = bore.contours(stations).T
    for tolerance, most in _FITS:
        rows = np.linspace(0, len(bore.z) - 1, 9).astype(int)
        while len(rows) <= most:
            z = bore.z[rows]
            # These are the knots of the spline that a bore lays through its points.
            knots = np.concatenate([z[[0] * 4], z[2:-2], z[[-1] * 4]])
            fit = make_lsq_spline(stations, radii, knots)
            misses = np.abs(fit(stations) - radii).max(axis=1)
            misses = np.maximum.reduceat(misses, np.searchsorted(stations, z[:-1]))
            if misses.max() <= tolerance:
                return Bore(z, fit(z).T, bore.profile)
            # A piece that has no row left to be split at is helped by its neighbours.
            coarse = np.convolve(misses > tolerance, [1, 1, 1], "same") > 0
            finer = np.union1d(rows, ((rows[:-1] + rows[1:]) // 2)[coarse])
            if len(finer) == len(rows):
                break
            rows = finer
    return bore


def _write_model(gmsh: Any, path: Path) -> None:
    """Write gmsh's model to a temporary file. Raises `OSError` if that fails, as on a full disk."""
    try:
        gmsh.write(str(path))
        # A failed write is not always reported. The last line of a BREP file names its shape.
        if re.search(rb"(END-ISO-10303-21;|\n\+1 \d+)\s*$", path.read_bytes()[-100:]):
            return
    except Exception as error:
        if not is_gmsh_error(error):
            raise
    raise OSError(
        errno.EIO, f"its temporary file in {path.parents[1]} could not be written; is the disk full?"
    )


def _add_hub(gmsh: Any, bore: Bore, outline: Floats, edge_radius: float) -> None:
    occ = gmsh.model.occ
    inside = [tag for face in _fit_faces(bore, edge_radius) for tag in _add_ring(gmsh, face, _patches(bore))]
    edges = [edge for face in inside for edge in occ.getCurveLoops(face)[1][0]]
    corners = [occ.addPoint(r, 0, z) for r, z in outline.tolist()]
    lines = [(1, occ.addLine(*pair)) for pair in pairwise(corners)]
    outside = [tag for dimension, tag in occ.revolve(lines, 0, 0, 0, 0, 0, 1, 2 * np.pi) if dimension == 2]
    bottom, top = (occ.addCircle(0, 0, z, r) for r, z in outline[[0, -1]].tolist())
    ends = []
    for z, circle in ((0, bottom), (bore.length, top)):
        rim = [edge for edge in edges if abs(occ.getCenterOfMass(1, edge)[2] - z) < 1e-6 * bore.length]
        ends.append(occ.addPlaneSurface([occ.addCurveLoop([circle]), occ.addCurveLoop(rim)]))
    faces = [*inside, *outside, *ends]
    occ.addVolume([occ.addSurfaceLoop(faces, sewing=True)])
    # Sewing copies the faces. Left in the model, the originals would be exported beside the solid.
    occ.remove([(2, face) for face in faces], recursive=True)
    occ.remove(occ.getEntities(1), recursive=True)
    occ.synchronize()


def _write_face(gmsh: Any, face: _Face, path: Path) -> None:
    """From a model of its own: gmsh would take minutes to remove a large face's poles one by one."""
    current = gmsh.model.getCurrent()
    gmsh.model.add(f"{current}-face")
    try:
        occ, width = gmsh.model.occ, face.poles.shape[1]
        knots_u, counts_u = np.unique(face.around, return_counts=True)
        knots_v, counts_v = np.unique(face.along, return_counts=True)
        occ.addBSplineSurface(
            [occ.addPoint(*pole) for pole in face.poles.reshape(-1, 3).tolist()],
            width,
            weights=[] if face.weights is None else np.repeat(face.weights, width),
            knotsU=knots_u,
            knotsV=knots_v,
            multiplicitiesU=counts_u,
            multiplicitiesV=counts_v,
        )
        occ.synchronize()
        _write_model(gmsh, path)
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)


def _add_ring(gmsh: Any, face: _Face, copies: int) -> list[int]:
    """Add the face to gmsh's model, so often round the axis; return the tags."""
    occ = gmsh.model.occ
    with tempfile.TemporaryDirectory() as folder:
        _write_face(gmsh, face, path := Path(folder) / "face.brep")
        ((_, first),) = occ.importShapes(str(path), highestDimOnly=True)
    tags = [first]
    for index in range(1, copies):
        copy = occ.copy([(2, first)])
        occ.rotate(copy, 0, 0, 0, 0, 0, 1, 2 * np.pi * index / copies)
        tags.append(copy[0][1])
    return tags


def _patches(bore: Bore) -> int:
    return bore.lobes or 4


def _fit_faces(bore: Bore, edge_radius: float) -> list[_Face]:
    """Those of one lobe: the bore, and the arcs if it has any. They are refined until within tolerance."""
    steps, z, v = 16, bore.z, np.linspace(0, 1, 5)
    tolerance = SURFACE_TOLERANCE if len(bore.radii) > 3 else TOLERANCE
    while len(z) < 4:
        z = _with_midpoints(z)
    while max(len(z), len(v)) * steps < _MAX_POLES:
        # A face passes through every second point each way; the points in between test it.
        rings, fine_z = _rings(bore, z, steps), _with_midpoints(z)
        lines = make_interp_spline(z, rings.c.swapaxes(0, 1))
        whole = _Face(lines.c, rings.t, lines.t)
        miss = _miss(bore, whole, fine_z, fine_z, 0.0)
        if miss.max() >= tolerance / 2:
            steps, z = (2 * steps, z) if miss[:, ::2].max() > tolerance / 4 else (steps, fine_z)
            continue
        if not edge_radius:
            return [whole]
        middle = _trimmed(whole, edge_radius, bore.length - edge_radius)
        arcs, misses = zip(*(_arc(bore, edge_radius, middle, end, v) for end in (0, -1)), strict=True)
        if np.max(misses) < 0.75 * tolerance:
            return [middle, *arcs]
        # The first row is the middle face's, which is as good as it is.
        along = np.max(misses, axis=(0, 1))
        if along[2::2].max() > tolerance / 4:
            steps *= 2
        else:
            # Only the pieces that miss are halved, so that a corner under an arc takes few rows.
            coarse = np.convolve(along[1::2] >= min(tolerance / 4, along[1::2].max()), [1, 1, 1], "same") > 0
            v = np.union1d(v, _with_midpoints(v)[1::2][coarse])
    raise InputError(
        "the bore is too sharply curved or too rough for a spline surface; smooth its contour, or export STL"
    )


def _trimmed(face: _Face, start: float, end: float) -> _Face:
    """The same surface between two z, in mm."""
    # A knot next to an end would leave a sliver, and so near it makes no difference.
    margin = 1e-4 * np.diff(np.unique(face.along)).min()
    inner = face.along[(start + margin < face.along) & (face.along < end - margin)]
    knots = np.concatenate([[start] * 4, inner, [end] * 4])
    z = ((knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3).clip(start, end)
    lines = make_interp_spline(z, BSpline(face.along, face.poles, 3)(z), t=knots)
    return _Face(lines.c, face.around, knots)


def _arc(bore: Bore, edge_radius: float, middle: _Face, end: int, v: Floats) -> tuple[_Face, Floats]:
    """The face that goes on from the row ``end`` of the ``middle`` one, and its `_miss`.

    ``v`` is the tangent of half the arc's angle. With the weight 1 + v², the circle itself is exact.
    """

    def circle(v: Floats) -> tuple[Floats, Floats]:
        from_face = edge_radius * (1 - v) ** 2 / (1 + v**2)
        return bore.length - from_face if end else from_face, 2 * edge_radius * v**2 / (1 + v**2)

    z, relief = circle(v)
    rows = _rings(bore, z, middle.poles.shape[1] - 3, relief[:, None]).c.swapaxes(0, 1)
    weights = make_interp_spline(v, 1 + v**2)
    poles = make_interp_spline(v, rows * (1 + v**2)[:, None, None]).c / weights.c[:, None, None]
    poles[0] = middle.poles[end]
    face, fine_v = _Face(poles, middle.around, weights.t, weights.c), _with_midpoints(v)
    return face, _miss(bore, face, fine_v, *circle(fine_v))


def _miss(bore: Bore, face: _Face, along: Floats, z: Floats, relief: Floats | float) -> Floats:
    """(around, along) radial distance from the formula, in mm, at parameters that have this z and relief."""
    weights = np.ones(len(face.poles)) if face.weights is None else face.weights
    rows = BSpline(face.along, face.poles * weights[:, None, None], 3)(along)
    rows /= BSpline(face.along, weights, 3)(along)[:, None, None]
    points = BSpline(face.around, rows.swapaxes(0, 1), 3)(_with_midpoints(np.unique(face.around)))
    x, y = points[..., 0], points[..., 1]
    return np.abs(np.hypot(x, y) - relief - bore.radius(np.arctan2(y, x), z))


def _rings(bore: Bore, z: Floats, steps: int, relief: Floats | float = 0.0) -> BSpline:
    """The sections over one face, each widened by its ``relief`` in mm."""
    sector = 2 * np.pi / _patches(bore)
    half = bore.half_lobes(z, steps // 2 + 1)
    half = half._replace(radius=half.radius + relief)
    # Even steps of the phase, unlike those of phi, make the points linear in the high and low radii. So
    # the contours' own splines carry over exactly.
    squeeze = sector / 2 / half.phi[:, -1:]
    phi = np.hstack([squeeze * half.phi, sector - squeeze * half.phi[:, -2::-1]]).T
    radius = np.hstack([half.radius, half.radius[:, -2::-1]]).T
    points = np.stack([radius * np.cos(phi), radius * np.sin(phi), z + 0 * phi], axis=-1)
    turning = 2 * np.pi * squeeze * half.phi_rate[:, :1]
    first, last = turning * np.cross([0, 0, 1], points[[0, -1]])
    return make_interp_spline(np.linspace(0, 1, steps + 1), points, bc_type=([(1, first)], [(1, last)]))


def _with_midpoints(z: Floats) -> Floats:
    return np.insert(z, range(1, len(z)), (z[:-1] + z[1:]) / 2)
