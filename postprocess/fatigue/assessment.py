"""The results of an assessment, as plain arrays. Light to import: it loads no solver."""

from dataclasses import dataclass

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore

MEASURES = {
    "fs": ("Fatemi-Socie", ""),
    "fs_local": ("FS by the flow stress", ""),
    "fs_absolute": ("FS, pressure counted", ""),
    "swt": ("Smith-Watson-Topper", "MPa"),
    "slip": ("slip", "mm"),
    "friction_work": ("friction work", "N/mm"),
    "fdp": ("FDP", "N/mm"),
    "ffdp": ("FFDP", "MPa·N/mm"),
    "mffdp": ("mFFDP", "MPa·N/mm"),
    "effdp_fs": ("eFFDP (FS)", "N/(mm·s)"),
    "effdp_swt": ("eFFDP (SWT)", "MPa·N/(mm·s)"),
    "dang_van": ("Dang Van", "MPa"),
    "first_principal": ("first principal stress", "MPa"),
    "von_mises": ("von Mises stress", "MPa"),
}
"""The label and unit of each map of `SurfaceMaps`."""


@dataclass(frozen=True)
class MeasureSettings:
    """The constants that the measures need besides those of the materials."""

    frequency: float
    """The frequency of the load cycles, in Hz."""
    dang_van_alpha: tuple[float, float]
    """Dang Van's weight of the hydrostatic stress, for shaft and hub."""


@dataclass(frozen=True, eq=False)
class SurfaceMaps:
    """The `MEASURES` of one part over the evaluated cycle, each (lines, places).

    A ``_plane`` (lines, places, 3) is the unit normal of that measure's plane, along (r, φ, z).
    """

    fs: Floats
    swt: Floats
    slip: Floats
    friction_work: Floats
    fdp: Floats
    ffdp: Floats
    mffdp: Floats
    effdp_fs: Floats
    effdp_swt: Floats
    dang_van: Floats
    first_principal: Floats
    von_mises: Floats
    fs_plane: Floats
    swt_plane: Floats
    ffdp_plane: Floats
    dang_van_plane: Floats
    first_principal_plane: Floats
    fs_local: Floats | None = None
    """This field and the next three are None only in an assessment that the first release stored."""
    fs_absolute: Floats | None = None
    fs_local_plane: Floats | None = None
    fs_absolute_plane: Floats | None = None


@dataclass(frozen=True, eq=False)
class OutsideMaps:
    """The shaft's surface below and above the hub, each (lines, places). Nothing frets there."""

    z: Floats
    """In mm."""
    fs_local: Floats
    von_mises: Floats
    """In MPa."""


@dataclass(frozen=True, eq=False)
class Peak:
    """The largest value of a measure on one part, in the measure's unit, and where it lies."""

    max: float
    z: float
    """In mm."""
    phi: float
    """In degrees."""
    plane: Floats | None
    """The unit normal of the measure's plane along (r, φ, z), if it has one."""


@dataclass(frozen=True, eq=False)
class TwistCurve:
    """The torque (N·m) over the twist (degrees) of the shaft's end against the hub's rim."""

    twist: Floats
    torque: Floats


@dataclass(frozen=True, eq=False)
class Capacity:
    """The static capacity of a new joint that is twisted once. A torque that is not reached is None."""

    curve: TwistCurve
    stiffness: float
    """The curve's steepest slope, in N·m per degree."""
    set_torque: float | None
    """The torque that leaves a permanent twist of 0.1°, in N·m."""
    slip_torque: float | None
    """The torque at which the whole of a round joint slides, in N·m."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """The last torque cycle, on the hub's surface points."""

    phi: Floats
    """(lines,) in radians, from -pi / lobes to pi / lobes; [0] for a round bore.

    A positive torque drives the flank at positive phi.
    """
    z: Floats
    """(places,) in mm."""
    shaft: SurfaceMaps
    hub: SurfaceMaps
    loop: TwistCurve
    outside: OutsideMaps | None = None


@dataclass(frozen=True, eq=False)
class Assessment:
    """The content of ``assessment/maps.npz``."""

    bore: Bore
    capacity: Capacity
    cycle: Cycle | None
    """None if the joint cannot hold the torque."""
