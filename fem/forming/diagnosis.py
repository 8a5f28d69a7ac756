"""Why a joining has found no equilibrium, in terms of the keys that the user can change."""

import math
from collections.abc import Iterator

import numpy as np

from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.bore import Bore

# The published joints lie far inside each of these bounds. They choose a message, and refuse nothing.
_USUAL_VOLUME_RATIO, _OVERFILLED = 1.4, 2.0
"""The volume that the punch displaces, over the room between blank and bore."""
_JAMMED = 1.0
"""4 μ l / d of the blank in its sleeve. Friction multiplies the punch's pressure by e to this power."""
_THIN_BLANK = 0.75
"""The blank's diameter over the bore's. To fill the bore, it is upset to about half of its length."""
_SOFTENING = 0.98
"""A flow stress below this share of an earlier one lets the strain gather in a band."""


def explain_failure(message: str, setup: JoiningSetup, bore: Bore, force: float = 0.0) -> str:
    """The solver's ``message``, followed by the likely causes; or else by what to try.

    ``force`` is the largest that the punch has reached, in N.
    """
    causes = "; also, ".join([*_likely_causes(setup, bore)] or _seizure(setup, force))
    if causes:
        return f"{message}. Likely cause: {causes}"
    if message.startswith("no equilibrium"):
        return (
            f"{message}. Stroke, blank and flow curve are in their usual ranges; try another mesh.preset, "
            "or bring friction, edge radii and [tool] nearer to their defaults"
        )
    return message


def _seizure(setup: JoiningSetup, force: float) -> Iterator[str]:
    """Friction has no limit in the model. Above the steel's shear strength it tears the surface's cells."""
    pressure, curve = force / setup.pin_area, setup.shaft_material.flow_curve
    if curve is not None and setup.tool.friction * pressure > curve.stress.max() / math.sqrt(3):
        yield (
            f"the blank seizes in the sleeve, under a punch pressure of {pressure:.0f} MPa. Lower that by a "
            "shorter stroke, less preload or a softer steel; in a search, set target.max_hub_stress"
        )


def _likely_causes(setup: JoiningSetup, bore: Bore) -> Iterator[str]:
    blank, stroke = setup.blank_diameter, setup.stroke + setup.overtravel
    filling = setup.filling_stroke(bore)
    overfilled = stroke > _OVERFILLED * filling
    if overfilled:
        yield (
            f"the stroke of {stroke:.3g} mm is too long: {filling:.2g} mm displace enough steel to fill the "
            f"bore, and the rest has nowhere to go. Shorten joining.stroke to about "
            f"{_USUAL_VOLUME_RATIO * filling:.2g} mm, or set joining.volume_ratio = {_USUAL_VOLUME_RATIO}"
        )
    diameter = math.sqrt(4 * bore.volume() / (math.pi * bore.length))
    if blank < _THIN_BLANK * diameter:
        yield (
            f"the blank of {blank:.3g} mm is too thin for a bore of {diameter:.3g} mm: it must be upset to "
            f"{(blank / diameter) ** 2:.0%} of its length. Raise shaft.blank_diameter to about "
            f"{0.88 * diameter:.3g} mm"
        )
    if not overfilled and 4 * setup.tool.friction * stroke / blank > _JAMMED:
        yield (
            f"the blank jams in the sleeve, which holds {stroke:.3g} mm of it at a tool.friction of "
            f"{setup.tool.friction:g}. A wider blank or a shorter hub needs less stroke"
        )
    for part, material in (("shaft", setup.shaft_material), ("hub", setup.hub_material)):
        curve = material.flow_curve
        if (
            curve is not None
            and (falls := curve.stress < _SOFTENING * np.maximum.accumulate(curve.stress)).any()
        ):
            yield (
                f"{part}.flow_curve falls at a plastic strain of {curve.plastic_strain[falls.argmax()]:.2g}, "
                "and a steel that softens is unstable. Give true stresses that keep rising"
            )
