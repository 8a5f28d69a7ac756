"""What a finer mesh would give for a bore, from its coarse tracks and from the bores checked so far.

It only steers a search: no pressure that is reported comes from here. A coarse mesh can answer to a short
wave of the bore half as stiffly as a fine one. A search that takes the difference between them for constant
then overshoots, and swings between two bores. So the difference is made to follow the coarse pressure as it
has between the checks, piece by piece along z.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hubshape.geometry.arrays import Floats
from hubshape.postprocess.tracks import Tracks

_STIFFER, _SHORT = 0.5, 0.05
"""The first guess: waves that a Gaussian of this share of the diameter removes count so much more."""
_PIECE = 0.1
"""As a share of the diameter: the reach along z of each regression."""
_NOISE = 4.0
"""In MPa. Checks whose coarse pressures are closer than this teach little."""


class BothMeshes(NamedTuple):
    """The tracks of one bore. Each ``level`` is another finer mesh."""

    coarse: Tracks
    finer: Tracks
    level: int


def on_finer_mesh(tracks: Tracks, checks: Sequence[BothMeshes]) -> Tracks:
    """The estimate for the mesh of the last of the ``checks``, where it is exact."""
    last, track = checks[-1], next(iter(tracks.values()))
    samples = 2 * track.radius.mean() / (track.z[1] - track.z[0])

    def change(new: Tracks, old: Tracks) -> Floats:
        return np.array([(new[name].pressure - old[name].pressure)[track.straight] for name in tracks])

    def smooth(values: Floats, reach: float) -> Floats:
        return gaussian_filter1d(values, reach * samples, mode="reflect")

    def guess(moved: Floats) -> Floats:
        return _STIFFER * (moved - smooth(moved, _SHORT))

    moved, latest = change(tracks, last.coarse), {check.level: check for check in checks}
    extra = guess(moved)
    if pairs := [(check, latest[check.level]) for check in checks if check is not latest[check.level]]:
        seen = np.array([change(one.coarse, other.coarse) for one, other in pairs])
        surprises = np.array([change(one.finer, other.finer) for one, other in pairs]) - seen - guess(seen)
        normal = smooth(np.einsum("atz,btz->abz", seen, seen), _PIECE).T + _NOISE**2 * np.eye(len(seen))
        weights = np.linalg.solve(normal, smooth(np.einsum("atz,tz->az", seen, moved), _PIECE).T[..., None])
        extra += np.einsum("za,atz->tz", weights[..., 0], surprises)

    estimate = {}
    for (name, own), more in zip(tracks.items(), extra, strict=True):
        pressure = own.pressure + last.finer[name].pressure - last.coarse[name].pressure
        pressure[track.straight] += more
        gap = own.gap + last.finer[name].gap - last.coarse[name].gap
        estimate[name] = replace(own, pressure=pressure.clip(min=0), gap=gap.clip(min=0))
    return estimate
