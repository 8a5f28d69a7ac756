"""What a joining process must bring. Importing one loads neither gmsh nor numba; `Process.solver` does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from hubshape.geometry.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hubshape.case.keys.schema import CaseFile, LoadSection
    from hubshape.case.keys.vary import Ranges
    from hubshape.case.observer import Observer
    from hubshape.case.processes.records import ProcessFigures, ProcessSetting, ServiceExtras
    from hubshape.fem.mechanics.pair import Pair
    from hubshape.fem.results import BoreFields, JoinedState
    from hubshape.fem.service.rig import Accuracy
    from hubshape.fem.service.setup import ServiceSetup
    from hubshape.fem.solver.newton import Guide
    from hubshape.formats.tables.table import Table
    from hubshape.geometry.arrays import Floats
    from hubshape.geometry.bore import Bore
    from hubshape.materials.material import Material
    from hubshape.optimizer.variables import Design, Knots
    from hubshape.postprocess.fatigue.assessment import Peak

Progress = Callable[[str, int, int], None]
"""Gets the step's name, the load step and their number."""


class OutsideModel(InputError):
    """A joint that cannot be solved, though an earlier model could. Its stored results can still be read."""


class JoinedModel(Protocol):
    """A joining that has been solved."""

    @property
    def pair(self) -> Pair: ...

    def result(self, seconds: float) -> JoinedState: ...


class Simulator(Protocol):
    """Joins one bore after another."""

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState: ...


@runtime_checkable
class GuidedSimulator(Protocol):
    """A simulator that is quicker along the load path of a similar bore, and gives that of this one."""

    def run_along(
        self, guide: Guide, bore: Bore, progress: Progress | None = None
    ) -> tuple[JoinedState, Guide]: ...

    def join(
        self, bore: Bore, progress: Progress | None = None, guide: Guide | None = None
    ) -> JoinedModel: ...


@runtime_checkable
class Replayer(Protocol):
    """A simulator that can measure how the contact responds to the bore and to the setup."""

    def replay(
        self,
        bore: Bore,
        bores: Sequence[Bore],
        setups: Sequence[Any] = (),
        guide: Guide | None = None,
        progress: Progress | None = None,
    ) -> list[BoreFields]:
        """The contact of ``bore``, then that of a twin for each of the ``bores`` and ``setups``."""
        ...


@runtime_checkable
class ErrorReplayer(Protocol):
    """A simulator that can measure how the contact and the press's force respond to errors of manufacture."""

    def replay_errors(
        self, bore: Bore, twins: Sequence[tuple[Any, Bore]], guide: Guide, progress: Progress | None
    ) -> list[tuple[BoreFields, float]]:
        """The contact and the force (N) of ``bore``, then those of each twin, which is a setup and a bore."""
        ...


class Joiner(Simulator, Protocol):
    """A simulator that can also give the solved model, for a service load."""

    def join(self, bore: Bore, progress: Progress | None = None) -> JoinedModel: ...


class Setup(Protocol):
    """What the frozen dataclass that describes parts and process has in every process. Lengths in mm."""

    @property
    def shaft_material(self) -> Material: ...

    @property
    def hub_material(self) -> Material: ...

    @property
    def hub_outer_diameter(self) -> float: ...

    @property
    def hub_outside(self) -> Floats | None:
        """(points, 2) r and z round a hub that is no plain ring."""

    @property
    def hub_edge_radius(self) -> float: ...

    @property
    def preset(self) -> str: ...


class StatePlot(NamedTuple):
    """A figure of the joined state, and the title of its chapter in the report."""

    title: str
    draw: Callable[[JoinedState], Figure]


class Deviation(NamedTuple):
    """An error of manufacture of this ``size`` (mm), and the joint that has it."""

    error: str
    size: float
    setup: Setup
    bore: Bore


