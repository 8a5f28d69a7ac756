"""What the processes share that join a shaft and a hub."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from hubshape.case.keys import defaults, inputs, materials
from hubshape.case.keys.limits import check_defaults, check_limits
from hubshape.case.keys.schema import CaseFile, LoadSection
from hubshape.case.keys.spectrum import resolve_spectrum
from hubshape.case.observer import Observer
from hubshape.case.processes.process import Joiner, OutsideModel, Process, Resolved, Setup
from hubshape.case.processes.records import ByStandard, ServiceExtras
from hubshape.case.processes.surface import ShapedSurface
from hubshape.fem.service.setup import ServiceSetup
from hubshape.formats.tables.table import Table
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.surface_target import BetweenTracks, SurfaceTarget
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import joint_stiffness

if TYPE_CHECKING:
    from hubshape.fem.service.rig import Accuracy
    from hubshape.postprocess.fatigue.assessment import Peak

JOINT_KEYS = (
    *("bore.", "hub.", "shaft.", "joining.", "load.", "design."),
    *("target.edge_ratio", "target.surface", "target.mean_pressure"),
    *("optimizer.rank_by", "optimizer.flank_contour", "optimizer.min_curvature_radius"),
)
"""How the keys begin that only a shaft and a hub take."""

S = TypeVar("S", bound=Setup)


class JointProcess(Process[S]):
    """One value of ``joining.process``."""

    surface = ShapedSurface()
    warms_hub: bool
    """Whether ``load.cooling`` acts on the hub too."""
    flows: bool
    """Whether its shaft needs a flow curve."""
    material_length: float = 0.0
    """The shaft's default of ``load.material_length``, in mm. With 0, neither part's stress is averaged."""
    fs_limit: float | None = None
    """The default of ``load.fs_limit``, if a test has fixed one."""

    def resolve_case(self, settings: CaseFile, read: Mapping[str, Table]) -> Resolved:
        self.check(settings)
        tables, fault = inputs.read_tables(settings, read, "bore."), None
        bore = given_bore(settings, tables)
        check_limits(settings)
        materials.resolve_materials(settings, self.flows)
        tables = inputs.read_tables(settings, {**read, **tables})
        try:
            self.resolve(settings, bore, tables)
        except OutsideModel as error:
            fault = str(error)
        resolve_spectrum(settings.load)
        defaults.resolve_search(settings, bore)
        # A run folder pins the defaults, and must be able to read them back.
        check_defaults(settings)
        target = _target(settings, tables.get("target.table"), bore)
        target = replace(target, max_hub_stress=settings.target.max_hub_stress)
        target.check(bore)
        return Resolved(tables, bore, target, fault)

    def pick_tables(self, tables: Mapping[str, Table], bore: Bore) -> dict[str, Table]:
        pickers = {
            "bore.contour": inputs.pick_contours,
            "bore.section": lambda table: table.pick(("x", "y")),
            **dict.fromkeys(
                ["hub.outer_contour", "shaft.blank_contour"], lambda table: table.pick(("z", "r"))
            ),
            "target.table": lambda table: inputs.pick_target(table, bore),
        }
        return {key: pick(tables[key]) for key, pick in pickers.items() if key in tables}

    def material_warnings(self, settings: CaseFile) -> Iterable[str]:
        return materials.material_warnings(settings, self.flows and not settings.optimizer.solver)

    def check(self, settings: CaseFile) -> None:
        """Raise `InputError` for what the case lacks or may not say. No default is filled in yet."""

    @abstractmethod
    def resolve(self, settings: CaseFile, bore: Bore, tables: Mapping[str, Table]) -> None:
        """Fill in the dimensions, the process and the load, and check that the parts fit together."""

    @abstractmethod
    def solver(self, setup: S, reference: Bore) -> Joiner: ...

    def service(self, plain: ServiceSetup, load: LoadSection, tables: Mapping[str, Table]) -> ServiceSetup:
        """The load cycle, with what only this process knows of it."""
        return plain

    def by_standard(self, settings: CaseFile) -> ByStandard:
        """The modes of the rating that the torque cycles do not cover."""
        return ByStandard({}, [])

    def for_service(self, setup: S) -> S:
        """The setup whose mesh resolves the slip under load."""
        return setup

    @abstractmethod
    def accuracy(self) -> Accuracy:
        """That which the torque tests need."""

    @abstractmethod
    def assess(
        self, setup: S, bore: Bore, load: LoadSection, shaft: Mapping[str, Peak] | None, observer: Observer
    ) -> tuple[ServiceExtras, list[str]]:
        """Further tests, and warnings. ``shaft`` has the peaks of the torque cycles, if the joint held."""


def bore_sizes(setup: Setup, settings: Any) -> tuple[float, float, float]:
    """The first three of `Shaping`."""
    diameter, modulus = settings.bore.diameter, setup.hub_material.youngs_modulus
    return diameter, setup.hub_edge_radius, joint_stiffness(modulus, diameter, setup.hub_outer_diameter)


def given_bore(settings: CaseFile, tables: Mapping[str, Table]) -> Bore:
    """It fills in the keys that describe the bore."""
    contours = inputs.read_contours(tables["bore.contour"]) if "bore.contour" in tables else None
    bore = defaults.resolve_bore(settings, contours, tables.get("bore.section"))
    bore.check()
    return bore


def _target(settings: Any, table: Table | None, bore: Bore) -> Target:
    section, whole = settings.target, defaults.shapes_surface(settings.optimizer, bore)
    if table is None:
        plain = Target.from_edge_ratios(section.pressure, tuple(np.atleast_1d(section.edge_ratio).tolist()))
    elif not inputs.is_over_surface(table):
        plain = inputs.read_target(table, bore)
    elif whole:
        return inputs.read_surface_target(table, bore)
    else:
        raise InputError(
            f'{table.path}: a target over phi needs a lobed bore and optimizer.objective = "surface"'
        )
    if not whole:
        return plain
    if table or section.surface == "tracks":
        return BetweenTracks(plain.pressure, plain.ratios, plain.table)
    return SurfaceTarget(plain.pressure, level=section.mean_pressure)
