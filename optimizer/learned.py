"""How the residuals answer to the variables, learned from past simulations alone.

Nothing is known of the joint. The first step is the published update, with a tiny gain. It shows how stiff
the joint is, and every later simulation adds to that by regression.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import lsq_linear

from hubshape.fem.results import TWIN_SIZE
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.constants import GROWTH, LESSONS, LINEAR_RANGE, PROBE, PROBE_GROWTH, SECANT_ERROR
from hubshape.optimizer.response import Response, differences, resized
from hubshape.optimizer.space import Point, SearchSpace
from hubshape.optimizer.step import TrialStep, nearest_allowed
from hubshape.postprocess.smoothing import butterworth

_WAVELENGTHS = (1.0, 0.5, 0.25, 0.125, 0.0625)
"""As shares of the length. They part a change of the bore into bands, each with a stiffness of its own."""


def _field(point: Point, name: str) -> Floats:
    return np.concatenate([getattr(track, name) for track in point.solve.tracks.values()])


@cache
def _filter(samples: int, wavelength: float) -> Floats:
    """The Butterworth filter as a matrix."""
    return np.transpose([butterworth(one, wavelength) for one in np.eye(samples)])


class Learned(Response):
    """The pressure falls where the bore widens, by a stiffness for each band of wavelengths. What that leaves
    unexplained is fitted sample by sample: as other stiffnesses there, and as an effect of the whole bore."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self._points: list[Point] = []
        self._rates: Floats | None = None
        """(samples, variables) of the pressure, as last fitted."""
        self._inherited: Floats | None = None
        """Those before the last `restart`."""
        self._probes = self._failures = 0
        self._keys = list(range(space.variables.of_bore, space.variables.count))
        """The varied keys that have not been tried yet."""

    @property
    def is_fresh(self) -> bool:
        return self._failures >= LESSONS

    def first_radius(self, before: float | None) -> float:
        return PROBE if before is None else max(before, PROBE) * GROWTH

    def step(self, here: Point, radius: float) -> TrialStep:
        others = [point for point in self._points if point is not here]
        moved = any(
            np.abs(_field(point, "pressure") - _field(here, "pressure")).max() > 1e-6 for point in others
        )
        if not moved and self._inherited is None:
            return self._probe(here, self._published_update(here), PROBE * PROBE_GROWTH**self._probes)
        if self._keys:
            key = np.eye(len(here.vector))[index := self._keys.pop(0)]
            return self._probe(here, key if here.vector[index] < 0.5 else -key, radius)
        self._rates = self._fitted(here, others, radius)
        return self.space.model(here, self._of_residuals(here, self._rates)).step(radius)

    def update(self, here: Point, trial: Point | None, ratio: float, is_slow: bool = False) -> None:
        self._points += [point for point in (here, trial) if point is not None and point not in self._points]
        self._failures = 0 if ratio > 0 else self._failures + 1

    def restart(self, space: SearchSpace) -> None:
        self.space, self._points, self._failures = space, [], 0
        self._keys = list(range(space.variables.of_bore, space.variables.count))
        self._inherited = self._rates = resized(self._rates, space)

    def _published_update(self, here: Point) -> Floats:
        """Its direction: the radius grows by the smoothed excess of pressure."""
        tracks = here.solve.tracks
        wanted = self.space.target.pressures(tracks)
        excess = [
            butterworth(track.pressure, _WAVELENGTHS[1]) - wanted[name] for name, track in tracks.items()
        ]
        return np.asarray(np.linalg.lstsq(self._radii(here), np.concatenate(excess))[0], float)

    def _probe(self, here: Point, direction: Floats, length: float) -> TrialStep:
        """A step that only asks. It promises nothing, so any gain is a good one."""
        variables, self._probes = self.space.variables, self._probes + 1
        goal = here.vector + direction * length / (variables.length(direction) or 1.0)
        # Past the bounds of a key there may be no joint at all, and so no other bounds to look at.
        goal[variables.of_bore :] = goal[variables.of_bore :].clip(0, 1)
        change = nearest_allowed(goal, self.space.bounds) - here.vector
        return TrialStep(change, variables.length(change), here.error, asks=True)

    def _radii(self, here: Point) -> Floats:
        """(samples, variables): how the contours move at the tracks' samples, in mm."""
        variables, z = self.space.variables, next(iter(here.solve.tracks.values())).z
        basis = np.transpose([np.interp(z, variables.z, function) for function in variables.basis.T])
        return np.pad(
            variables.diameter * np.kron(variables.waves, basis), ((0, 0), (0, len(variables.ranges)))
        )

    def _bands(self, here: Point) -> Floats:
        """(bands, samples, variables): the `_radii` in parts, from the mean to the shortest waves."""
        radii = self._radii(here).reshape(len(here.solve.tracks), -1, len(here.vector))
        smooth = [_filter(radii.shape[1], wavelength) @ radii for wavelength in _WAVELENGTHS]
        bands = np.diff([0 * radii, radii.mean(axis=1, keepdims=True) + 0 * radii, *smooth, radii], axis=0)
        return bands.reshape(len(bands), -1, len(here.vector))

    def _fitted(self, here: Point, others: list[Point], radius: float) -> Floats:
        """(samples, variables) in MPa, by a Gaussian process for each sample."""
        if self._inherited is not None and not others:
            return self._inherited
        metric, bands, pressure = self.space.variables.metric, self._bands(here), _field(here, "pressure")
        moves = np.array([point.vector - here.vector for point in others])
        changes = np.array([_field(point, "pressure") - pressure for point in others])
        # Where the joint is open in either simulation, the change is not that of a closed joint.
        closed = (pressure > 0) & (changes + pressure > 0)
        closed = np.where(closed.any(), closed, changes != 0)
        lengths = np.linalg.norm(moves @ metric.T, axis=1)
        doubts = np.hypot(SECANT_ERROR, lengths / (LINEAR_RANGE * radius))
        # In MPa for each unit of a step's length.
        scale = np.average(np.sqrt(np.mean(changes**2, axis=1)) / lengths, weights=doubts**-2) or 1.0
        noise, local = scale * lengths * doubts, bands @ moves.T
        stiffness = self._stiffness(local, changes.T, closed.T / noise)
        prior = -np.tensordot(stiffness, bands, 1) if self._inherited is None else self._inherited

        spread = stiffness[:, None, None] * bands
        local, whole = spread @ moves.T, scale**2 * moves @ metric.T @ metric
        covariance = np.einsum("bsm,bsn->smn", local, local) + whole @ moves.T
        covariance += np.eye(len(moves)) * (noise**2 * np.where(closed.T, 1, 1e6))[:, None, :]
        weights = np.linalg.solve(covariance, (changes.T - prior @ moves.T)[..., None])[..., 0]
        return prior + np.einsum("bsm,sm,bsv->sv", local, weights, spread, optimize=True) + weights @ whole

    @staticmethod
    def _stiffness(bands: Floats, changes: Floats, weights: Floats) -> Floats:
        """Of each band, in MPa/mm. One that has not been seen is like its neighbours, and none is near 0."""
        rows, seen = -(bands * weights).reshape(len(bands), -1).T, (changes * weights).ravel()
        common = np.linalg.norm(seen) / (np.linalg.norm(rows.sum(axis=1)) or 1.0) or 1.0
        alike = np.diff(np.eye(len(bands)), axis=0) * SECANT_ERROR * np.linalg.norm(seen)
        system = np.vstack([rows * common, alike]), np.pad(seen, (0, len(alike)))
        return common * lsq_linear(*system, bounds=(SECANT_ERROR, np.inf), method="bvls").x

    def _of_residuals(self, here: Point, rates: Floats) -> Floats:
        """From the ``rates`` of the pressure. A gap opens as the bore widens, and bears nothing."""
        tracks, count = here.solve.tracks, len(here.vector)
        gapes = _field(here, "gap") > 0
        gaps, rates = (
            self._radii(here) * gapes[:, None],
            rates * ~(gapes & (_field(here, "pressure") == 0))[:, None],
        )
        twins = [
            {
                name: replace(
                    track,
                    pressure=track.pressure + pressure,
                    gap=track.gap + gap,
                    radius=track.radius + radius,
                )
                for (name, track), (pressure, gap, radius) in zip(tracks.items(), changes, strict=True)
            }
            for changes in TWIN_SIZE
            * np.stack([rates.T, gaps.T, self._radii(here).T], 1)
            .reshape(count, 3, len(tracks), -1)
            .swapaxes(1, 2)
        ]
        return differences(self.space, tracks, twins, np.full(count, TWIN_SIZE))
