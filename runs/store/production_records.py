"""What the errors of a workshop do to a joint; docs/production.md explains the keys."""

from collections.abc import Iterator
from dataclasses import dataclass

from hubshape.postprocess.production import Way

WAYS: dict[Way, str] = {
    "stroke": "at a fixed stroke",
    "force": "at a fixed force",
    "paired": "at a setting for each part",
}


@dataclass(frozen=True, kw_only=True)
class Stop:
    """One way to stop the press. Pressures in MPa."""

    rms_change_p95: float
    """19 of 20 joints differ by less from the nominal one; taken as the RMSE is."""
    mean_change: tuple[float, float]
    """Of the first track: 9 of 10 joints lie between these."""


@dataclass(frozen=True, kw_only=True)
class Production:
    """The scatter of the pressure."""

    stroke: Stop
    force: Stop
    paired: Stop
    best: Way
    tighten: str
    """The error whose halving helps the best way most."""
    tightened_p95: float
    """Its ``rms_change_p95`` then."""
    pairing: dict[str, float]
    """For each measured size: the stroke to add, per mm that the size is over its nominal value."""
    wedge_pairing: float | None
    """Likewise the wedge travel to add, for the hub's outer diameter. None if that has no error."""
    tolerances: dict[str, tuple[float, float]]
    distribution: str

    @property
    def stops(self) -> dict[Way, Stop]:
        return {"stroke": self.stroke, "force": self.force, "paired": self.paired}

    def rows(self) -> Iterator[tuple[str, str]]:
        """Labels and texts for the terminal."""
        changes = {way: stop.rms_change_p95 for way, stop in self.stops.items()}
        best = changes.pop(self.best)
        others = ", ".join(f"{change:.0f} {WAYS[way]}" for way, change in changes.items())
        yield (
            "in production",
            f"stop the press {WAYS[self.best]}: 19 of 20 joints then keep their pressure within "
            f"{best:.0f} MPa RMS ({others})",
        )


@dataclass(frozen=True, kw_only=True)
class TriedPreload:
    """A wedge travel (mm) that ``optimizer.robust`` has shaped a bore for."""

    wedge_travel: float
    rms_change_p95: float | None = None
    """Of the best way to stop, in MPa. None if it is ``ruled_out``."""
    ruled_out: str | None = None
    chosen: bool = False

    def __str__(self) -> str:
        outcome = self.ruled_out or f"{self.rms_change_p95:.0f} MPa"
        return f"{self.wedge_travel:.2f} mm: {outcome}{' (chosen)' * self.chosen}"


ACCEPTED_SCRAP = 0.05
"""A workshop counts as able to make a joint if it is shown to spoil no more than this share."""


@dataclass(frozen=True, kw_only=True)
class Scrap:
    """The scatter of the rating, in a press that stops in this ``way``."""

    rating_p5: float
    """19 of 20 joints are rated higher; in N·m."""
    scrap: float
    """The share of the joints with a safety below 1."""
    scrap_interval: tuple[float, float]
    """With 95 % confidence."""
    ratings: list[float]
    """Of the joints that were simulated."""
    failed: int
    """How many more could not be simulated. They count as scrap."""
    way: Way
    tolerances: dict[str, tuple[float, float]]
    distribution: str

    def verdict(self) -> str:
        """Whether this workshop can make this joint, in one sentence."""
        lower, upper = self.scrap_interval
        can = "can" if upper <= ACCEPTED_SCRAP else "cannot" if lower > ACCEPTED_SCRAP else "may or may not"
        return (
            f"This workshop {can} make this joint {WAYS[self.way]}: {self.scrap:.0%} of the joints "
            f"({lower:.0%} to {upper:.0%}) do not carry the load, and 19 of 20 are rated above "
            f"{self.rating_p5:.0f} N·m."
        )
