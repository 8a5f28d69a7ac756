"""What a search may change in a formed joint, and how far."""

from typing import Any

from hubshape.case.keys.vary import Ranges
from hubshape.fem.forming.blank import BLANK_SHARE
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.variables import Knots

KNOTS = Knots(closest=0.025, widest=0.1, growth=0.4, upper_zone=0.16)
"""Steel slides in past the edge at z = L, and the pressure there answers to the shortest waves."""
FIRST_STEP = 3e-3
STROKE, BLANK, WEDGE = "joining.stroke", "shaft.blank_diameter", "joining.wedge_travel"
_PLAY = 0.002
"""Between the blank and the narrowest bore, as a share of the blank. The hub must slide on."""
_PRESSING = 1.25
"""The hub's stress while pressing, over that which a plain ring has under the pressure that is left."""


def free_keys(given: Any, resolved: Any, bore: Bore) -> Ranges:
    """The bounds of stroke, preload and blank, each unless the case has ``given`` it; mm."""
    diameter, shaft, stroke = resolved.bore.diameter, resolved.shaft, resolved.joining.stroke
    ranges = {}
    if stroke and given.joining.stroke is None and "volume_ratio" not in given.joining.model_fields_set:
        ranges[STROKE] = 0.4 * stroke, 1.8 * stroke
    if given.joining.wedge_travel is None:
        # From a hub that is just held, to a sleeve that nearly strikes it.
        ranges[WEDGE] = 0.0008 * diameter, resolved.tool.free_length_above - 0.004 * diameter
    if given.shaft.blank_diameter is None and given.shaft.blank_contour is None:
        widest = min(0.98 * 2 * bore.radii.min(), shaft.shoulder_diameter - 2.1 * shaft.fillet_radius)
        ranges[BLANK] = 0.95 * shaft.blank_diameter, max(widest, shaft.blank_diameter)
    return ranges


def bearable_pressure(setup: JoiningSetup) -> float:
    """About the mean pressure that can be left in a hub that has not yielded (Lamé and Tresca); MPa."""
    ratio = min(setup.blank_diameter / BLANK_SHARE / setup.hub_least_diameter, 0.99)
    return setup.hub_material.yield_strength * (1 - ratio**2) / 2 / _PRESSING


def bore_room(setup: JoiningSetup, z: Floats) -> tuple[Floats, float]:
    """The least radius of a bore at each ``z``, and the greatest, which leaves a wall for the arcs; mm."""
    outside = setup.hub_least_diameter / 2
    return (1 + _PLAY) * setup.blank_radii(z), min(0.95 * outside, outside - 2.5 * setup.hub_edge_radius)
