"""The vertices of a PLY file."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

MARK = re.compile(rb"ply\r?\n")


def vertices(content: bytes, path: Path) -> Floats:
    """(n, 3), as they are written."""
    import meshio

    end = re.search(rb"^end_header[ \t]*\r?\n", content, re.MULTILINE)
    header = content[: end.start() if end else 0].decode("latin-1").splitlines()
    lines = [" ".join(line.split()) for line in header if line.startswith(("format", "element", "property"))]
    # Only the vertices are needed, and meshio refuses the cameras and edges that may follow them.
    elements = [index for index, line in enumerate(lines) if line.startswith("element")] + [len(lines)]
    lines = lines[: elements[1]] if len(elements) > 1 else []
    count = re.fullmatch(r"element vertex (\d+)", lines[elements[0]]) if lines else None
    if not (end and count):
        raise InputError(f"{path}: is no PLY file with a whole header and its vertices first")
    cleaned = "\n".join(["ply", *lines, "end_header\n"]).encode("latin-1") + content[end.end() :]
    # meshio's readers lack some of the names that the format has for its types.
    for name, other in ((b"float64", b"double"), (b"ushort", b"uint16"), (b"char", b"int8")):
        cleaned = re.sub(rb"(?m)^property %s " % name, b"property %s " % other, cleaned, count=len(lines))
    try:
        with warnings.catch_warnings(action="ignore"):
            mesh = meshio.ply.read(io.BytesIO(cleaned))
    except Exception as error:
        # It fails with whatever NumPy or its own parser raises.
        raise InputError(f"{path}: is no readable PLY file; save it anew, or as a table") from error
    points = np.asarray(mesh.points, float)
    if points.shape != (int(count[1]), 3):
        raise InputError(
            f"{path}: announces {count[1]} vertices of x, y and z, but has {len(points)} or other ones"
        )
    if not np.isfinite(points).all():
        raise InputError(f"{path}: vertex {np.isfinite(points).all(axis=1).argmin() + 1} is not finite")
    return points
