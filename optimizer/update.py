"""The published update: each slice of the joint is corrected as if it were a press fit (Ulrich 2024)."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.geometry.properties import FLANK_LIMIT, flank_angles
from hubshape.postprocess.tracks import Tracks, track_names

_OVERTURN = 0.25
"""The most negative eccentricity, as a share of the profile's."""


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


def keep_makeable(bore: Bore, least_radius: float) -> Bore:
    """The nearest bore that holds the eccentricity, stays wider than ``least_radius`` (mm), and is no steeper
    on its flanks than a lathe can cut or than its profile is anyway.
    """
    profile = bore.profile
    if profile is not None:
        high, low = bore.radii[:2]
        # Lobes may turn over along the bore, but only slightly: the profile is not made for that.
        overturn = np.maximum(low - high - _OVERTURN * profile.eccentricity * (high + low), 0) / 2
        bore = hold_eccentricity(
            bore.with_radii(np.array([high + overturn, low - overturn, *bore.radii[2:]]))
        )
    # Widening all contours alike never raises the eccentricity.
    bore = bore.with_radii(bore.radii + np.maximum(least_radius - bore.radii.min(axis=0), 0))
    return bore if len(bore.radii) < 3 else _ease_flank(bore)


def _ease_flank(bore: Bore) -> Bore:
    """Draw the flank contour back toward the hypotrochoid wherever it makes the flank too steep."""
    plain = bore.with_radii(bore.radii[:2]).with_flank_contour(len(bore.radii) - 2)
    limit = max(FLANK_LIMIT, flank_angles(plain, bore.z).max()) + 0.02
    offset = bore.radii - plain.radii
    for _ in range(200):
        if not (steep := flank_angles(bore, bore.z) > limit).any():
            return bore
        offset = offset * (1 - 0.05 * gaussian_filter1d(1.0 * steep, 3, mode="nearest") ** 0.5)
        bore = bore.with_radii(plain.radii + offset)
    return plain
