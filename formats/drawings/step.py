"""The section along the axis of a turned solid in a STEP file, by gmsh's OpenCASCADE kernel."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.formats.drawings.chains import GAP, Chain, join_chains
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.geometry.gmsh_session import gmsh_session, is_gmsh_error, without_standard_output

_ROUND = 2e-3
"""The greatest part of a turned face's unit normal that may point round the axis."""
_BORE_REACH = 1.4
"""Lobes and keyways reach to less than this many times the bore's least radius."""
_CURVE_POINTS = 257


def turned_solid(content: bytes, path: Path) -> tuple[np.ndarray, list[str]]:
    """The closed points z + ir of the file's one solid, in mm, and notes. ``path`` is for messages.

    z is measured along the solid's axis from the plane through the file's origin.
    """
    if b"END-ISO-10303-21" not in content:
        raise InputError(f"{path}: is a STEP file that ends too early; export it again")
    with gmsh_session() as gmsh, tempfile.TemporaryDirectory() as folder, without_standard_output():
        # gmsh goes by the suffix.
        (copy := Path(folder) / "solid.step").write_bytes(content)
        try:
            gmsh.model.occ.importShapes(str(copy), highestDimOnly=False)
            gmsh.model.occ.synchronize()
            return _read_solid(gmsh.model, path)
        except Exception as error:
            if not is_gmsh_error(error):
                raise
            cause = str(error).replace(str(copy), path.name)
            raise InputError(f"{path}: is a damaged STEP file ({cause}); export it again") from None


def _read_solid(model: Any, path: Path) -> tuple[np.ndarray, list[str]]:
    solids = [tag for _, tag in model.getEntities(3)]
    if not solids:
        raise InputError(f"{path}: holds no solid; export the hub as a solid, not as surfaces or lines")
    if len(solids) > 1:
        names = [
            f"{model.getEntityName(3, tag).rpartition('/')[2] or tag}: {model.occ.getMass(3, tag):.5g} mm³"
            for tag in solids[:6]
        ]
        raise InputError(f"{path}: holds {len(solids)} solids ({', '.join(names)}); export the hub alone")
    faces = model.getAdjacencies(3, solids[0])[1].tolist()
    edges = {face: model.getAdjacencies(2, face)[1].tolist() for face in faces}
    points = {edge: _edge_points(model, edge, 17) for edge in set().union(*edges.values())}
    origin, axis = _axis(list(points.values()), path)
    radii = {edge: np.linalg.norm(np.cross(own - origin, axis), axis=1) for edge, own in points.items()}
    least, greatest = min(map(np.min, radii.values())), max(map(np.max, radii.values()))
    unturned = {
        face: max(radii[edge].max() for edge in edges[face])
        for face in faces
        if not _is_turned(model, face, origin, axis)
    }
    reach = min(_BORE_REACH * least, (least + greatest) / 2)
    if outside := [face for face, radius in unturned.items() if radius > reach]:
        raise InputError(
            f"{path}: is no body of revolution: it has faces that are not turned ({_kinds(model, outside)}) "
            f"out to r = {max(unturned.values()):.4g} mm, such as holes, flats or teeth; remove them, and "
            "follow the roots of a gear"
        )
    notes = []
    if unturned:
        notes.append(
            f"it is no body of revolution within r = {max(unturned.values()):.4g} mm "
            f"({_kinds(model, list(unturned))}); the case's bore takes the place of those faces"
        )
    if loose := len(model.getEntities(2)) - len(faces):
        notes.append(f"{loose} faces that belong to no solid were left out")
    if not np.allclose(axis, [0, 0, 1]):
        notes.append("z was taken along the file's ({:.3g}, {:.3g}, {:.3g})".format(*axis.round(6) + 0))
    loops = _cut(model, solids[0], origin, axis, greatest)
    if len(loops) != 1 or not loops[0].closed:
        raise InputError(f"{path}: its section along the axis is not one closed outline; fill its cavities")
    return loops[0].points, notes


def _kinds(model: Any, faces: list[int]) -> str:
    kinds = Counter(model.getType(2, face) for face in faces)
    return ", ".join(f"{count} × {kind}" for kind, count in kinds.items())


