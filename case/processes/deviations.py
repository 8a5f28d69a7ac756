"""The errors that a turned bore has, however the joint is made."""

from collections.abc import Iterator

import numpy as np

from hubshape.case.processes.process import Deviation, Setup
from hubshape.geometry.bore import SAMPLES, Bore

_WAVELENGTH, _AMPLITUDE = 0.16, 4e-5
"""As shares of the diameter: 4 mm and 1 µm on the published joint. Every preset resolves that wave."""


def bore_deviations(setup: Setup, bore: Bore, diameters: tuple[float, float]) -> Iterator[Deviation]:
    """The bore too narrow and too wide by ``diameters`` (mm), and with a wave along it."""
    for size in diameters:
        yield Deviation("diameter", size, setup, bore.with_radii(bore.radii + size / 2))
    for size in (-_AMPLITUDE * _diameter(bore), _AMPLITUDE * _diameter(bore)):
        yield Deviation("waviness", size, setup, wavy(bore, size))


def wavy(bore: Bore, amplitude: float) -> Bore:
    """With a sine of this ``amplitude`` (mm) along it."""
    # A contour that was given with few rows could not carry the wave.
    z = bore.z if len(bore.z) >= SAMPLES else np.linspace(0, bore.length, SAMPLES)
    wave = np.sin(2 * np.pi * z / (_WAVELENGTH * _diameter(bore)))
    return Bore(z, bore.contours(z) + amplitude * wave, bore.profile)


def _diameter(bore: Bore) -> float:
    return float(f"{2 * bore.radii[:3].mean():.2g}")
