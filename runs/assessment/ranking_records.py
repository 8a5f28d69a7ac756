"""The record of the summary of `rank`; docs/assessment.md explains the keys."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RankedDesign:
    """One assessed run. The figures of the load cycle are None if the joint does not hold the torque."""

    folder: str
    status: str
    """That of its assessment: "holds", "slips" or "yields"."""
    fs: float | None
    """The Fatemi-Socie parameter: the larger of ``shaft_fs`` and ``hub_fs``."""
    hub_von_mises: float | None
    """In MPa."""
    hub_yield_strength: float
    """In MPa."""
    shaft_fs: float | None
    hub_fs: float | None
    endurance: float | None
    """The endurance limit in N·m, if the assessment has one."""
    rating: float | None = None
    """The load that the whole joint carries for ever, in N·m, likewise."""
    ruled_out: str | None
    """Why the design cannot be chosen, if so."""


@dataclass(frozen=True, kw_only=True)
class RankingSummary:
    """Designs in their order, the best first."""

    best: str | None
    """Its folder. None if every design is ruled out."""
    designs: list[RankedDesign]
    warnings: list[str]
