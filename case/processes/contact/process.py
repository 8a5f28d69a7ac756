"""Two bodies of the user's own as a process. Plots and solver are slow to load, so they are imported late."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hubshape.case.keys.schema import CaseFile
from hubshape.case.processes.contact.bodies import material_warnings
from hubshape.case.processes.contact.case import LAYOUTS, contact_setup, resolve_contact
from hubshape.case.processes.contact.face import Face
from hubshape.case.processes.contact.records import ContactFigures, PressForce
from hubshape.case.processes.process import Deviation, Process, Resolved, Shaping, Simulator, StatePlot
from hubshape.fem.contact.setup import ContactSetup, ShapedSpan
from hubshape.fem.results import JoinedState, von_mises
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore
from hubshape.optimizer.variables import Knots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KNOTS = Knots(closest=0.0, widest=0.1, growth=0.3)
"""At every sample near the span's ends, where a relief is steepest."""
_OFF_SPAN, _TURN, _FEWEST_SAMPLES, _EDGE_PEAK = 0.02, 5.0, 12, 1.25
"""Warnings are given past this share of the force, so many degrees, below so many samples in contact, and
past this ratio of the last sample's pressure to the next one's."""


def _section_plot(state: JoinedState) -> Figure:
    from hubshape.case.processes.contact.plots import bodies_plot

    return bodies_plot(state)


def _fretting_plot(state: JoinedState) -> Figure | None:
    from hubshape.case.processes.contact.plots import fretting_plot

    return fretting_plot(state)


class ContactProcess(Process[Any]):
    """``[contact]``, ``[upper]`` and ``[lower]``."""

    noun = "a contact of two bodies"
    setup_type = ContactSetup
    keys = ("contact.", "upper.", "lower.")
    section = "contact"
    surface = Face()
    records = (ContactFigures, PressForce)
    plots = {
        "section": StatePlot("Section", _section_plot),
        "fretting": StatePlot("Fretting", _fretting_plot),
    }

    def resolve_case(self, settings: CaseFile, read: Mapping[str, Table]) -> Resolved:
        return resolve_contact(settings, read)

    def pick_tables(self, tables: Mapping[str, Table], bore: Bore) -> dict[str, Table]:
        return {key: tables[key].pick(*layouts) for key, layouts in LAYOUTS.items() if key in tables}

    def setup(self, settings: CaseFile, tables: Mapping[str, Table]) -> ShapedSpan:
        return contact_setup(settings, tables)

    def solver(self, setup: ContactSetup, reference: Bore) -> Simulator:
        from hubshape.fem.contact.pressing import Contacting

        return Contacting(setup)

    def shaping(self, setup: ShapedSpan, settings: CaseFile) -> Shaping:
        # The mesh is far more exact than a target asks for.
        stiffness, first_step = setup.modulus / setup.length, setup.sinking / setup.length
        return Shaping(setup.length, 0.0, stiffness, SAMPLES, _KNOTS, first_step, precision=0.1)

    def room(self, setup: ShapedSpan, z: Floats) -> tuple[float, float]:
        return setup.length - setup.room, setup.length + setup.room

    def figures(self, state: JoinedState) -> ContactFigures:
        bearing = state.bearing
        assert bearing is not None
        fretting = bearing.fretting
        return ContactFigures(
            peak_pressure=state.contact.pressure.max(),
            upper_von_mises=von_mises(state.upper.stress).max(),
            lower_von_mises=von_mises(state.lower.stress).max(),
            plastic_strain=max(state.upper.plastic_strain.max(), state.lower.plastic_strain.max()),
            approach=bearing.approach,
            shear=bearing.shear,
            fretting=fretting,
            fretting_peaks={name: own.max() for name, own in vars(fretting).items()} if fretting else None,
        )

    def setting(self, setup: ShapedSpan) -> PressForce:
        return PressForce(setup.force, "axisymmetric" if setup.axisymmetric else "plane-strain")

    def warnings(self, setup: ContactSetup, state: JoinedState) -> Iterator[str]:
        bearing, pressure = state.bearing, state.contact.pressure[0]
        assert bearing is not None
        if bearing.off_span > _OFF_SPAN:
            yield f"{bearing.off_span:.0%} of the force is borne outside contact.span, on a coarser mesh"
        if (touching := np.count_nonzero(pressure)) < _FEWEST_SAMPLES:
            yield f"only {touching} samples are in contact, too few for its peak; narrow contact.span"
        if bearing.turn > _TURN:
            yield f"the lower face turns by {bearing.turn:.0f}°, but the contact keeps its direction as drawn"
        if pressure.max() in pressure[[0, -1]][pressure[[0, -1]] > _EDGE_PEAK * pressure[[1, -2]]]:
            yield (
                "the pressure at a sharp edge has no finite peak; the peak given is its weighted mean over "
                f"the last {state.contact.z[1]:.2g} mm, and the stress there grows with a finer mesh"
            )
        for name, body, fields in (("upper", setup.upper, state.upper), ("lower", setup.lower, state.lower)):
            largest, strength = von_mises(fields.stress).max(), body.material.yield_strength
            if largest > strength and body.material.flow_curve is None:
                yield (
                    f"the {name} body reaches {largest:.0f} MPa, past its yield strength of {strength:.0f} "
                    f"MPa. It stays elastic without {name}.flow_curve or {name}.tensile_strength"
                )

    def material_warnings(self, settings: CaseFile) -> Iterable[str]:
        return material_warnings(settings)

    def advice(self, setup: ShapedSpan) -> str:
        return "let contact.span cover all that touches"

    def deviations(self, setup: ShapedSpan, bore: Bore) -> Iterable[Deviation]:
        return ()
