"""The figures and warnings of ``summary.json``."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.results import BodyFields, JoinedState, von_mises
from hubshape.fem.service.setup import EDGE_ZONE
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.bore import Bore
from hubshape.geometry.properties import FLANK_LIMIT, largest_flank_angle
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.case.case import Setup

FLANK_TOLERANCE = 0.1
"""In degrees; the published profiles were picked on the limit."""
_EDGE_PEAK = 1.2
"""An edge pressure this far above the mean is that of a singular edge."""


def state_figures(state: JoinedState) -> dict[str, float]:
    """The numbers of one joining, in mm, N, MPa and s."""
    if state.pressed:
        own = {
            "punch_force": state.punch_force.max(),
            "hub_von_mises_pressing": state.hub_von_mises_pressing,
            "plastic_strain": state.shaft.plastic_strain.max(),
            "force_balance": state.force_balance,
            "volume_error": state.volume_error,
        }
    else:
        own = {"peak_pressure": state.contact.pressure.max()}
    return {
        "mean_pressure": state.mean_pressure,
        "contact_fraction": state.contact_fraction,
        "hub_von_mises": state.hub_von_mises,
        **own,
        "penetration": state.penetration,
        "unknowns": state.unknowns,
        "newton_iterations": state.newton_iterations,
        "seconds": state.seconds,
    }


def state_summary(state: JoinedState, tracks: Tracks, setup: Setup) -> dict[str, Any]:
    """What both ``simulate`` and ``optimize`` report of a joining."""
    if isinstance(setup, ShrinkSetup):
        warnings, process = list(_fit_warnings(state, setup)), {"interference": round(setup.interference, 12)}
    else:
        warnings, process = list(_state_warnings(state, setup)), {"stroke": setup.stroke}
    if state.contact_fraction <= 0:
        warnings.append("no contact is left after joining: the shaft sits loose in the hub")
    return {
        "warnings": [*warnings, *bore_warnings(state.bore)],
        **state_figures(state),
        **process,
        "flank_angle": largest_flank_angle(state.bore),
        "max_eccentricity": state.bore.eccentricity.max(),
        "tracks": {
            name: {
                "mean": track.mean,
                "contact_fraction": track.contact_fraction,
                "z": track.z,
                "radius": track.radius,
                "pressure": track.pressure,
                "gap": track.gap,
            }
            for name, track in tracks.items()
        },
    }


def bore_warnings(bore: Bore) -> Iterator[str]:
    """What makes the bore hard to cut."""
    if (angle := largest_flank_angle(bore)) > FLANK_LIMIT + FLANK_TOLERANCE:
        yield f"the flank angle reaches {angle:.1f}°, past the {FLANK_LIMIT:g}° that a lathe can cut"


def _largest_stresses(body: BodyFields, bore: Bore) -> tuple[float, float]:
    """The largest von Mises stress (MPa), and the largest outside the `EDGE_ZONE` round the bore's edges."""
    r, z = np.linalg.norm(body.points[:, :-1], axis=1), body.points[:, -1]
    phi = np.arctan2(body.points[:, 1], body.points[:, 0]) if bore.lobes else np.zeros_like(z)
    distance = np.hypot(
        r - bore.radius(phi, z.clip(0, bore.length)), np.minimum(abs(z), abs(z - bore.length))
    )
    stress = von_mises(body.stress)
    return stress.max(), stress[distance >= min(2 * EDGE_ZONE * bore.radii.mean(), bore.length / 4)].max()


def _state_warnings(state: JoinedState, setup: JoiningSetup) -> Iterator[str]:
    strength = setup.hub_material.yield_strength
    stresses = {"after joining": state.hub_von_mises, "while pressing": state.hub_von_mises_pressing}
    if past := [f"{stress:.0f} MPa {when}" for when, stress in stresses.items() if stress > strength]:
        yield (
            f"the hub is stressed past its yield strength of {strength:g} MPa ({', '.join(past)}), "
            "but the model keeps it elastic. Away from the bore's edges it has "
            f"{_largest_stresses(state.hub, state.bore)[1]:.0f} MPa after joining"
        )
    curve, strain = setup.shaft_material.flow_curve, state.shaft.plastic_strain.max()
    if curve is not None and strain > curve.plastic_strain[-1]:
        yield (
            f"the plastic strain reaches {strain:.2f}, past the end of the flow curve at "
            f"{curve.plastic_strain[-1]:g}; the flow stress was held constant from there"
        )


def _fit_warnings(state: JoinedState, setup: ShrinkSetup) -> Iterator[str]:
    pressure = state.contact.pressure[0]
    parts = {"shaft": (state.shaft, setup.shaft_material), "hub": (state.hub, setup.hub_material)}
    for name, (body, material) in parts.items():
        (largest, bulk), strength = _largest_stresses(body, state.bore), material.yield_strength
        if bulk > strength:
            yield (
                f"the fit yields: the {name} reaches {bulk:.0f} MPa, past its yield strength of {strength:g} "
                "MPa. The model keeps it elastic, so the pressure is too high"
            )
        elif largest > strength:
            yield f"the {name} passes its yield strength of {strength:g} MPa, but only at the hub's edge"
    if max(pressure[[0, -1]]) > _EDGE_PEAK * state.mean_pressure:
        yield (
            "the pressure at a sharp edge has no finite peak; the peak given is its weighted mean over the "
            f"last {state.contact.z[1]:.2g} mm, and the hub's von Mises stress there grows with a finer mesh"
        )
