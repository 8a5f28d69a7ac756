"""A first guess of how far the bore must move to change the pressure, at all wavelengths at once.

It only sets the size of steps: whatever it gets wrong costs simulations, not accuracy. Its parts were read
from finite differences of the finite-element model, and their weights chosen on the bundled joints. All are
matrices over the samples, of radius per pressure in units of 1/`joint_stiffness`.
"""

import numpy as np
from scipy.linalg import toeplitz

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases

_HALF_SPACE = 10.0
"""The wave number, times the diameter, below which the wall stops acting as a half-space."""

# For the high, low and flank tracks:
_AROUND = np.array([[1.0, 1, 1], [1, -1, 1], [1, 0, -1]])
"""cos(k n φ) at each."""
_DRAG = np.array([[2.0, 1.5, 0], [0, 5, 0], [0, 0, 2.5]])
_INDENT = 1.9 * np.array([-0.3, 1, 0.3])


def half_space(bore: Bore, waves: float = 0.0) -> Floats:
    """For so many ``waves`` round the bore. It stiffens with the wave number, and toward the hub's edges."""
    samples, diameter = len(bore.z), 2 * bore.radii.mean()
    # The padding stands for the free shaft beyond the hub, which carries no pressure.
    along = 2 * np.pi * np.fft.rfftfreq(8 * samples, bore.length / (samples - 1)) * diameter
    return toeplitz(np.fft.irfft(_HALF_SPACE / np.hypot(along, np.hypot(2 * waves, _HALF_SPACE)))[:samples])


def _swelling(x: Floats) -> Floats:
    """Long waves are far softer than a half-space: the steel flows elsewhere before it fills them."""
    waves = np.sin(np.pi * np.outer([1, 2], x))
    return waves.T * [2.0, 1.0] @ waves * 2 / len(x)


def _drag(x: Floats) -> Floats:
    """Steel that slides toward z = 0 feels the wall's slope: widen downstream of a peak, narrow upstream."""
    ahead, reach = x - x[:, None], 0.3
    profile = np.exp(-np.abs(ahead) / reach) * (1 - np.exp(-np.abs(ahead) / 0.02))
    return np.sign(ahead) * profile / (2 * reach * len(x))


def compliance(bore: Bore) -> Floats:
    """Between all samples of all tracks of ``bore``, whose z are evenly spaced."""
    tracks, samples = bore.radii.shape
    x, swelling = bore.z / bore.length, _swelling(bore.z / bore.length)
    if bore.profile is None:
        return half_space(bore) + swelling + _DRAG[0, 0] * _drag(x)

    # Where the steel enters the hub, the lobes plough through it and meet little resistance.
    entry = np.exp(-(1 - x) / 0.1)
    soft = 0.45 * swelling + 1.8 * np.outer(entry, entry) / (entry @ entry)
    waves = [half_space(bore, k * bore.lobes) + (soft / k if k else swelling) for k in range(tracks)]
    elastic = _by_track(_AROUND[:tracks, :tracks], waves)

    # A low point that has sunk deep into the shaft holds its pressure until it is drawn far back.
    depth = np.sqrt((bore.eccentricity / bore.profile.eccentricity).clip(min=0))
    sunk, indent = np.outer(depth, depth), _INDENT[:tracks]
    plastic = np.kron(np.outer(indent, indent), sunk * _low_pass(samples, 0.75))
    return elastic + plastic + np.kron(_DRAG[:tracks, :tracks], sunk * _drag(x))


def surface_compliance(bore: Bore) -> Floats:
    """Like `compliance`, for many narrow tracks."""
    tracks, samples = bore.radii.shape
    x, phases, each = bore.z / bore.length, contour_phases(tracks), np.eye(samples)
    around = np.cos(np.outer(phases, np.arange(tracks)))
    waves = [half_space(bore, k * bore.lobes) + _swelling(x) / (1 + 2 * k) ** 2 for k in range(tracks)]
    elastic = _by_track(around, waves)
    # The steel follows the wall's long waves, and the more the nearer it lies to a low point.
    sunk = np.sqrt(np.interp(phases / np.pi, (0.3, 1.0), (0.15, 7.0)))
    long = around / (1 + (np.arange(tracks) / 4.5) ** 2) @ np.linalg.inv(around)
    return 1.4 * elastic + np.kron(sunk[:, None] * long * sunk, each + _drag(x))


def _by_track(around: Floats, waves: list[Floats]) -> Floats:
    """The compliance of the tracks from that of each wave, whose values there are a column of ``around``."""
    blocks = np.einsum("ik,kj,kab->iajb", around, np.linalg.inv(around), np.array(waves), optimize=True)
    return np.asarray(blocks.reshape(len(around) * len(waves[0]), -1))


def _low_pass(samples: int, wavelength: float) -> Floats:
    """Whittaker's smoother of first order; the ``wavelength`` is a share of the length."""
    differences = np.diff(np.eye(samples), axis=0)
    weight = (wavelength * (samples - 1) / (2 * np.pi)) ** 2
    return np.asarray(np.linalg.inv(np.eye(samples) + weight * differences.T @ differences), dtype=float)
