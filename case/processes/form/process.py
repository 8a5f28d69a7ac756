"""Forming as a joining process. Plots and solver are slow to load, so they are imported late."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from hubshape.case.keys.defaults import PUBLISHED_DIAMETER
from hubshape.case.keys.schema import CaseFile, LoadSection
from hubshape.case.keys.vary import Ranges
from hubshape.case.observer import Observer
from hubshape.case.processes.deviations import bore_deviations
from hubshape.case.processes.form.case import joining_setup, resolve_joint
from hubshape.case.processes.form.first_guess import first_guess
from hubshape.case.processes.form.freedom import FIRST_STEP, KNOTS, bearable_pressure, bore_room, free_keys
from hubshape.case.processes.form.records import PressFigures, Stroke
from hubshape.case.processes.joint import JOINT_KEYS, JointProcess, bore_sizes
from hubshape.case.processes.process import Deviation, Joiner, Shaping, StatePlot
from hubshape.case.processes.records import ServiceExtras
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.results import BULK_SHARE, NO_PRESSING, JoinedState
from hubshape.fem.service.setup import ServiceSetup
from hubshape.formats.flow.reading import curve_at
from hubshape.formats.tables.quantities import JOINING_TEMPERATURE
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.targets import HUB_STRESS
from hubshape.optimizer.variables import Design
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.endurance import SEAT_FS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hubshape.fem.service.rig import Accuracy

_THINNING = 0.58
"""A pulled shaft thins. So a cylinder shows a coefficient μ where the surfaces have μ (1 + this · μ).

It is the model's own value for a cylinder of the published proportions, and a test holds it to that."""


def _force_plot(state: JoinedState) -> Figure:
    from hubshape.postprocess.plots.joining import force_plot

    return force_plot(state.punch_travel, state.punch_force)


def _section_plot(state: JoinedState) -> Figure:
    from hubshape.postprocess.plots.section import section_plot

    return section_plot(state, plastic=True)


def _largest_strain(state: JoinedState) -> float:
    """A state that does not store it, as those of the first release, has that of its nodes."""
    stored = (state.pressing or NO_PRESSING).largest_strain
    return state.shaft.plastic_strain.max() if math.isnan(stored) else stored


