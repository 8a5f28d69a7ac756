"""Calling the user's solver, and reading what it returns."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubshape.case.processes.own.process import OwnSolver
from hubshape.case.processes.process import Progress
from hubshape.fem.errors import SolverError
from hubshape.fem.results import BodyFields, BoreFields, JoinedState, bore_mean
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore, contour_phases
from hubshape.postprocess.tracks import STRIPS, strip_weights, strips

_LINES = 25
_FIELDS = ("pressure", "z", "phi", "gap")
_NO_BODY = BodyFields(
    np.zeros((0, 2)), np.zeros((0, 4), np.int64), np.zeros((0, 2)), np.zeros((0, 3, 3)), np.zeros(0)
)


@dataclass(frozen=True)
class OwnSimulator:
    """For a hub whose edges are rounded by ``edge_radius`` (mm)."""

    solver: OwnSolver
    edge_radius: float
    handed: Callable[[Bore], Bore]
    """From a bore to what the function gets."""

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        """Whatever goes wrong in the function, or with its answer, is a `SolverError`."""
        started, given = time.perf_counter(), self.handed(bore)
        try:
            answer = self.solver(given)
        except Exception as error:
            raise SolverError(f"your solver failed with {type(error).__name__}: {error}") from error
        try:
            contact = read_answer(answer, given, self.edge_radius)
        except (ValueError, TypeError) as error:
            raise SolverError(f"your solver's answer cannot be used: {error}") from None
        return JoinedState(
            bore=bore,
            contact=contact,
            shaft=_NO_BODY,
            hub=_NO_BODY,
            mean_pressure=bore_mean(bore, contact, contact.pressure),
            contact_fraction=bore_mean(bore, contact, (contact.pressure > 0).astype(float)),
            hub_von_mises=np.nan,
            penetration=np.nan,
            unknowns=0,
            newton_iterations=0,
            seconds=time.perf_counter() - started,
        )


def read_answer(answer: Any, bore: Bore, edge_radius: float) -> BoreFields:
    """The ``pressure`` in MPa alone; or with ``z``, ``phi`` and ``gap``, as keys, attributes or a tuple.

    The pressure has a row for each track, or for each φ (radians) over half a lobe. Raises `ValueError`.
    """
    given = _fields(answer, bore)
    if given["pressure"] is None:
        raise ValueError("it has no pressure")
    pressure = np.array(given["pressure"], dtype=float, ndmin=2)
    gap = np.zeros_like(pressure) if given["gap"] is None else np.array(given["gap"], dtype=float, ndmin=2)
    if pressure.ndim > 2 or pressure.shape[1] < 2 or gap.shape != pressure.shape:
        raise ValueError(f"the pressure has the shape {pressure.shape}, and the gap {gap.shape}")
    if not (np.isfinite(pressure).all() and np.isfinite(gap).all()):
        raise ValueError("the pressure or the gap is not finite")
    if pressure.max() > 1e5 or pressure.min() < -0.1 * pressure.max():
        raise ValueError(
            f"the pressure runs from {pressure.min():.3g} to {pressure.max():.3g}; give MPa, positive"
        )
    at_bore, start = bore.z if len(bore.z) == pressure.shape[1] else None, getattr(bore, "start", None)
    places = at_bore if given["z"] is None else np.subtract(given["z"], start or 0.0)
    z = _axis("z" if start is None else "x less the span's start", places, pressure.shape[1], bore.length)
    even, phi = np.linspace(0, bore.length, SAMPLES), np.zeros(1)
    across = np.full((1, len(pressure)), 1 / len(pressure))
    if bore.lobes:
        phi = np.linspace(0, np.pi / bore.lobes, _LINES)
        across = _across(given["phi"], len(pressure), bore, phi)
    pressure, gap = ((across @ values @ _linear(even, z).T).clip(min=0) for values in (pressure, gap))
    return BoreFields(phi, even, pressure, gap, edge_radius, start)


def _fields(answer: Any, bore: Bore) -> dict[str, Any]:
    answer, names = getattr(answer, "contact", answer), list(strips(len(bore.radii)))
    if isinstance(answer, Mapping) and all(name in answer for name in names):
        tracks = [_fields(answer[name], bore) for name in names]
        gaps = [track["gap"] for track in tracks]
        answer = {
            "pressure": [track["pressure"] for track in tracks],
            "z": answer.get("z", tracks[0]["z"]),
            "gap": None if gaps[0] is None else gaps,
        }
    if isinstance(answer, Mapping):
        return {name: answer.get(name) for name in _FIELDS} | {"z": answer.get("z", answer.get("x"))}
    if hasattr(answer, "pressure"):
        return {name: getattr(answer, name, None) for name in _FIELDS}
    # Two rows for a lobed bore are its two tracks.
    if isinstance(answer, tuple) and len(answer) in (2, 3) and (not bore.lobes or np.ndim(answer[-1]) == 2):
        return dict.fromkeys(_FIELDS) | dict(zip(_FIELDS, answer[::-1], strict=False))
    return dict.fromkeys(_FIELDS) | {"pressure": answer}


def _axis(name: str, given: Any, count: int, end: float) -> Floats:
    values = np.linspace(0, end, count) if given is None else np.array(given, dtype=float)
    if values.shape != (count,) or not (np.diff(values) > 0).all():
        raise ValueError(f"{name} must have {count} rising values, as the pressure has")
    # The middles of the first and the last cell will do.
    if max(abs(values[0]), abs(values[-1] - end)) > 0.15 * end:
        raise ValueError(f"{name} runs from {values[0]:g} to {values[-1]:g}, not from 0 to {end:g}")
    return values


def _across(given: Any, rows: int, bore: Bore, phi: Floats) -> Floats:
    """(lines, rows): the weights of the answer's rows."""
    if rows < 2:
        raise ValueError("a lobed bore needs a row of pressures for each track or each phi")
    if given is not None or rows != len(bore.radii):
        return _linear(phi, _axis("phi", given, rows, phi[-1]))
    # Between the tracks, but so that each strip has its own mean.
    weights = np.array([strip_weights(phi, *strip) for strip in strips(rows).values()])
    order = np.argsort(contour_phases(rows))
    knots = np.linspace(0.25, 0.75, rows) if rows <= len(STRIPS) else np.linspace(0, 1, rows)
    shapes = _linear(phi / phi[-1], knots)[:, np.argsort(order)]
    return shapes @ np.linalg.inv(weights @ shapes)


def _linear(places: Floats, knots: Floats) -> Floats:
    return np.transpose([np.interp(places, knots, one) for one in np.eye(len(knots))])