def _edge_points(model: Any, edge: int, count: int) -> Floats:
    """(count, 3) in mm."""
    (start,), (end,) = model.getParametrizationBounds(1, edge)
    return np.reshape(model.getValue(1, edge, np.linspace(start, end, count)), (-1, 3))


def _axis(edges: list[Floats], path: Path) -> tuple[Floats, Floats]:
    """The line round which the greatest length of circular edges runs: its point nearest to the origin, and
    its direction. The edges are judged by their points, since some programs write circles as splines.
    """
    circles = []
    for points in edges:
        offsets = points - (middle := points.mean(axis=0))
        _, (length, width, height), frame = np.linalg.svd(offsets, full_matrices=False)
        if width < 1e-3 * length or height > 1e-5 * length or length < GAP:
            continue
        flat = offsets @ frame[:2].T
        centre = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), (flat**2).sum(axis=1))[0][
            :2
        ]
        if np.ptp(radii := np.linalg.norm(flat - centre, axis=1)) < 1e-4 * radii.mean():
            normal = frame[2] * np.sign(frame[2][np.abs(frame[2]).round(6).argmax()])
            # Weighted by the radius, so that many small holes do not outweigh the rim.
            weight = radii.mean() * np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
            circles.append((middle + centre @ frame[:2], normal, weight))
    if not circles:
        raise InputError(f"{path}: is no body of revolution: it has no circular edge")
    centres, normals, weights = map(np.array, zip(*circles, strict=True))
    parallel = np.abs(normals @ normals.T) > 1 - 1e-8
    coaxial = np.linalg.norm(np.cross(centres[:, None] - centres, normals), axis=2) < GAP
    best = (weights @ (parallel & coaxial)).argmax()
    return centres[best] - (centres[best] @ normals[best]) * normals[best], normals[best]


def _is_turned(model: Any, face: int, origin: Floats, axis: Floats) -> bool:
    """Whether no normal of the face has a part round the axis."""
    low, high = model.getParametrizationBounds(2, face)
    # Steps of irrational length do not keep to the planes of symmetry of a lobe.
    places = (low + (high - low) * (np.arange(1, 41)[:, None] * [0.7548777, 0.5698403] % 1)).ravel()
    around = np.cross(axis, np.reshape(model.getValue(2, face, places), (-1, 3)) - origin)
    normals = np.reshape(model.getNormal(face, places), (-1, 3))
    return bool((np.abs((around * normals).sum(axis=1)) <= _ROUND * np.linalg.norm(around, axis=1)).all())


def _cut(model: Any, solid: int, origin: Floats, axis: Floats, radius: float) -> list[Chain]:
    """The outlines z + ir in which a half plane from the axis cuts the solid, which is within ``radius``."""
    occ = model.occ
    # An odd direction keeps the plane off the seams of the faces.
    outward = np.cross(axis, [0.31, -0.83, 0.47] if abs(axis[1]) < 0.6 else [0.83, 0.31, 0.47])
    outward /= np.linalg.norm(outward)
    low, high = np.reshape(model.getBoundingBox(3, solid), (2, 3))
    middle, reach = (low + high) / 2 @ axis, np.linalg.norm(high - low)
    places = [
        (middle - reach, 0),
        (middle + reach, 0),
        (middle + reach, 2 * radius),
        (middle - reach, 2 * radius),
    ]
    corners = [occ.addPoint(*(origin + z * axis + r * outward)) for z, r in places]
    sides = [occ.addLine(corners[index - 1], corners[index]) for index in range(4)]
    cut, _ = occ.intersect([(2, occ.addPlaneSurface([occ.addCurveLoop(sides)]))], [(3, solid)])
    occ.synchronize()
    pieces = []
    for _, edge in model.getBoundary(cut, oriented=False):
        points = _edge_points(model, edge, 2 if model.getType(1, edge) == "Line" else _CURVE_POINTS) - origin
        pieces.append(Chain(points @ axis + 1j * (points @ outward)))
    return join_chains(pieces)
