"""How finely a joining is resolved in space and in load."""

from dataclasses import dataclass, replace

import numpy as np

from hubshape.geometry.arrays import Floats

SLIP_ZONE = 0.09
"""From z = 0, as a share of the diameter. Beyond it the cells grow slowly."""
_USUAL_STROKE = 0.352
"""The longest that the presets' numbers of load steps serve, as a share of the blank's diameter."""
_USUAL_LENGTH = 0.65
"""The shortest lobed hub that the presets' cells serve, as a share of the diameter."""


@dataclass(frozen=True)
class Resolution:
    """Sizes are those of quadratic cells, as shares of the diameter."""

    spacing: float
    """The length of the shaft's cells in the middle of the finished joint."""
    edge: float
    """The same at the hub's edges."""
    skin: float
    """Thickness of the shaft's outermost cells."""
    core: float
    """Thickness of the shaft's innermost cells."""
    hub_spacing: float
    hub_corner: float
    hub_rim: float
    harmonics: int
    """Round a lobe, at the joint; as many lines lie in a half lobe."""
    press_steps: int
    release_steps: int = 4
    reach: float = 4.0
    """A harmonic is kept to the depth at which an elastic body has damped it by e to this power."""
    slowing: float = 10.0
    """The first load step of the press over the last. The end of the stroke decides the pressure."""
    contact_stiffness: float = 2.5
    """As a multiple of Young's modulus over ``spacing``."""
    shear_stiffness: float = 0.12
    """As a share of the contact stiffness."""
    tolerance: float = 1e-5
    """Of the out-of-balance stress, as a share of Young's modulus."""
    early_tolerance_factor: float = 25.0
    """The tolerance is so many times wider up to the last tenth of the stroke."""
    slip_cell: float | None = None
    """The length of the cells along the `SLIP_ZONE`, if that is to be resolved."""

    def for_service(self) -> "Resolution":
        """With short cells where a load makes the joint slip. Their length decides the fatigue measures."""
        return replace(self, slip_cell=0.4 * self.edge)

    def for_surface(self) -> "Resolution":
        """For a bore with short waves round the lobe, whose pressure has shorter ones still."""
        return replace(self, harmonics=self.harmonics + (8 if self.harmonics <= 8 else 4))

    def for_stroke(self, stroke: float, blank_diameter: float) -> "Resolution":
        """With more load steps for a long stroke (mm).

        Each step leaves its mark on steel that slides past the hub's upper edge, so the steps must be short.
        """
        longer = max(1.0, stroke / (_USUAL_STROKE * blank_diameter))
        return replace(self, press_steps=round(self.press_steps * longer))

    def for_short_lobes(self, length: float, diameter: float) -> "Resolution":
        """With as many cells along a short hub as along a usual one, unless those at the edges are longer.

        Longer cells hardly feel a wave in a lobe's tip. A search would then corrugate the bore, and the
        finer meshes would have to undo that.
        """
        share = min(1.0, max(length / (_USUAL_LENGTH * diameter), self.hub_corner / self.hub_spacing))
        return replace(self, spacing=share * self.spacing, hub_spacing=share * self.hub_spacing)

    def travels(self, stroke: float) -> Floats:
        """The punch's travel at each load step, from 0 to ``stroke`` (mm)."""
        path = np.cumulative_sum(np.geomspace(self.slowing, 1, self.press_steps), include_initial=True)
        return stroke * path / path[-1]


ROUND = {
    "draft": Resolution(
        spacing=0.06,
        edge=0.02,
        skin=0.025,
        core=0.25,
        hub_spacing=0.045,
        hub_corner=0.02,
        hub_rim=0.35,
        harmonics=1,
        press_steps=36,
        release_steps=3,
    ),
    "standard": Resolution(
        spacing=0.035,
        edge=0.011,
        skin=0.014,
        core=0.16,
        hub_spacing=0.028,
        hub_corner=0.014,
        hub_rim=0.25,
        harmonics=1,
        press_steps=60,
    ),
    "fine": Resolution(
        spacing=0.022,
        edge=0.007,
        skin=0.009,
        core=0.11,
        hub_spacing=0.018,
        hub_corner=0.01,
        hub_rim=0.18,
        harmonics=1,
        press_steps=90,
        release_steps=6,
    ),
    "finer": Resolution(
        spacing=0.014,
        edge=0.0045,
        skin=0.006,
        core=0.075,
        hub_spacing=0.012,
        hub_corner=0.007,
        hub_rim=0.13,
        harmonics=1,
        press_steps=135,
        release_steps=8,
    ),
}
_LOBED_EARLY = 6.0
"""With the round joints' factor, a lobed bore's track can be 2 % off; with this one, 0.3 %."""
# The tracks' strips are quarters of a half lobe, so the harmonics come in fours: no line straddles a strip.
LOBED = {
    "draft": Resolution(
        spacing=0.075,
        edge=0.023,
        skin=0.028,
        core=0.3,
        hub_spacing=0.07,
        hub_corner=0.03,
        hub_rim=0.4,
        harmonics=8,
        press_steps=26,
        release_steps=2,
        reach=3.0,
        early_tolerance_factor=_LOBED_EARLY,
    ),
    "standard": Resolution(
        spacing=0.052,
        edge=0.016,
        skin=0.019,
        core=0.25,
        hub_spacing=0.048,
        hub_corner=0.02,
        hub_rim=0.35,
        harmonics=12,
        press_steps=40,
        release_steps=3,
        reach=3.5,
        early_tolerance_factor=_LOBED_EARLY,
    ),
    "fine": Resolution(
        spacing=0.038,
        edge=0.0115,
        skin=0.0135,
        core=0.2,
        hub_spacing=0.034,
        hub_corner=0.014,
        hub_rim=0.3,
        harmonics=16,
        press_steps=56,
        release_steps=3,
        reach=4.0,
        early_tolerance_factor=_LOBED_EARLY,
    ),
    "finer": Resolution(
        spacing=0.027,
        edge=0.0082,
        skin=0.0096,
        core=0.15,
        hub_spacing=0.024,
        hub_corner=0.01,
        hub_rim=0.25,
        harmonics=20,
        press_steps=80,
        reach=4.5,
        early_tolerance_factor=_LOBED_EARLY,
    ),
}
"""No case can name "finer": it only checks a bore that was shaped on "fine"."""
