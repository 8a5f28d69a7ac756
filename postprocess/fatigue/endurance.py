"""How near shaft and hub come to their endurance limits in a cycle; docs/assessment.md has the method."""

import math
from dataclasses import dataclass

import numpy as np

from hubshape.fem.service.setup import CycleHistory
from hubshape.materials.material import Material
from hubshape.postprocess.fatigue import measures
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.evaluation import local_fs, peak

SEAT_FS, NECK_FS = 3.485e-3, 2.92e-3
"""The limits of ``fs_absolute`` in the seat, and of ``fs_local`` in the neck outside the hub.

They are this model's values for the joint A-4 at its tested endurance limit of 558 N·m (Ulrich 2024).
Above that torque the seat cracked. No neck cracked, so the neck's true limit may be higher.
``python -m benchmarks.assessment published`` gives both."""


@dataclass(frozen=True)
class FatigueLimits:
    """The fatigue limits of shaft and hub."""

    shaft_fs: float
    """The largest ``fs_absolute`` that the shaft's seat endures."""
    hub_amplitude: float
    """The hub's fatigue strength under a fully reversed normal stress, in MPa."""
    hub_tensile_strength: float
    """In MPa."""


def fatigue_strength(tensile_strength: float) -> float:
    """The fatigue strength of steel under fully reversed tension, in MPa, after the FKM guideline.

    It holds for a turned surface with R_z = 6.3 µm.
    Above 1400 MPa, inclusions start the cracks, and a harder steel is no better.
    """
    rough = 1 - 0.22 * math.log10(6.3) * max(math.log10(tensile_strength / 200), 0.0)
    return 0.45 * min(tensile_strength, 1400.0) * rough


def utilisations(history: CycleHistory, shaft: Material, limits: FatigueLimits) -> dict[str, Peak]:
    """The largest ratio of stress to limit in the ``shaft``'s seat, the ``hub`` and the shaft's ``neck``."""
    stress = history.hub.stress
    plane = measures.first_principal(stress).plane
    normal = np.einsum("...i,...tij,...j->...t", plane, stress, plane)
    mean = (normal.max(axis=-1) + normal.min(axis=-1)).clip(min=0) / 2
    goodman = np.ptp(normal, axis=-1) / 2 / limits.hub_amplitude + mean / limits.hub_tensile_strength
    return {
        "shaft": peak(
            local_fs(history.shaft, shaft, absolute=True).value / limits.shaft_fs, history.phi, history.z
        ),
        "hub": peak(goodman, history.phi, history.z),
        "neck": peak(local_fs(history.outside, shaft).value / NECK_FS, history.phi, history.outside_z),
    }
