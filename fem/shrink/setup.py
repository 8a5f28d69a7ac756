"""What a shrink fit needs to know besides the bore. Light to import: it loads no solver."""

from dataclasses import dataclass

from hubshape.geometry.meshing.shaft import TurnedShaft
from hubshape.materials.material import Material


@dataclass(frozen=True)
class ShrinkSetup:
    """The parts of a shrink fit; both stay elastic. Lengths in mm."""

    shaft_material: Material
    hub_material: Material
    diameter: float
    """Nominal; the seat is thicker by the interference."""
    shaft: TurnedShaft
    hub_outer_diameter: float
    hub_edge_radius: float
    """Of the arcs within the hub's length; 0 for sharp edges."""
    preset: str
    """The mesh: "draft", "standard" or "fine"."""

    @property
    def hub_outside(self) -> None:
        """The hub is a plain ring."""

    @property
    def interference(self) -> float:
        """On the diameter."""
        return 2 * self.shaft.radius - self.diameter
