"""The results that only a formed joint has, and their words."""

from dataclasses import dataclass, field

from hubshape.case.processes.records import ProcessFigures, ProcessSetting, Rows
from hubshape.formats.record_files import OPTIONAL


@dataclass(frozen=True)
class Stroke(ProcessSetting):
    """The punch's travel, in mm."""

    stroke: float

    def __str__(self) -> str:
        return f"a stroke of {self.stroke:.3f} mm"


@dataclass(frozen=True)
class PressFigures(ProcessFigures):
    """The largest values of `Pressing` and of the shaft's plastic strain, in N and MPa."""

    punch_force: float
    hub_von_mises_pressing: float
    plastic_strain: float
    force_balance: float
    volume_error: float
    peak_pressure: float | None = field(default=None, metadata=OPTIONAL)

    def headlines(self, hub_stress: float) -> Rows:
        yield "punch force", f"{self.punch_force / 1000:.0f} kN"
        yield "hub von Mises, joined", f"{hub_stress:.0f} MPa"
        yield "hub von Mises, pressing", f"{self.hub_von_mises_pressing:.0f} MPa"

    def rows(self, hub_stress: float, setting: ProcessSetting) -> Rows:
        yield "punch force", f"{self.punch_force / 1000:.1f} kN, at {setting}"
        yield "hub von Mises", f"{hub_stress:.0f} MPa; {self.hub_von_mises_pressing:.0f} MPa while pressing"

    def errors(self) -> dict[str, float]:
        return {"axial force out of balance": self.force_balance, "relative volume error": self.volume_error}

    def captions(
        self, hub_stress: float, setting: ProcessSetting, of_best: str, strips: str
    ) -> dict[str, str]:
        return {
            "tracks": "The bore's contour and the residual pressure, from the shoulder's side (z = 0) "
            f"to the punch's.{strips}",
            "force_stroke": f"Pressing{of_best}: the force reaches {self.punch_force / 1000:.0f} kN, "
            f"with {setting}.",
            "section": f"The joint{of_best} after all tools are gone, on the deformed mesh. "
            "The scales leave out spikes: in the whole model the plastic strain reaches "
            f"{self.plastic_strain:.2f}, and the hub's stress {hub_stress:.0f} MPa.",
        }