class Shaping(NamedTuple):
    """How a process lets its bore be shaped."""

    samples: int
    """Of its tracks."""
    knots: Knots
    first_step: float
    """A change of the radius, over the diameter, that moves the pressure by about its own size."""
    precision: float = 1.0
    """A search aims at this share of the error that the target allows."""
    highest_level: float = float("inf")
    """The mean pressure in MPa, above which a search has no reason to raise a level that floats."""


S = TypeVar("S", bound=Setup)


class Process(Protocol[S]):
    """One value of ``joining.process``. The methods are in the order in which a run calls them."""

    noun: str
    """Such as "a shrink fit"."""
    setup_type: type[S]
    """The class of its setups, by which `make_solver` finds it. Another `solver` needs another class."""
    keys: tuple[str, ...]
    """How those case keys begin that are refused for a process which does not list them too."""
    warms_hub: bool
    """Whether ``load.cooling`` acts on the hub too."""
    material_length: float = 0.0
    """The shaft's default of ``load.material_length``, in mm. With 0, neither part's stress is averaged."""
    fs_limit: float | None = None
    """The default of ``load.fs_limit``, if a test has fixed one."""
    records: tuple[type, ...]
    """Its subclasses of `ProcessFigures`, `ProcessSetting` and `ServiceExtras`, to read them back by."""
    plots: dict[str, StatePlot]
    """By the names of their files."""

    def check(self, settings: CaseFile) -> None:
        """Raise `InputError` for what the case lacks or may not say. No default is filled in yet."""

    def resolve(self, settings: CaseFile, bore: Bore, tables: Mapping[str, Table]) -> None:
        """Fill in the dimensions, the process and the load, and check that the parts fit together."""

    def setup(self, settings: CaseFile, tables: Mapping[str, Table]) -> S:
        """From resolved settings, and their tables by key."""

    def solver(self, setup: S, reference: Bore) -> Joiner:
        """Mesh the joint, for bores with the length and lobes of ``reference``."""

    def ranges(self, given: CaseFile, resolved: CaseFile, bore: Bore) -> Ranges:
        """The bounds of those keys that a search may change, since they are not ``given``."""
        return {}

    def shaping(self, setup: S) -> Shaping:
        """What a search needs to know of the process."""

    def room(self, setup: S, z: Floats) -> tuple[Floats | float, float]:
        """The least radius that a bore may have, at each ``z`` or at all, and the greatest; mm."""

    def guess(self, setup: S, bore: Bore, z: Floats, ranges: Ranges) -> Design | None:
        """A better start than the given ``bore``, at ``z``. It may set the keys of the ``ranges``."""
        return None

    def drawings(self, setup: S, bore: Bore) -> dict[str, Figure]:
        """Of the parts before the joining, if it has any: the ``tool``, and the ``lobes``."""
        return {}

    def figures(self, state: JoinedState) -> ProcessFigures:
        """Its own numbers of a joining."""

    def as_run(self, setup: S, state: JoinedState | None) -> S:
        """The setup with the setting that has given this ``state``, if that was not known beforehand."""
        return setup

    def setting(self, setup: S) -> ProcessSetting:
        """What a summary repeats of the setup."""

    def warnings(self, setup: S, state: JoinedState) -> Iterable[str]:
        """Where a joining has left what the model covers."""

    def advice(self, setup: S) -> str:
        """What to change for more pressure."""

    def deviations(self, setup: S, bore: Bore) -> Iterable[Deviation]:
        """The usual errors of a workshop, each with both signs."""

    def service(self, plain: ServiceSetup, load: LoadSection, tables: Mapping[str, Table]) -> ServiceSetup:
        """The load cycle, with what only this process knows of it."""
        return plain

    def for_service(self, setup: S) -> S:
        """The setup whose mesh resolves the slip under load."""
        return setup

    def accuracy(self) -> Accuracy:
        """That which the torque tests need."""

    def assess(
        self, setup: S, bore: Bore, load: LoadSection, shaft: Mapping[str, Peak] | None, observer: Observer
    ) -> tuple[ServiceExtras, list[str]]:
        """Further tests, and warnings. ``shaft`` has the peaks of the torque cycles, if the joint held."""