class FormProcess(JointProcess[JoiningSetup]):
    """``joining.process = "form"``."""

    noun = "a formed joint"
    setup_type = JoiningSetup
    keys = (
        *JOINT_KEYS,
        "shaft.blank_diameter",
        "shaft.blank_contour",
        "hub.outer_contour",
        "shaft.flow_curve",
        "shaft.law",
        "shaft.inner_diameter",
        "shaft.fillet_radius",
        "hub.flow_curve",
        "joining.stroke",
        "joining.force",
        "hub.oversize",
        "tolerances.",
        "joining.volume_ratio",
        "joining.wedge_travel",
        "tool.",
        HUB_STRESS,
        "optimizer.robust",
        "load.bending_moment",
        "load.kinematic_",
    )
    flows = True
    warms_hub = False
    material_length = 0.2
    fs_limit = SEAT_FS
    records = (PressFigures, Stroke)
    plots = {
        "force_stroke": StatePlot("Punch force", _force_plot),
        "section": StatePlot("Section", _section_plot),
    }

    def resolve(self, settings: CaseFile, bore: Bore, tables: Mapping[str, Table]) -> None:
        resolve_joint(settings, bore, tables)

    def setup(self, settings: CaseFile, tables: Mapping[str, Table]) -> JoiningSetup:
        return joining_setup(settings, tables)

    def solver(self, setup: JoiningSetup, reference: Bore) -> Joiner:
        from hubshape.fem.forming.force_stop import joining_model

        return joining_model(setup, reference)

    def ranges(self, given: CaseFile, resolved: CaseFile, bore: Bore) -> Ranges:
        return free_keys(given, resolved, bore)

    def shaping(self, setup: JoiningSetup, settings: CaseFile) -> Shaping:
        return Shaping(
            *bore_sizes(setup, settings),
            setup.samples,
            KNOTS,
            FIRST_STEP,
            highest_level=bearable_pressure(setup),
        )

    def room(self, setup: JoiningSetup, z: Floats) -> tuple[Floats, float]:
        return bore_room(setup, z)

    def guess(self, setup: JoiningSetup, bore: Bore, z: Floats, ranges: Ranges, pressure: float) -> Design:
        return first_guess(setup, bore, z, ranges, pressure)

    def drawings(self, setup: JoiningSetup, bore: Bore) -> dict[str, Figure]:
        from hubshape.postprocess.plots.drawing import lobe_drawing, tool_drawing

        lobes = {"lobes": lobe_drawing(bore, setup.blank_diameter)} if bore.lobes else {}
        return {"tool": tool_drawing(setup, bore)} | lobes

    def figures(self, state: JoinedState) -> PressFigures:
        pressing = state.pressing
        assert pressing is not None
        return PressFigures(
            punch_force=pressing.punch_force.max(),
            hub_von_mises_pressing=pressing.hub_von_mises_pressing,
            plastic_strain=_largest_strain(state),
            force_balance=pressing.force_balance,
            volume_error=pressing.volume_error,
            peak_pressure=state.contact.pressure.max(),
        )

    def as_run(self, setup: JoiningSetup, state: JoinedState | None) -> JoiningSetup:
        if setup.force is None or state is None or state.pressing is None:
            return setup
        return replace(setup, stroke=float(state.pressing.punch_travel[-1]), force=None)

    def setting(self, setup: JoiningSetup) -> Stroke:
        return Stroke(setup.stroke)

    def warnings(self, setup: JoiningSetup, state: JoinedState) -> Iterator[str]:
        strength, pressing = setup.hub_material.yield_strength, state.pressing or NO_PRESSING
        stresses = {"after joining": pressing.hub_bulk_joined, "while pressing": pressing.hub_bulk_pressing}
        past = [f"{stress:.0f} MPa {when}" for when, stress in stresses.items() if stress > strength]
        if past and setup.hub_material.flow_curve is None:
            yield (
                f"more than {BULK_SHARE:.0%} of the hub is past its yield strength of {strength:g} MPa "
                f"({', '.join(past)}), but the model keeps it elastic; give it a hub.flow_curve"
            )
        if pressing.crease:
            yield (
                "the shaft's surface has a small crease, at its shoulder or in the flash below the sleeve; "
                "look for a lap there in the real part. In the model, the overlap has the volume of "
                f"{pressing.crease:.1g} mm of stroke"
            )
        if setup.edge_radius > setup.hub_edge_radius:
            yield (
                f"hub.edge_radius is {setup.hub_edge_radius:g} mm, but steel cannot be simulated round an "
                f"edge of less than {setup.edge_radius:.2g} mm; exports have the sharper one"
            )
        curve, strain = setup.shaft_material.flow_curve, _largest_strain(state)
        if curve is not None and strain > curve.plastic_strain[-1]:
            yield (
                f"the plastic strain reaches {strain:.2f}, past the end of the flow curve at "
                f"{curve.plastic_strain[-1]:g}; the flow stress was held constant from there"
            )

    def advice(self, setup: JoiningSetup) -> str:
        press = f"lengthen joining.stroke (now {setup.stroke:.3g} mm)"
        press = f"raise joining.force (now {setup.force:.4g} N)" if setup.force else press
        return (
            f"{press}, lower the preload by joining.wedge_travel "
            f"(now {setup.wedge_travel:.3g} mm), or take a blank of a stronger steel or a stiffer hub"
        )

    def deviations(self, setup: JoiningSetup, bore: Bore) -> Iterator[Deviation]:
        # Ulrich 2024 measured these on bores of 25 mm, and its press is set in steps of 0.1 mm.
        scale = float(f"{2 * bore.radii.mean():.2g}") / PUBLISHED_DIAMETER
        yield from bore_deviations(setup, bore, (-0.12 * scale, 0.01 * scale))
        for size in (-0.05 * scale, 0.05 * scale):
            yield Deviation("stroke", size, replace(setup, overtravel=size), bore)

    def service(self, plain: ServiceSetup, load: LoadSection, tables: Mapping[str, Table]) -> ServiceSetup:
        steel = plain.shaft_material
        if table := tables.get("shaft.flow_curve"):
            steel = replace(steel, flow_curve=curve_at(table, steel, JOINING_TEMPERATURE - load.cooling))
        steel = steel.with_back_stress(load.kinematic_share, load.kinematic_rate)
        friction = load.axial_friction * (1 + _THINNING * load.axial_friction)
        return replace(
            plain, shaft_material=steel, bending_moment=load.bending_moment or 0.0, axial_friction=friction
        )

    def for_service(self, setup: JoiningSetup) -> JoiningSetup:
        return replace(setup, for_service=True)

    def accuracy(self) -> Accuracy:
        from hubshape.fem.service.rig import Accuracy

        return Accuracy()

    def assess(
        self,
        setup: JoiningSetup,
        bore: Bore,
        load: LoadSection,
        shaft: Mapping[str, Peak] | None,
        observer: Observer,
    ) -> tuple[ServiceExtras, list[str]]:
        return ServiceExtras(), []
