"""Opening a DXF file with ezdxf, also one that a script has written with only the tags that it needs."""

import io
from pathlib import Path
from typing import Any

from hubshape.formats.decoding import decode

BINARY_MARK = b"AutoCAD Binary DXF"

_AFTER_R12 = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
"""The curves that ezdxf reads only with the marks of their subclasses, and in a file of version 2000."""
_OF_ANY_ENTITY = {6, 8, 60, 62, 67}
"""The group codes of line type, layer, visibility, colour and paper space."""


def open_document(content: bytes, path: Path) -> tuple[Any, int]:
    """ezdxf's document of a text or binary file, and the code of its unit: 0 if it states none."""
    # It takes a third of a second to load.
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
    from ezdxf.lldxf.types import DXFTag

    if content.startswith(BINARY_MARK):
        loader = binary_tags_loader(content)
    else:
        loader = ascii_tags_loader(io.StringIO(decode(content, path).strip("\n") + "\n"))
    groups: list[list[tuple[int, Any]]] = []
    for code, value in loader:
        if code in (0, 9) or not groups:
            groups.append([])
        groups[-1].append((code, value.strip() if isinstance(value, str) else value))
    variables = {group[0][1]: group[1][1] for group in groups if group[0][0] == 9}
    if variables.get("$ACADVER", "") < "AC1012" and any(group[0][1] in _AFTER_R12 for group in groups):
        groups = _as_version_2000(groups)
    document = Drawing.load(DXFTag(*tag) for group in groups for tag in _with_subclasses(group))
    # ezdxf itself fills in metres where a file has no header.
    return document, int(variables.get("$INSUNITS", 0))


def _as_version_2000(groups: list[list[tuple[int, Any]]]) -> list[list[tuple[int, Any]]]:
    """As version 12, a closed polyline would be read as open."""
    header = [(0, "SECTION"), (2, "HEADER")]
    groups = [group for group in groups if group[0] != (9, "$ACADVER")]
    if header not in groups:
        groups = [header, [(0, "ENDSEC")], *groups]
    groups.insert(groups.index(header) + 1, [(9, "$ACADVER"), (1, "AC1015")])
    return groups


def _with_subclasses(group: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
    kind, *tags = group
    if kind[1] not in _AFTER_R12 or any(code == 100 for code, _ in tags):
        return group
    common = [tag for tag in tags if tag[0] in _OF_ANY_ENTITY]
    own = [tag for tag in tags if tag[0] not in _OF_ANY_ENTITY]
    return [kind, (100, "AcDbEntity"), *common, (100, _AFTER_R12[kind[1]]), *own]
