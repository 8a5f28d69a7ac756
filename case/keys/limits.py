"""What the numbers of a case may be: wide enough for any joint, yet a usual one in another unit falls out."""

from collections.abc import Iterator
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
MODULUS = Limits(1000, 1e9, "MPa")
"""Of a body of the user's own, which may be all but rigid."""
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
    ("joining.force",): Limits(20, 2e4, "N", 2),
    ("hub.oversize", "tool.segment_play"): Limits(0, 0.05, "mm", 1),
    ("joining.interference",): INTERFERENCE,
    ("joining.speed",): Limits(1, 2e7, "1/min", -1),
    ("joining.volume_ratio",): Limits(0.1, 10),
    ("hub.youngs_modulus", "shaft.youngs_modulus"): Limits(1000, 1e6, "MPa"),
    ("hub.yield_strength", "shaft.yield_strength", "shaft.tensile_strength"): STRENGTH,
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
    ("load.hub_tensile_strength", "load.hub_fatigue_strength", "target.max_hub_stress"): STRENGTH,
    ("load.frequency",): Limits(1e-4, 1e5, "Hz"),
    ("load.dang_van_alpha",): Limits(1e-4, 3),
    ("load.wear_cycles",): Limits(1, 1e12),
    ("load.wear_coefficient",): Limits(1e-14, 1e-4, "mm²/N"),
}

# The keys from which a default is computed, the strongest first. Any other follows from bore.diameter.
_LAME = ("joining.interference", "hub.outer_diameter", "shaft.inner_diameter")
_MODULI = ("hub.youngs_modulus", "shaft.youngs_modulus")
_SOURCES = {
    "bore.eccentricity": ("bore.contour", "bore.profile"),
    "hub.outer_diameter": ("hub.outer_contour", "bore.diameter"),
    "hub.edge_radius": ("hub.outer_diameter", "hub.outer_contour", "hub.length"),
    "shaft.blank_diameter": ("shaft.blank_contour", "bore.contour", "bore.section", "bore.eccentricity"),
    "shaft.fillet_radius": ("tool.free_length_below", "shaft.shoulder_diameter", "shaft.blank_diameter"),
    "tool.free_length_above": ("joining.wedge_travel",),
    "joining.stroke": ("joining.volume_ratio", "shaft.blank_diameter", "shaft.blank_contour", "hub.length"),
    "target.pressure": (*_LAME, *_MODULI),
    "load.torque": (*_LAME, "load.friction", "hub.length", *_MODULI),
}


def check_limits(settings: CaseFile, *prefixes: str) -> None:
    """Raise `InputError` for the first implausible number, of all keys or of those with these ``prefixes``.

    ``bore.diameter`` must be filled in. Whether a key may be 0 is for the schema to say.
    """
    for key, size, allowed, unit in _implausible(settings, prefixes):
        raise InputError(f"{key} is {size:g}, but {allowed}{'; check its unit' * bool(unit)}")


def check_defaults(settings: CaseFile) -> None:
    """Like `check_limits`, once the defaults are filled in. It names the keys that the default comes from."""
    values = flatten(settings.model_dump(exclude_none=True))
    for key, size, allowed, _ in _implausible(settings, ()):
        sources = [source for source in _SOURCES.get(key, ()) if values.get(source)] or ["bore.diameter"]
        shown = [
            source if isinstance(values[source], str) else f"{source} = {values[source]:g}"
            for source in sources
        ]
        raise InputError(
            f"{key} is left out, and comes to {size:.3g} from {', '.join(shown)}; but {allowed}. "
            f"Change {'one of those' if sources[1:] else sources[0]}, or set {key}"
        )


def _implausible(settings: CaseFile, prefixes: tuple[str, ...]) -> Iterator[tuple[str, float, str, str]]:
    """For each number past its limits: the key, the magnitude, the limits in words, and their unit."""
    given = flatten(settings.model_dump(exclude_none=True))
    diameter = given["bore.diameter"]
    for keys, limits in _LIMITS.items():
        least, greatest, unit, _ = limits.at(diameter)
        where = f"at a diameter of {diameter:g} mm " if limits.power else ""
        allowed = f"{where}it must lie between {least:.3g} and {greatest:.4g} {unit}".rstrip()
        for key in (key for key in keys if key in given and key.startswith(prefixes or "")):
            sizes = np.abs(np.atleast_1d(given[key]))
            # One end of a torque cycle may lie as near to 0 as it likes.
            for size in [sizes.max()] if key == "load.torque" else sizes:
                if size and not least <= size <= greatest:
                    yield key, size, allowed, unit
