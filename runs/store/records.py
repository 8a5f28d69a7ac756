"""The records of a run folder's JSON files; docs/commands.md explains the keys. Units are mm, N, MPa and s.

A new result is a new field. Give it a default, so that older folders open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from hubshape.case.keys.schema import CaseFile, LoadSection
from hubshape.case.processes.records import ProcessFigures, ProcessSetting
from hubshape.formats.record_files import ABSENT, INLINE, OPTIONAL
from hubshape.formats.tables.table import Taken
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.loop import Status
from hubshape.runs.store.assessment_records import Endurance
from hubshape.runs.store.design_records import DesignChoice
from hubshape.runs.store.production_records import Production, TriedPreload

Command = Literal["simulate", "optimize"]


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """``run.json``."""

    format: int
    optimiser: int = 1
    """The number of the search that began the run."""
    command: Command
    name: str
    versions: dict[str, str]
    overrides: dict[str, str]
    case: dict[str, Any]
    """The resolved keys, with a digest in place of each table."""
    columns: list[Taken] | None = None
    """Those that were taken of the tables as first given. None if the first release wrote the folder."""

    def __post_init__(self) -> None:
        CaseFile.model_validate(self.case)


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The numbers of one joining."""

    mean_pressure: float
    contact_fraction: float
    pressure_scatter: float | None = field(default=None, metadata=OPTIONAL)
    hub_von_mises: float = ABSENT
    process: ProcessFigures = field(metadata=INLINE)
    penetration: float
    unknowns: int
    newton_iterations: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Solved:
    """A simulation that succeeded."""

    status: Literal["solved"]
    figures: Figures
    varied: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    """The values of the keys that a search varies."""
    own_rmse: float | None = field(default=None, metadata=OPTIONAL)
    """Of the user's own residuals, which no reader of the folder can compute."""
    versions: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Unsolved:
    """A simulation that failed, or a bore that was refused and so counts as no simulation."""

    status: Literal["failed", "refused"]
    message: str
    varied: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    versions: dict[str, str]


SimulationRecord = Solved | Unsolved
"""A file in ``simulations/``."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackSummary:
    """A `Track`, and for an optimisation the pressure that is wanted along it."""

    mean: float
    contact_fraction: float
    z: Floats = ABSENT
    radius: Floats = ABSENT
    x: Floats = ABSENT
    relief: Floats = ABSENT
    """A face has these two, where a bore has the two before."""
    pressure: Floats
    gap: Floats
    target: Floats | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, eq=False, kw_only=True)
class JointSummary:
    """``summary.json`` of `simulate`, and what that of `optimize` says of its best bore."""

    warnings: list[str]
    figures: Figures = field(metadata=INLINE)
    setting: ProcessSetting = field(metadata=INLINE)
    flank_angle: float = ABSENT
    """In degrees."""
    max_eccentricity: float = ABSENT
    tracks: dict[str, TrackSummary]
    columns: list[Taken] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class HistoryStep:
    """A bore that was solved, after so many simulations."""

    simulations: int
    rmse: float


@dataclass(frozen=True, kw_only=True)
class TriedTarget:
    """As the keys of ``[target]``."""

    pressure: float
    edge_ratio: float | list[float]


@dataclass(frozen=True, kw_only=True)
class TriedLevel:
    """The target of an even surface, as the key of ``[target]``."""

    mean_pressure: float


@dataclass(frozen=True, kw_only=True)
class TrialSummary:
    """A target of a fatigue search, and how its bore fared. If that gave way, no load figure is finite."""

    target: TriedTarget | TriedLevel
    rmse: float
    fs: float
    hub_von_mises_loaded: float
    ruled_out: str | None
    simulation: int
    endurance: float | None = field(default=None, metadata=OPTIONAL)
    """Its load, in N·m, if the search goes by that."""


@dataclass(frozen=True, kw_only=True)
class FatigueChoice:
    """The trial that a fatigue search chose, and all that it tried."""

    objective: Literal["fatigue"] = "fatigue"
    target: TriedTarget | TriedLevel
    fs: float
    hub_von_mises_loaded: float
    ruled_out: str | None
    trials: list[TrialSummary]
    endurance: Endurance | None = field(default=None, metadata=OPTIONAL)
    """On the next finer mesh."""
    load: LoadSection | None = field(default=None, metadata=OPTIONAL)
    """That ``endurance`` was found with; a later assessment may have another."""


@dataclass(frozen=True, kw_only=True)
class VerificationStep:
    """A solve on a finer mesh: of the bore of a ``simulation``, or of one that was found after that."""

    simulation: int
    preset: str
    rmse: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Verified:
    """The best bore on a finer mesh than it was shaped on."""

    preset: str
    met: bool
    """Never, unless ``preset`` is the finest that verifies this run."""
    rmse: float
    figures: Figures = field(metadata=INLINE)
    tracks: dict[str, TrackSummary]
    history: list[VerificationStep]


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """What an error of manufacture of this ``size`` (mm) does to the tracks."""

    error: str
    size: float
    mean_change: float
    """Of the first track."""
    rms_change: float
    """Summed over the tracks."""
    allowed: float
    """The size, of the same sign, up to which the target stays met; in proportion to this one's effect."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchSummary:
    """``summary.json`` of `optimize`. Simulations are counted and numbered over both meshes."""

    status: Status
    simulations: int
    draft_simulations: int = 0
    response: Literal["replayed", "learned", "none"] | None = field(default=None, metadata=OPTIONAL)
    """How the optimiser knew the effect of a change. Only "replayed" is not strictly gradient-free."""
    responses: int = 0
    """How many were replayed."""
    varied: dict[str, float] = field(default_factory=dict)
    """The values that were found for the keys of ``optimizer.vary``."""
    held_by: list[str] | None = field(default=None, metadata=OPTIONAL)
    """The bounds that keep an unreachable target out of reach, the hardest first."""
    best_simulation: int
    initial_rmse: float
    rmse: float
    verified: Verified | None = field(default=None, metadata=OPTIONAL)
    check_failure: str | None = field(default=None, metadata=OPTIONAL)
    """Why a finer mesh gave no result, which ends a search."""
    sensitivities: list[Sensitivity] | None = field(default=None, metadata=OPTIONAL)
    production: Production | None = field(default=None, metadata=OPTIONAL)
    preloads: list[TriedPreload] | None = field(default=None, metadata=OPTIONAL)
    fatigue: FatigueChoice | None = field(default=None, metadata=INLINE)
    mass: float | None = field(default=None, metadata=OPTIONAL)
    """Of a design's hub and of the shaft within it, in kg."""
    design: DesignChoice | None = field(default=None, metadata=OPTIONAL)
    total_seconds: float
    joint: JointSummary = field(metadata=INLINE)
    history: list[HistoryStep]

    def method_rows(self) -> Iterator[tuple[str, str]]:
        """The kind of response and the values of the varied keys, each as a label and a text."""
        if self.response == "replayed":
            yield "response", f"replayed {self.responses} time{'s' * (self.responses > 1)}"
        elif self.response:
            how = "learned from the simulations" if self.response == "learned" else "none"
            yield "response", f"{how}; strictly gradient-free"
        for key, value in self.varied.items():
            yield key, f"{value:.5g}"
        if self.preloads:
            ordered = sorted(self.preloads, key=lambda trial: trial.wedge_travel)
            yield "scatter by wedge travel", "; ".join(map(str, ordered))
