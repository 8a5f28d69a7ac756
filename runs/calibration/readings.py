"""What can be measured on a simulated joint, and the store that keeps it."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.results import BodyFields, JoinedState
from hubshape.geometry.arrays import Floats
from hubshape.postprocess.tracks import axial_mean, read_tracks
from hubshape.runs.calibration.file import Measurement
from hubshape.runs.case.case import Case
from hubshape.runs.files import plain, read_json, write_json
from hubshape.runs.observer import Observer
from hubshape.runs.store import simulations
from hubshape.runs.store.folder import identity, versions
from hubshape.runs.store.summary import state_warnings

Readings = dict[str, Any]


class Store:
    """Readings by case. A file's name is a digest of the whole case and the versions, so none goes stale."""

    def __init__(self, folder: Path, observer: Observer) -> None:
        self._folder, self._observer = folder, observer
        self.used: dict[str, Readings] = {}
        """By digest; a failed simulation has only a ``failure``."""

    def readings(self, case: Case) -> Readings:
        """Simulate the case, unless that has been done. Raises `SolverError` if the joining fails."""
        content = identity(case)
        digest = hashlib.sha256(json.dumps([content, versions()], sort_keys=True).encode()).hexdigest()[:20]
        if digest not in self.used:
            path = self._folder / f"{digest}.json"
            if not (stored := path.exists()):
                write_json(path, {"case": content, "versions": versions(), "readings": self._simulate(case)})
            self.used[digest] = read_json(path, ["readings"])["readings"]
            self._observer.simulated(stored, self.used[digest].get("failure"))
        if "failure" in self.used[digest]:
            raise SolverError(f"{case.name}: {self.used[digest]['failure']}")
        return self.used[digest]

    def _simulate(self, case: Case) -> Readings:
        try:
            state = simulations.make_solver(case.setup, case.bore).run(case.bore, self._observer.load_step)
            return read_state(state, case)
        except SolverError as error:
            return {"failure": str(error)}


def read_state(state: JoinedState, case: Case) -> Readings:
    """All that any measurement needs, so that a stored simulation also serves measurements added later."""
    tracks = read_tracks(state.bore, state.contact)
    readings: Readings = {
        "mean_pressure": state.mean_pressure,
        "punch_force": state.punch_force.max(),
        "warnings": list(state_warnings(state, case)),
    }
    readings["track_mean"] = {name: track.mean for name, track in tracks.items()}
    readings["track_scatter"] = {
        name: axial_mean(np.abs(track.pressure - track.mean), track.z) for name, track in tracks.items()
    }
    readings["hub_z"], readings["hub_growth"] = _outer_growth(state.hub)
    if "round" in tracks:
        z, radius, pressure = tracks["round"].z, tracks["round"].radius, tracks["round"].pressure
        moment = 2 * np.pi * radius**2 * pressure * np.hypot(1, np.gradient(radius, z))
        readings["torque_per_friction"] = np.trapezoid(moment, z) / 1000
    return plain(readings)


def predict(measurement: Measurement, readings: Readings) -> float:
    """The model's value of a measurement, in its unit."""
    match measurement.quantity:
        case "track_mean" | "track_scatter":
            return readings[measurement.quantity][measurement.track]
        case "slip_torque":
            return measurement.friction * readings["torque_per_friction"]
        case "hub_growth":
            z, growth = np.array(readings["hub_z"]), np.array(readings["hub_growth"])
            whole_length = measurement.z is None
            return axial_mean(growth, z) if whole_length else float(np.interp(measurement.z or 0, z, growth))
    return readings[measurement.quantity]


def _outer_growth(hub: BodyFields) -> tuple[Floats, Floats]:
    """z and the growth of the hub's outer radius, averaged around it; in mm."""
    across = hub.points[:, :-1]
    radius = np.linalg.norm(across, axis=1)
    outside = np.isclose(radius, radius.max(), rtol=1e-9)
    growth = np.einsum("ni,ni->n", hub.displacement[outside, :-1], across[outside]) / radius.max()
    z, ring = np.unique(hub.points[outside, -1].round(6), return_inverse=True)
    if across.shape[1] == 1:
        return z, growth[ring.argsort()]
    # A node on a mirror plane stands for half as much of the circumference as the others.
    phi = np.arctan2(across[outside, 1], across[outside, 0])
    weights = np.where(np.isclose(phi, phi.min()) | np.isclose(phi, phi.max()), 0.5, 1.0)
    return z, np.bincount(ring, weights * growth) / np.bincount(ring, weights)
