"""``[optimizer.vary]``: the keys that a search changes together with the bore."""

from collections.abc import Mapping

from hubshape.case.keys.file import suggestion
from hubshape.case.keys.schema import VARY, CaseFile, flatten
from hubshape.geometry.errors import InputError

Ranges = Mapping[str, tuple[float, float]]
"""The lower and the upper bound of each key."""

_REFUSED = {
    ("bore.", "hub.length", "hub.edge_radius"): "it describes the bore, whose contour is what is searched",
    ("target.", "optimizer.", "mesh.", "load.", "design.", "tolerances."): "it is no part of the joining",
    ("contact.force",): "the target follows it",
    ("joining.volume_ratio",): "it only sets the stroke, so vary joining.stroke",
    ("hub.yield_strength", "shaft.yield_strength", "hub.thermal_", "shaft.thermal_"): (
        "the joining does not depend on it"
    ),
}


def resolve_vary(settings: CaseFile, defaults: Ranges) -> None:
    """Check the keys that the case names, and add the ``defaults``. All other keys are resolved."""
    optimizer, values = settings.optimizer, flatten(settings.model_dump())
    for key, (lower, upper) in optimizer.vary.items():
        if key not in values:
            raise InputError(f"{VARY} names the unknown key {key}{suggestion(key, values)}")
        for starts, reason in _REFUSED.items():
            if key.startswith(starts):
                raise InputError(f"{VARY} cannot search {key}: {reason}. A study can try its values")
        if not isinstance(values[key], float):
            raise InputError(f"{VARY} cannot search {key}, which is no number of this joint")
        if not lower < upper:
            raise InputError(f"{VARY} needs [lower, upper] for {key}, so {lower:g} must be below {upper:g}")
    rounded = {key: [float(f"{end:.4g}") for end in ends] for key, ends in defaults.items()}
    # In one order, however they were given: a run is resumed only if its variables are the same.
    ranges = {key: ends for key, ends in rounded.items() if ends[0] < ends[1]} | optimizer.vary
    optimizer.vary = dict(sorted(ranges.items()))
