"""The sections that ``bore.profile`` can name."""

import re

from hubshape.geometry.errors import InputError
from hubshape.geometry.hypotrochoid import Hypotrochoid
from hubshape.geometry.outline import Outline
from hubshape.geometry.polygon import P3G
from hubshape.geometry.section import Section

NAMED_PROFILES: dict[str, Section] = {
    "M48": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.4, f3_f2=-0.25),
    "U-1": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.32, f3_f2=-0.35),
    "U-2": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.3225, f3_f2=-0.30),
    "U-3": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.325, f3_f2=-0.25),
    "U-4": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.324, f3_f2=-0.20),
    "U-5": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.32, f3_f2=-0.15),
    "P3G": P3G(lobes=3, eccentricity=0.064),
}
"""M48 and the U profiles are those of Ulrich 2024."""


_SIZE = r"\s*(\d+(?:[.,]\d+)?)\s*"
_H_PROFILE = re.compile(
    rf"(?:DIN\s*3689(?:-1)?[\s–-]*)?H\s*(\d+)(?:[\s–-]+{_SIZE}[x×]{_SIZE}(?:[x×]{_SIZE})?)?"
)


def h_profile(designation: str) -> tuple[Section, float | None] | None:
    """The simple hypotrochoid of DIN 3689-1 that is meant, and its mean diameter (mm) if that is given.

    "H6-26x24" has 6 lobes, and those outer and inner diameters; the eccentricity in mm may follow.
    """
    if not (match := _H_PROFILE.fullmatch(designation.strip())):
        return None
    lobes, sizes = int(match[1]), [float(size.replace(",", ".")) for size in match.groups()[1:] if size]
    if not sizes:
        return Hypotrochoid(lobes, min(0.064, 0.4 / max(lobes, 1))), None
    outer, inner, *rest = sizes
    if not 0 < inner < outer or any(abs(each - (outer - inner) / 4) > 0.011 for each in rest):
        raise InputError(
            f"{designation!r} must give the outer diameter, then the inner, and at most the eccentricity, "
            "which is a quarter of their difference"
        )
    return Hypotrochoid(lobes, (outer - inner) / (outer + inner)), (outer + inner) / 2


def section_kind(name: str) -> type[Section]:
    """The class of this name, among those of the named profiles and of a table."""
    kinds = {type(section).__name__: type(section) for section in NAMED_PROFILES.values()} | {
        "Outline": Outline
    }
    if name not in kinds:
        raise InputError(f"its bore has a section of the kind {name}, which no named profile has")
    return kinds[name]
