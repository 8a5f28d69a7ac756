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
    diameter = float(f"{2 * bore.radii[:3].mean():.2g}")
    # A contour that was given with few rows could not carry the wave.
    z = bore.z if len(bore.z) >= SAMPLES else np.linspace(0, bore.length, SAMPLES)
    wave = np.sin(2 * np.pi * z / (_WAVELENGTH * diameter))
    for size in (-_AMPLITUDE * diameter, _AMPLITUDE * diameter):
        yield Deviation("waviness", size, setup, Bore(z, bore.contours(z) + size * wave, bore.profile))
