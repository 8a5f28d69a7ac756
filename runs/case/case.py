"""A case, resolved and checked, as the small typed objects that the lower folders take."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.fem.forming.setup import JoiningSetup, Tool
from hubshape.fem.mechanics.materials import FlowCurve, Material
from hubshape.fem.service.setup import ServiceSetup
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.optimizer.auto import Auto
from hubshape.optimizer.crowning import Crowning
from hubshape.optimizer.loop import Iterate, Strategy
from hubshape.optimizer.schedules import PUBLISHED_SCHEDULES, Schedule, Stage
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import joint_stiffness
from hubshape.postprocess.fatigue.assessment import MeasureSettings
from hubshape.runs.case import defaults, inputs
from hubshape.runs.case import shrink as shrink_case
from hubshape.runs.case.file import find_case, read_case_file
from hubshape.runs.case.limits import check_limits
from hubshape.runs.case.schema import TABLE_KEYS, CaseFile, flatten
from hubshape.runs.tables.table import Table, read_table

Setup = JoiningSetup | ShrinkSetup


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a run needs. `load_case` makes it."""

    name: str
    settings: CaseFile
    """With every default filled in."""
    tables: dict[str, Table]
    """By the dotted key that names them."""
    overrides: dict[str, Any]
    bore: Bore
    setup: Setup
    target: Target
    stages: tuple[Stage, ...]
    """Empty for the strategy "auto"."""

    def content(self, tables: Mapping[str, str]) -> dict[str, Any]:
        """The settings as nested dictionaries, with other texts in place of the tables' paths."""
        return with_tables(self.settings, tables).model_dump(exclude_none=True)

    def forming(self, purpose: str) -> JoiningSetup:
        """The setup of a formed joint. For a shrink fit, ``purpose`` is refused by name."""
        if isinstance(self.setup, ShrinkSetup):
            raise InputError(f"{purpose} needs a formed joint, but {self.name} is a shrink fit")
        return self.setup

    def start(self) -> Bore:
        """The bore that an optimisation starts from: the given one, with a flank contour if asked for."""
        add_flank = self.settings.optimizer.flank_contour and len(self.bore.radii) == 2
        return self.bore.with_flank_contour() if add_flank else self.bore

    def strategy(self, earlier: Sequence[Iterate] = ()) -> Strategy:
        """A fresh strategy. ``auto`` learns from the ``earlier`` iterates of this joint."""
        diameter = self.settings.bore.diameter
        assert diameter is not None
        hub = self.setup.hub_material
        stiffness = joint_stiffness(hub.youngs_modulus, diameter, self.setup.hub_outer_diameter)
        if self.stages:
            return Schedule(self.stages, self.target, stiffness)
        if isinstance(self.setup, ShrinkSetup):
            softness = sum(
                (1 - m.poisson_ratio**2) / m.youngs_modulus for m in (self.setup.shaft_material, hub)
            )
            compliance = self.setup.interference / 2 / shrink_case.lame_pressure(self.settings)
            return Crowning(self.target, compliance, 1 / softness)
        # The blank must still go in: keep a tenth of the clearance that it has at the start.
        blank = self.setup.blank_diameter / 2
        return Auto(self.target, stiffness, blank + 0.1 * (self.bore.radii.min() - blank), earlier)

    def service(self) -> ServiceSetup:
        """The service load."""
        load: Any = self.settings.load
        material = self.setup.shaft_material
        static = load.static_friction or min(defaults.STATIC_FRICTION, load.friction)
        torque = (load.torque[0], load.torque[1])
        return ServiceSetup(torque, load.cycles, load.steps, load.friction, static, load.cooling, material)

    def measure_settings(self) -> MeasureSettings:
        """The constants of the fatigue measures."""
        shaft, hub = np.broadcast_to(self.settings.load.dang_van_alpha, 2).tolist()
        return MeasureSettings(self.settings.load.frequency, (shaft, hub))


