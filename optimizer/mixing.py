"""Anderson mixing: learning the joint's true response from the bores that were tried."""

import numpy as np

from hubshape.geometry.arrays import Floats

_NOISE = 0.05
"""How far any observed response is trusted, as a share of its size."""
_BENDING = 125.0
"""The response to a move m has a standard deviation of this times m² over the radius."""
_SETBACK, _LATEST = 1.5, 3
"""A bore whose correction is this much larger than the least of the latest is learned from, but not built on.
Going back further would propose the same setback again and again."""


def energy_metric(compliance: Floats, tracks: int) -> Floats:
    """The matrix that weighs a change of radius between its elastic energy and the pressure that it makes."""
    values, vectors = np.linalg.eigh(compliance)
    return np.kron(np.eye(tracks), vectors * values**-0.75 @ vectors.T)


def mix(radii: Floats, corrections: Floats, metric: Floats, gain: float, longest_step: float) -> Floats:
    """The next radii, from the blend of the given bores whose correction is least.

    ``radii`` and their estimated ``corrections`` (mm) have a row for each bore, the newest last. ``gain``
    is the share of the blend's correction that is applied; no radius moves further than ``longest_step``.
    """
    sizes = np.linalg.norm(corrections[-_LATEST:] @ metric, axis=1)
    base = -1 if sizes[-1] <= _SETBACK * sizes.min() else sizes.argmin() - len(sizes)
    moves, responses = (np.delete(rows, base, axis=0) - rows[base] for rows in (radii, corrections))
    seen = responses @ metric
    # A bore far away says little about this one. Its variance also holds the tilt, which is nearly free:
    # a long move with a small response cannot be extrapolated.
    distances = ((moves @ metric) ** 2).mean(axis=1) / radii.mean()
    variance = _NOISE**2 * (seen**2).sum(axis=1) + (_BENDING * distances) ** 2
    weights = np.linalg.lstsq(seen @ seen.T + np.diag(variance), -seen @ metric @ corrections[base])[0]
    step = weights @ moves + gain * (corrections[base] + weights @ responses)
    return radii[base] + step * longest_step / max(np.abs(step).max(), longest_step)
