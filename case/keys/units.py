"""The unit of a case key, by the ending of its name."""

_UNITS = {
    ("diameter", "length", "radius", "oversize", "waviness", "stroke", "travel", "_below", "_above"): "mm",
    ("interference", "projection", "distance", "span", "slide", "play"): "mm",
    ("modulus", "strength", "pressure", "hub_stress"): "MPa",
    ("stiffness",): "MPa/mm",
    ("angle",): "degrees",
    ("expansion",): "1/K",
    ("torque", "moment"): "N·m",
    ("wear_coefficient",): "mm²/N",
    ("speed",): "1/min",
    ("cooling",): "K",
    ("frequency",): "Hz",
}


def key_unit(name: str) -> str:
    """That of the first ending that matches; empty if none does."""
    return next((unit for endings, unit in _UNITS.items() if name.endswith(endings)), "")
