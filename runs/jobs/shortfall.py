"""Where the result of a search falls short of its target, and why, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from hubshape.case.resolved.case import Case
from hubshape.optimizer.bounds import BLANK
from hubshape.optimizer.loop import Status
from hubshape.optimizer.targets import HUB_STRESS, MEAN_TOLERANCE
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.store.verdict import NOT_MET, UNREACHABLE

_HIGH_PEAK = 2.0
"""A track that has so many times its highest wanted pressure is warned of, though the target is met."""


def shortfall_warnings(case: Case, status: Status, held_by: Sequence[str], tracks: Tracks) -> Iterator[str]:
    """From the best bore's ``tracks``. It is ``held_by`` these bounds, and ``case`` has its values."""
    target, advice, surface = case.target, case.process.advice(case.setup), case.process.surface
    if target.is_met(tracks):
        yield from _peak_warning(case, tracks)
        return
    if target.hub_excess(tracks) > 1:
        yield (
            f"{NOT_MET}: the hub has {next(iter(tracks.values())).hub_stress:.0f} MPa in the press, above "
            f"{HUB_STRESS} = {target.max_hub_stress:g}. Ask for less pressure, or take a thicker hub"
        )
    if case.settings.optimizer.residuals:
        yield (
            f"{NOT_MET}: the RMS of your residuals has come to {target.rmse(tracks):.3g}, and counts as "
            f"small at {target.allowed_rmse(tracks):.3g}, which is {target.tolerance:.0%} of its first value"
        )
    elif status == "unreachable":
        mean, rmse = next(iter(tracks.values())).mean, target.rmse(tracks)
        bound = " and by ".join(held_by[:3]) or surface.limit
        hint = ""
        if target.mean_miss(tracks) < -MEAN_TOLERANCE:
            hint = f". For more pressure, {advice}"
        elif BLANK in held_by:
            hint = ". A shorter hub, or less joining.friction, lets more steel flow to the hub's far end"
        yield (
            f"{UNREACHABLE}: the search is held back by {bound}. The best {surface.noun} leaves "
            f"{mean:.0f} MPa of {target.pressure:.4g}, with an RMSE of {rmse:.0f} MPa where "
            f"{target.allowed_rmse(tracks):.0f} are allowed{hint}"
        )
    elif status == "stalled":
        wanted = target.pressures(tracks)
        name, track = max(tracks.items(), key=lambda item: item[1].error(wanted[item[0]]))
        miss = (track.pressure - wanted[name]) * track.straight
        worst, (axis, places) = np.abs(miss).argmax(), next(iter(surface.contour(track).items()))
        yield (
            f"{NOT_MET}: the {name} track is furthest off at {axis} = {places[worst]:.3g} mm, by "
            f"{miss[worst]:+.0f} MPa" + f". For more pressure, {advice}" * bool(miss[worst] < 0)
        )


def _peak_warning(case: Case, tracks: Tracks) -> Iterator[str]:
    wanted = {name: pressure.max() for name, pressure in case.target.shown_pressures(tracks).items()}
    shares = {name: tracks[name].pressure.max() / highest for name, highest in wanted.items() if highest > 0}
    if max(shares.values(), default=0) > _HIGH_PEAK:
        track = tracks[name := max(shares, key=shares.__getitem__)]
        axis, places = next(iter(case.process.surface.contour(track).items()))
        yield (
            f"the {name} track has a peak of {track.pressure.max():.0f} MPa at {axis} = "
            f"{places[track.pressure.argmax()]:.3g} mm, where at most {wanted[name]:.0f} are wanted. The "
            "target still counts as met, since the RMSE hardly sees a narrow peak, and none on a rounded edge"
        )
