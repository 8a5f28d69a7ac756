"""A formed joint with errors of manufacture. Their names and units are those of ``[tolerances]``."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hubshape.case.keys.tolerances import Scatter
from hubshape.case.processes.deviations import wavy
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore

HUB_SIZE = "hub_outer_diameter"
"""It sets the preload, and is not linear: a hub that is too thin has none, and a thinner one no less."""


def deviated_bore(bore: Bore, offsets: Mapping[str, float]) -> Bore:
    """With the errors of its own size and form."""
    bore = wavy(bore, offsets["waviness"]) if offsets.get("waviness") else bore
    return bore.with_radii(bore.radii + offsets.get("bore_diameter", 0.0) / 2)


def deviated_setup(setup: JoiningSetup, offsets: Mapping[str, float]) -> JoiningSetup:
    """With all other errors. The mesh stays that of the nominal stroke."""

    def offset(name: str) -> float:
        return offsets.get(name, 0.0)

    steel, strength, contour = setup.shaft_material, 1 + offset("flow_stress"), setup.blank_contour
    assert steel.flow_curve is not None
    curve = replace(steel.flow_curve, stress=strength * steel.flow_curve.stress)
    return replace(
        setup,
        blank_diameter=setup.blank_diameter + offset("blank_diameter"),
        blank_contour=None if contour is None else contour + [[0.0], [offset("blank_diameter") / 2]],
        hub_oversize=setup.hub_oversize + offset("hub_outer_diameter"),
        overtravel=setup.overtravel + (0.0 if setup.force else offset("stroke") + offset("blank_length")),
        force=setup.force and setup.force * (1 + offset("force")),
        friction=max(setup.friction + offset("friction"), 0.0),
        shaft_material=replace(steel, flow_curve=curve, yield_strength=strength * steel.yield_strength),
    )


def wedge_pairing(setup: JoiningSetup) -> float:
    """The wedge travel that keeps the preload, per mm that the hub's outer diameter is too large."""
    return float(-0.5 / np.tan(np.radians(setup.tool.wedge_angle)))


def oversize_left(oversize: Floats, setup: JoiningSetup, scatter: Scatter) -> Floats:
    """Of a hub's outer diameter (mm), once the wedge is set for it in steps as wide as the stroke's range."""
    step = np.ptp(scatter.ranges.get("stroke", (0.0, 0.0))) / -wedge_pairing(setup)
    return oversize - step * np.round(oversize / step) if step else 0 * oversize


def with_wedge_set(offsets: Mapping[str, Floats], setup: JoiningSetup, scatter: Scatter) -> dict[str, Floats]:
    """The errors (mm) that are left once the wedge is set for each hub."""
    return {
        name: oversize_left(each, setup, scatter) if name == HUB_SIZE else each
        for name, each in offsets.items()
    }
