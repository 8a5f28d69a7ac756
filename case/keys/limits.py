"""What the numbers of a case may be: wide enough for any joint, yet a usual one in another unit falls out."""

from typing import NamedTuple

import numpy as np

from hubshape.case.keys.schema import CaseFile, flatten
from hubshape.geometry.errors import InputError


class Limits(NamedTuple):
    """The least and the greatest magnitude, each to be multiplied by the diameter (mm) to the ``power``."""

    least: float
    greatest: float
    unit: str = ""
    power: int = 0

    def at(self, diameter: float) -> "Limits":
        """Those of a joint with this diameter, in mm."""
        return Limits(self.least * diameter**self.power, self.greatest * diameter**self.power, self.unit)


DIAMETER = Limits(2, 2000, "mm")
LENGTH = Limits(0.025, 20, "mm", 1)
INTERFERENCE = Limits(2e-5, 0.01, "mm", 1)
"""No steel stays elastic beyond it."""
STRENGTH = Limits(10, 10_000, "MPa")
PRESSURE = Limits(2, 5000, "MPa")

# Limits that follow from another key, such as a blank that must go into its bore, stand with the defaults.
_LIMITS = {
    ("bore.diameter",): DIAMETER,
    ("bore.eccentricity",): Limits(1e-4, 1),
    ("hub.length",): LENGTH,
    ("hub.outer_diameter", "shaft.shoulder_diameter"): Limits(0.1, 20, "mm", 1),
    ("shaft.blank_diameter",): Limits(0.5, 2, "mm", 1),
    ("hub.edge_radius", "joining.wedge_travel"): Limits(1e-4, 0.5, "mm", 1),
    (
        "shaft.inner_diameter",
        "shaft.fillet_radius",
        "tool.sleeve_edge_radius",
        "optimizer.min_curvature_radius",
    ): Limits(1e-3, 5, "mm", 1),
    ("shaft.projection", "shaft.shoulder_distance"): Limits(1e-3, 20, "mm", 1),
    ("tool.free_length_below", "tool.free_length_above"): Limits(1e-3, 5, "mm", 1),
    ("joining.stroke",): Limits(3.5e-4, 20, "mm", 1),
    ("joining.interference",): INTERFERENCE,
    ("joining.volume_ratio",): Limits(0.1, 10),
    ("hub.youngs_modulus", "shaft.youngs_modulus"): Limits(1000, 1e6, "MPa"),
    ("hub.yield_strength", "shaft.yield_strength"): STRENGTH,
    ("hub.thermal_expansion", "shaft.thermal_expansion"): Limits(1e-8, 5e-4, "1/K"),
    ("tool.support_stiffness", "tool.punch_stiffness", "tool.sleeve_stiffness", "tool.die_stiffness"): Limits(
        1000, 1e11, "MPa/mm", -1
    ),
    ("tool.wedge_angle",): Limits(1, 60, "degrees"),
    ("target.pressure", "target.mean_pressure"): PRESSURE,
    ("target.edge_ratio",): Limits(0.02, 50),
    ("load.torque", "load.bending_moment"): Limits(1e-5, 2, "N·m", 3),
    ("load.friction", "load.static_friction", "load.axial_friction"): Limits(0.001, 2),
    ("load.material_length",): Limits(1e-3, 2, "mm"),
    ("load.fs_limit",): Limits(1e-4, 0.05),
    ("load.hub_tensile_strength", "load.hub_fatigue_strength"): STRENGTH,
    ("load.frequency",): Limits(1e-4, 1e5, "Hz"),
    ("load.dang_van_alpha",): Limits(1e-4, 3),
    ("load.wear_cycles",): Limits(1, 1e12),
    ("load.wear_coefficient",): Limits(1e-14, 1e-4, "mm²/N"),
}


def check_limits(settings: CaseFile, *prefixes: str, note: str = "") -> None:
    """Raise `InputError` for the first implausible number, of all keys or of those with these ``prefixes``.

    ``bore.diameter`` must be filled in. Whether a key may be 0 is for the schema to say. ``note`` follows the
    key's name in the message.
    """
    given = flatten(settings.model_dump(exclude_none=True))
    diameter = given["bore.diameter"]
    for keys, limits in _LIMITS.items():
        least, greatest, unit, _ = limits.at(diameter)
        where = f"at a diameter of {diameter:g} mm " if limits.power else ""
        for key in (key for key in keys if key in given and key.startswith(prefixes or "")):
            sizes = np.abs(np.atleast_1d(given[key]))
            # One end of a torque cycle may lie as near to 0 as it likes.
            for size in [sizes.max()] if key == "load.torque" else sizes:
                if size and not least <= size <= greatest:
                    hint = f" {unit}; check its unit" if unit else ""
                    raise InputError(
                        f"{key}{note} is {size:g}, but {where}"
                        f"it must lie between {least:.3g} and {greatest:.4g}{hint}"
                    )
