"""The published update: each slice of the joint is corrected as if it were a press fit (Ulrich 2024)."""

from collections.abc import Callable

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.postprocess.tracks import Tracks, track_names


def joint_stiffness(youngs_modulus: float, diameter: float, outer_diameter: float) -> float:
    """E (1 - Q^2)/d: the pressure of a press fit per radial interference, in MPa/mm. Takes MPa and mm."""
    return youngs_modulus * (1 - (diameter / outer_diameter) ** 2) / diameter


def published_update(
    bore: Bore,
    tracks: Tracks,
    wanted: dict[str, Floats],
    smooth: Callable[[Floats], Floats],
    gains: tuple[float, float],
    stiffness: float,
) -> Bore:
    """The next bore, at the tracks' ``z``: r + gain (smoothed pressure - wanted pressure)/stiffness.

    The first gain is for the round or high-point contour, the second for the others. Pressures are in MPa,
    and ``stiffness`` is the `joint_stiffness`.
    """
    names = track_names(bore)
    errors = np.array([smooth(tracks[name].pressure) - wanted[name] for name in names])
    change = np.array([gains[0]] + [gains[1]] * (len(names) - 1))[:, None] * errors / stiffness
    z = tracks[names[0]].z
    return hold_eccentricity(Bore(z, bore.contours(z) + change, bore.profile))


def hold_eccentricity(bore: Bore) -> Bore:
    """Shift the high and low contours by opposite constants, so the largest eccentricity is the profile's.

    A flank contour keeps its distance from the hypotrochoid. A round bore is returned as it is.
    """
    profile = bore.profile
    if profile is None:
        return bore
    high, low = bore.radii[:2]
    shift = np.min(profile.eccentricity * (high + low) - (high - low)) / 2
    radii = [high + shift, low - shift]
    for phase, own in zip(contour_phases(len(bore.radii))[2:], bore.radii[2:], strict=True):
        flank = phase / profile.lobes
        radii.append(own + profile.radius(flank, *radii[:2]) - profile.radius(flank, high, low))
    return bore.with_radii(np.array(radii))