def load_case(case: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case file or a bundled case. Whatever can be refused without a mesh is refused here."""
    path, overrides = find_case(case), dict(overrides or {})
    settings = read_case_file(path, overrides)
    shrink_case.check_process(settings)
    defaults.resolve_materials(settings)
    flat = flatten(settings.model_dump())
    tables = {key: read_table(Path(flat[key])) for key in TABLE_KEYS if flat[key] is not None}
    bore = _bore(settings, tables.get("bore.contour"))
    check_limits(settings)
    shrunk = settings.joining.process == "shrink"
    (shrink_case.resolve_fit if shrunk else defaults.resolve_joint)(settings, bore)
    defaults.resolve_search(settings, bore)
    # A run folder pins the defaults, and must be able to read them back.
    check_limits(settings, note=", as it follows from the other keys,")
    target = _target(settings.target, tables.get("target.table"), bore)
    target.check(bore)
    setup = _fit(settings) if shrunk else _setup(settings, inputs.read_flow_curve(tables["shaft.flow_curve"]))
    return Case(path.stem, settings, tables, overrides, bore, setup, target, _stages(settings))


def load_bore(name: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Bore:
    """The bore of a case or a named profile, whether or not the rest of the joint fits it."""
    profiles = ["round", *NAMED_PROFILES]
    if str(name) in profiles and not Path(name).is_file():
        settings = read_case_file(None, {"bore.profile": str(name), **overrides})
    else:
        settings = read_case_file(find_case(name, profiles), overrides)
    return _bore(settings, read_table(Path(settings.bore.contour)) if settings.bore.contour else None)


def with_tables(settings: CaseFile, tables: Mapping[str, str]) -> CaseFile:
    """A copy with other texts for the keys that name tables."""
    settings = settings.model_copy(deep=True)
    for key, text in tables.items():
        section, name = key.split(".")
        setattr(getattr(settings, section), name, text)
    return settings


def _bore(settings: CaseFile, contour: Table | None) -> Bore:
    bore = defaults.resolve_bore(settings, None if contour is None else inputs.read_contours(contour))
    bore.check()
    return bore


# These take resolved sections, in which no key is None any more; the schema's types cannot say so.


def _target(section: Any, table: Table | None, bore: Bore) -> Target:
    if table is not None:
        return inputs.read_target(table, bore)
    return Target.from_edge_ratios(section.pressure, tuple(np.atleast_1d(section.edge_ratio).tolist()))


def _material(part: Any, flow_curve: FlowCurve | None) -> Material:
    return Material(
        part.youngs_modulus, part.poisson_ratio, part.yield_strength, flow_curve, part.thermal_expansion
    )


def _setup(settings: Any, flow_curve: FlowCurve) -> JoiningSetup:
    return JoiningSetup(
        shaft_material=_material(settings.shaft, flow_curve),
        hub_material=_material(settings.hub, None),
        blank_diameter=settings.shaft.blank_diameter,
        shoulder_diameter=settings.shaft.shoulder_diameter,
        hub_outer_diameter=settings.hub.outer_diameter,
        hub_edge_radius=settings.hub.edge_radius,
        stroke=settings.joining.stroke,
        wedge_travel=settings.joining.wedge_travel,
        friction=settings.joining.friction,
        tool=Tool(**settings.tool.model_dump()),
        preset=settings.mesh.preset,
    )


def _fit(settings: Any) -> ShrinkSetup:
    return ShrinkSetup(
        shaft_material=_material(settings.shaft, None),
        hub_material=_material(settings.hub, None),
        diameter=settings.bore.diameter,
        shaft=shrink_case.turned_shaft(settings),
        hub_outer_diameter=settings.hub.outer_diameter,
        hub_edge_radius=settings.hub.edge_radius,
        preset=settings.mesh.preset,
    )


def _stages(settings: Any) -> tuple[Stage, ...]:
    if settings.optimizer.strategy == "schedule":
        return tuple(Stage(**stage.model_dump()) for stage in settings.optimizer.schedule)
    return PUBLISHED_SCHEDULES.get(settings.optimizer.strategy, ())
