"""How finely a joining is resolved in space and in load."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """Element sizes are shares of the diameter."""

    spacing: float
    """Axial node spacing in the finished joint."""
    skin: float
    """Thickness of the shaft's outermost elements."""
    core: float
    """Thickness of the shaft's innermost elements."""
    hub_spacing: float
    hub_skin: float
    hub_rim: float
    sectors: int
    """Elements across a half lobe."""
    press_steps: int
    release_steps: int = 4
    contact_stiffness: float = 0.6
    """As a multiple of Young's modulus over the node spacing."""
    shear_stiffness: float = 0.1
    """As a share of the contact stiffness."""
    tolerance: float = 1e-5
    """Of the out-of-balance stress, as a share of Young's modulus."""


ROUND = {
    "draft": Resolution(
        spacing=0.016,
        skin=0.016,
        core=0.06,
        hub_spacing=0.016,
        hub_skin=0.02,
        hub_rim=0.12,
        sectors=1,
        press_steps=80,
    ),
    "standard": Resolution(
        spacing=0.012,
        skin=0.012,
        core=0.04,
        hub_spacing=0.012,
        hub_skin=0.014,
        hub_rim=0.08,
        sectors=1,
        press_steps=110,
    ),
    "fine": Resolution(
        spacing=0.008,
        skin=0.008,
        core=0.025,
        hub_spacing=0.008,
        hub_skin=0.008,
        hub_rim=0.06,
        sectors=1,
        press_steps=160,
    ),
}
LOBED = {
    "draft": Resolution(
        spacing=0.027,
        skin=0.024,
        core=0.1,
        hub_spacing=0.04,
        hub_skin=0.05,
        hub_rim=0.3,
        sectors=6,
        press_steps=50,
    ),
    "standard": Resolution(
        spacing=0.016,
        skin=0.02,
        core=0.1,
        hub_spacing=0.02,
        hub_skin=0.03,
        hub_rim=0.18,
        sectors=8,
        press_steps=90,
    ),
    "fine": Resolution(
        spacing=0.008,
        skin=0.01,
        core=0.058,
        hub_spacing=0.008,
        hub_skin=0.016,
        hub_rim=0.2,
        sectors=12,
        press_steps=120,
    ),
}
