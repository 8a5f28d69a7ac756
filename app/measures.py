"""Fatigue and fretting measures of one load cycle, on plain arrays. docs/assessment.md has an example."""

from hubshape.postprocess.fatigue.measures import (
    Critical,
    dang_van,
    effdp,
    ffdp,
    first_principal,
    friction_work,
    fs,
    fs_local,
    mffdp,
    slip_range,
    swt,
    von_mises,
)

__all__ = [
    "Critical",
    "dang_van",
    "effdp",
    "ffdp",
    "first_principal",
    "friction_work",
    "fs",
    "fs_local",
    "mffdp",
    "slip_range",
    "swt",
    "von_mises",
]
