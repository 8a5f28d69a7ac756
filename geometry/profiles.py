"""The sections that ``bore.profile`` can name."""

from hubshape.geometry.errors import InputError
from hubshape.geometry.hypotrochoid import Hypotrochoid
from hubshape.geometry.section import Section

NAMED_PROFILES: dict[str, Section] = {
    "M48": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.4, f3_f2=-0.25),
    "U-1": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.32, f3_f2=-0.35),
    "U-2": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.3225, f3_f2=-0.30),
    "U-3": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.325, f3_f2=-0.25),
    "U-4": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.324, f3_f2=-0.20),
    "U-5": Hypotrochoid(lobes=6, eccentricity=0.064, f2_f1=-0.32, f3_f2=-0.15),
}
"""M48 and the U profiles are those of Ulrich 2024."""


def section_kind(name: str) -> type[Section]:
    """The class of this name, among those of the named profiles."""
    kinds = {type(section).__name__: type(section) for section in NAMED_PROFILES.values()}
    if name not in kinds:
        raise InputError(f"its bore has a section of the kind {name}, which no named profile has")
    return kinds[name]
