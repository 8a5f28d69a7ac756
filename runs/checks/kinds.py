"""The kinds of closed-form check. The parameters of each method are the sections of its check file."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import BaseModel, create_model

from hubshape.case.keys.file import suggestion
from hubshape.geometry.errors import InputError
from hubshape.standards.fit_fatigue import check_fit_fatigue
from hubshape.standards.form_fits import check_key, check_polygon, check_spline
from hubshape.standards.inputs import DATA, Inputs, described
from hubshape.standards.life import check_curve, check_spectrum
from hubshape.standards.press_fit import check_cone, check_press_fit
from hubshape.standards.shaft import check_shaft
from hubshape.standards.staircase import check_staircase
from hubshape.standards.strip import check_wear
from hubshape.standards.worksheet import Worksheet


@dataclass(frozen=True)
class Kind:
    """One kind of check."""

    method: Callable[..., Worksheet]
    example_file: str
    from_case: str = ""
    """The section that takes the joint's size, if a case may stand for the check file."""
    from_table: str = ""
    """The section that takes the columns, if a table may stand for the check file."""

    @property
    def example(self) -> Path:
        return DATA / self.example_file

    def sections(self) -> dict[str, type[BaseModel]]:
        """The sections by name; the whole file has the name ""."""
        parts: dict[str, Any] = get_type_hints(self.method)
        del parts["return"]
        fields: dict[str, Any] = {name: (part, ...) for name, part in parts.items()}
        title = (str, described("Shown above the result.", ""))
        return {"": create_model("CheckFile", __base__=Inputs, title=title, **fields), **parts}


KINDS = {
    "press-fit": Kind(check_press_fit, "press-fit-40.toml", from_case="fit"),
    "cone": Kind(check_cone, "cone-50.toml"),
    "key": Kind(check_key, "key-40.toml", from_case="key"),
    "spline": Kind(check_spline, "spline-38.toml", from_case="spline"),
    "polygon": Kind(check_polygon, "polygon-40.toml"),
    "shaft": Kind(check_shaft, "shoulder-34CrMo4.toml"),
    "fit-fatigue": Kind(check_fit_fatigue, "fillet-C45.toml"),
    "wear": Kind(check_wear, "wear-35.toml"),
    "staircase": Kind(check_staircase, "staircase-U-2.csv", from_table="staircase"),
    "s-n": Kind(check_curve, "s-n-42CrMo4.toml", from_table="tests"),
    "miner": Kind(check_spectrum, "spectrum-C45.toml", from_table="spectrum"),
}
EXAMPLES = {kind.example.stem: name for name, kind in KINDS.items()}
"""The kind of each bundled example."""


def find_kind(name: str) -> Kind:
    """The kind of this name."""
    if name not in KINDS:
        hint = suggestion(name, KINDS) or f"; known are {', '.join(KINDS)}"
        raise InputError(f"unknown check {name!r}{hint}")
    return KINDS[name]
