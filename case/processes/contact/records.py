"""The results that only two bodies of the user's own have, and their words. Units are mm, N and MPa."""

from dataclasses import dataclass, field

from hubshape.case.processes.records import ProcessFigures, ProcessSetting, Rows
from hubshape.fem.results import Fretting
from hubshape.formats.record_files import OPTIONAL
from hubshape.geometry.arrays import Floats


@dataclass(frozen=True)
class PressForce(ProcessSetting):
    """In N; in plane strain, in N/mm."""

    force: float
    model: str

    def __str__(self) -> str:
        return f"a force of {self.force:g} {'N' if self.model == 'axisymmetric' else 'N/mm'}"


@dataclass(frozen=True, eq=False)
class ContactFigures(ProcessFigures):
    """At the end of the load path. `Bearing` and `Fretting` explain those of the same name."""

    peak_pressure: float
    upper_von_mises: float
    lower_von_mises: float
    plastic_strain: float
    approach: float
    shear: Floats
    fretting: Fretting | None = field(default=None, metadata=OPTIONAL)
    fretting_peaks: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    """The largest of each, for the table of a study."""

    def headlines(self, hub_stress: float) -> Rows:
        yield "peak pressure", f"{self.peak_pressure:.4g} MPa"
        yield "approach", f"{1000 * self.approach:.4g} µm"

    def rows(self, hub_stress: float, setting: ProcessSetting) -> Rows:
        yield from self.headlines(hub_stress)
        yield "von Mises", f"upper body {self.upper_von_mises:.0f} MPa, lower {self.lower_von_mises:.0f} MPa"
        if self.plastic_strain:
            yield "plastic strain", f"up to {self.plastic_strain:.3g}"
        if peaks := self.fretting_peaks:
            yield "slip amplitude", f"up to {1000 * peaks['slip_amplitude']:.3g} µm"
            yield "friction work", f"up to {peaks['work']:.3g} N·mm/mm² in a cycle"
            yield "FFDP", f"up to {peaks['ffdp']:.3g} MPa²·mm"

    def captions(
        self, hub_stress: float, setting: ProcessSetting, of_best: str, strips: str
    ) -> dict[str, str]:
        return {
            "tracks": "What is taken off the upper body, and the pressure along the span.",
            "section": f"Both bodies{of_best} under {setting}. The scale leaves out spikes.",
            "fretting": "Over one cycle of the slide. Cracks are most likely where the FFDP peaks: that is "
            "the largest tension along a face, times the shear, times the slip (Ruiz and Chen, 1986).",
        }
