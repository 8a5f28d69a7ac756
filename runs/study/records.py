"""The records of a study's JSON files; docs/studies.md explains the keys. Units are mm, N, MPa and s.

A new result is a new field. Give it a default, so that older folders open.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from hubshape.formats.record_files import INLINE, OPTIONAL
from hubshape.geometry.arrays import Floats
from hubshape.runs.store.earlier import EARLIER_FORMAT

CaseStatus = Literal["pending", "done", "failed", "timeout"]


@dataclass(frozen=True, kw_only=True)
class StudyManifest:
    """``study.json``, which marks a folder as that of a study."""

    format: int
    command: str
    name: str
    versions: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class CaseRecord:
    """A file in ``records/``: what was asked of one case, and how its run ended."""

    format: int = EARLIER_FORMAT
    """Of the case's run folder. It tells which model solved the case."""
    parameters: dict[str, Any]
    commands: tuple[str, ...]
    status: CaseStatus
    message: str
    retry: bool
    """Whether the cause of a failure lay in the machine, so that the next run should try the case again."""
    timeout: float | None
    case: dict[str, Any]
    """The resolved keys, with a digest in place of each table."""
    summary: dict[str, Any]
    """As the case's commands published it. Empty unless the case is done."""


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    """One case in the summary of a study, and one row of its table."""

    parameters: dict[str, Any]
    status: CaseStatus
    message: str = ""
    figures: dict[str, Any] = field(default_factory=dict, metadata=INLINE)
    """The rest of the case's summary. Its keys depend on the commands; its status is named ``outcome``."""
    warnings: list[str] | None = field(default=None, metadata=OPTIONAL)
    folder: str


@dataclass(frozen=True, kw_only=True)
class ResponseScatter:
    """How one figure, such as the mean pressure, scatters over the joints of a tolerance study."""

    nominal: float | None
    """None if the nominal joint was not solved."""
    min: float
    p5: float
    median: float
    p95: float
    max: float
    explained: float | None
    """The adjusted R² of a linear fit over the tolerances. None, like the next two, if there is no fit."""
    shares: dict[str, float] | None
    """For each tolerance: its share of the figure's variance."""
    slopes: dict[str, float] | None
    """For each tolerance: the change of the figure per unit of it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PressureBand:
    """How the pressure along one track scatters over the joints. Each array has a value for each ``z``."""

    z: Floats
    nominal: Floats | None
    min: Floats
    p5: Floats
    median: Floats
    p95: Floats
    max: Floats
    gap_share: Floats
    """The share of the joints that have no pressure there."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ToleranceSummary:
    """The statistics of a tolerance study. They leave out the nominal joint, and those that failed."""

    joints: int
    gap_share: float
    """The share of the joints whose bore is not in full contact."""
    gap_share_interval: tuple[float, float]
    """The 95 % confidence interval of that share."""
    most_influential: str | None
    """The tolerance with the largest share of the mean pressure's variance."""
    responses: dict[str, ResponseScatter]
    bands: dict[str, PressureBand]
    """By track."""
    rms_change_p95: float | None = None
    """19 of 20 joints differ by less from the nominal one, in MPa; taken as the RMSE is."""
    miss_share: float | None = None
    """The share of the joints that miss the target. None unless the nominal joint meets it."""
    rating_p5: float | None = None
    """19 of 20 joints are rated higher, in N·m. None, like the next two, unless the study assesses."""
    scrap: float | None = None
    """The share of the joints with a safety below 1."""
    scrap_interval: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class StudySummary:
    """``summary.json`` of a study."""

    title: str
    folder: str
    counts: dict[str, int]
    """How many cases ended with each status."""
    warnings: list[str]
    tolerances: ToleranceSummary | None = field(default=None, metadata=OPTIONAL)
    responses: list[str] | None = field(default=None, metadata=OPTIONAL)
    """The columns that the report shows, if the study file chooses them."""
    cases: list[CaseResult]
