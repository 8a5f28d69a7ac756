"""The results that only a shrink fit has, and their words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hubshape.case.processes.records import ProcessFigures, ProcessSetting, Rows, ServiceExtras
from hubshape.geometry.arrays import Floats

if TYPE_CHECKING:
    from hubshape.postprocess.report.page import TextTable


@dataclass(frozen=True)
class Interference(ProcessSetting):
    """On the diameter, in mm."""

    interference: float

    def __str__(self) -> str:
        return f"an interference of {self.interference:g} mm"


@dataclass(frozen=True)
class FitFigures(ProcessFigures):
    """In MPa."""

    peak_pressure: float

    def headlines(self, hub_stress: float) -> Rows:
        yield "peak pressure", f"{self.peak_pressure:.0f} MPa"
        yield from super().headlines(hub_stress)

    def rows(self, hub_stress: float, setting: ProcessSetting) -> Rows:
        yield "peak pressure", f"{self.peak_pressure:.1f} MPa"
        yield from super().rows(hub_stress, setting)

    def captions(
        self, hub_stress: float, setting: ProcessSetting, of_best: str, strips: str
    ) -> dict[str, str]:
        section = f"The shrink fit{of_best}. The scale leaves out spikes."
        return super().captions(hub_stress, setting, of_best, strips) | {"section": section}


@dataclass(frozen=True)
class BendingFigures:
    """Lengths in mm. An integral stress S_I is a multiple of the nominal stress S."""

    nominal_stress: float
    """In MPa."""
    integral_stress: float
    """On the tension side."""
    integral_stress_compression: float
    integral_stress_half_range: float
    reference_integral_stress: float
    """Of the tested reference joint at the same size."""
    notch_factor_ratio: float
    edge_slip: float
    open_length: float
    unknowns: int


@dataclass(frozen=True, eq=False)
class WornSeat:
    """The seat along ``z``, in mm and MPa."""

    z: Floats
    pressure: Floats
    slip: Floats
    shear: Floats
    friction: Floats
    shaft_wear: Floats
    hub_wear: Floats
    debris: Floats


@dataclass(frozen=True, eq=False)
class WearFigures:
    """Each list has a value for each number of ``cycles``, in mm and MPa."""

    label: str
    """How far the wear law can be trusted."""
    cycles: list[float]
    edge_slip: list[float]
    slip_depth: list[float]
    peak_shear: list[float]
    peak_shear_z: list[float]
    shaft_wear: list[float]
    final: WornSeat

    def steps(self) -> Iterator[tuple[str, str, str]]:
        """As texts: the cycles, and the edge's slip and the shaft's wear in µm."""
        for cycles, slip, depth in zip(self.cycles, self.edge_slip, self.shaft_wear, strict=True):
            yield f"{cycles:.3g}", f"{1000 * slip:.2f}", f"{1000 * depth:.2f}"


@dataclass(frozen=True, eq=False)
class FitExtras(ServiceExtras):
    """Each is None unless ``[load]`` asks for it."""

    bending: BendingFigures | None = None
    wear: WearFigures | None = None

    def blocks(self) -> Iterator["TextTable | str"]:
        from hubshape.postprocess.report.page import TextTable

        if bending := self.bending:
            values = {
                "nominal stress S in MPa": bending.nominal_stress,
                "S_I/S on the tension side": bending.integral_stress,
                "that of the reference joint": bending.reference_integral_stress,
                "ratio of the notch factors": bending.notch_factor_ratio,
            }
            yield TextTable((), [(label, f"{value:.3g}") for label, value in values.items()], "Bending")
        if wear := self.wear:
            yield TextTable(["cycles", "edge slip in µm", "shaft's wear in µm"], list(wear.steps()), "Wear")
            yield f"Note that {wear.label}."

    def rows(self) -> Rows:
        if bending := self.bending:
            yield (
                "integral stress",
                f"S_I/S = {bending.integral_stress:.2f}, at S = {bending.nominal_stress:.0f} MPa",
            )
            yield "notch factor", f"{bending.notch_factor_ratio:.2f} times that of the reference joint"
        for cycles, slip, depth in self.wear.steps() if self.wear else ():
            yield f"after {cycles} cycles", f"edge slip {slip} µm, shaft worn by {depth} µm"
