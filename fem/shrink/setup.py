"""What a shrink fit needs to know besides the bore. Light to import: it loads no solver."""

from dataclasses import dataclass, field

from hubshape.geometry.arrays import Floats
from hubshape.geometry.meshing.shaft import TurnedShaft
from hubshape.geometry.polyline import least_diameter
from hubshape.materials.material import Material


@dataclass(frozen=True)
class ShrinkSetup:
    """The parts of a shrink fit. The shaft stays elastic. Lengths in mm."""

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
    hub_outside: Floats | None = field(default=None, compare=False)
    """(points, 2) r and z round a hub that is no plain ring. ``hub_outer_diameter`` is then its mean."""
    spin: tuple[float, float] = (0.0, 0.0)
    """Density times the square of the angular speed, of shaft and hub; in N/mm⁴."""

    @property
    def hub_least_diameter(self) -> float:
        """Of its outside."""
        return least_diameter(self.hub_outer_diameter, self.hub_outside)

    @property
    def interference(self) -> float:
        """On the diameter."""
        return 2 * self.shaft.radius - self.diameter
