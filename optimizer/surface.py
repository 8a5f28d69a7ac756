"""The strategy that shapes the whole surface of a lobed bore."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.geometry.properties import FLANK_LIMIT, curvature_radii, largest_flank_angle
from hubshape.optimizer.auto import SHORTFALL, least_radius
from hubshape.optimizer.barrel import barrel
from hubshape.optimizer.compliance import surface_compliance
from hubshape.optimizer.loop import Iterate, Status
from hubshape.optimizer.refining import signed_pressures
from hubshape.optimizer.response import learned_response
from hubshape.optimizer.splines import spline_basis
from hubshape.optimizer.surface_shapes import Bounds, Shapes
from hubshape.optimizer.surface_target import floating, shares
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks

_HARMONICS = 10
"""Round a lobe. Each costs by its stiffness, so a short one is used only where it pays."""
_MEMORY, _SLACK = 40, 0.1
_DAMPING, _CAUTION, _ROUGHNESS = 0.07, 1.6, 3.0
"""As in `refining`."""
_SMOOTHING = 6e-5
"""The bore's own bending along z costs this times the stiffness, the diameter squared and its curvature."""
_ACROSS = 0.1
"""The reach of what one track teaches of the others, as a share of the half lobe."""
_PATIENCE, _LEAST_PROGRESS = 10, 0.04


class SurfaceSearch:
    """Starts from a `barrel`, and goes on by damped least squares on a learned response.

    ``stiffness`` is the `joint_stiffness` (MPa/mm). Every bore stays wider than the blank of
    ``blank_radius``, and no section is curved more sharply than ``curvature_radius``, unless the profile
    itself is; both in mm.
    """

    def __init__(
        self,
        target: Target,
        stiffness: float,
        blank_radius: float,
        curvature_radius: float,
        earlier: Sequence[Iterate] = (),
    ) -> None:
        self._target, self._stiffness, self._earlier = target, stiffness, earlier
        self._blank, self._curvature_radius = blank_radius, curvature_radius

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        first = [*self._earlier, *history][0]
        track, profile = first.tracks["high"], first.bore.profile
        assert profile is not None
        diameter = 2 * float(first.bore.radii[:2].mean())
        shapes = Shapes(
            track.z,
            spline_basis(track.z, diameter, track.edge_radius),
            profile,
            len(first.tracks),
            _HARMONICS,
        )
        bounds = self._bounds(first.bore)
        far = (
            not self._target.is_met(first.tracks)
            and np.ptp(first.bore.eccentricity) < profile.eccentricity / 10
        )
        if far and len(history) == 1 and not self._earlier:
            start = shapes.coefficients(barrel(first.bore, track.z, self._blank))
            radii = shapes.radii.reshape(-1, len(start))
            return shapes.bore(start + shapes.bounded_step(radii, np.zeros(len(radii)), start, bounds))
        known = [*self._earlier, *history][int(far) :]
        history = history if self._earlier else known
        misfits = [float(np.linalg.norm(self._errors(each.tracks))) for each in history]
        best = int(np.argmin(misfits))
        if len(misfits) > _PATIENCE and misfits[best] > (1 - _LEAST_PROGRESS) * min(misfits[:-_PATIENCE]):
            if self._target.is_met(history[best].tracks):
                return "converged"
            return "unreachable" if self._target.mean_miss(history[best].tracks) < -SHORTFALL else "stalled"
        base, setbacks = history[best], len(misfits) - 1 - best
        if misfits[-1] <= (1 + _SLACK) * misfits[best]:
            base, setbacks = history[-1], setbacks // 2
        others = [each for each in known[-_MEMORY:] if each is not base]
        return self._step(base, others, shapes, bounds, _DAMPING * _CAUTION ** (setbacks % 6))

    def _bounds(self, given: Bore) -> Bounds:
        plain = Bore.prismatic(given.profile, 2 * float(given.radii[:2].mean()), given.length, 2)
        steepest = largest_flank_angle(plain)
        return Bounds(
            steepest if steepest > FLANK_LIMIT + 0.1 else FLANK_LIMIT,
            min(self._curvature_radius, float(curvature_radii(plain, plain.z).min())),
            least_radius(given, self._blank),
        )

    def _weights(self, tracks: Tracks) -> Floats:
        samples = tracks["high"].straight.sum()
        return np.repeat(np.sqrt(shares(tracks) / samples), samples)

    def _errors(self, tracks: Tracks) -> Floats:
        """Weighted, so that their norm is the RMS over the bore in MPa, with gaps counted in."""
        wanted = [pressure[tracks["high"].straight] for pressure in self._target.pressures(tracks).values()]
        return (signed_pressures(tracks, self._stiffness) - wanted).ravel() * self._weights(tracks)

    def _step(
        self, base: Iterate, others: list[Iterate], shapes: Shapes, bounds: Bounds, damping: float
    ) -> Bore:
        tracks, stiffness, start = base.tracks, self._stiffness, shapes.coefficients(base.bore)
        straight, count = tracks["high"].straight, len(tracks)
        z, whole = shapes.z[straight], shapes.radii
        rates = whole[:, straight].reshape(-1, len(start))
        between = replace(base.bore, z=z - z[0], radii=base.bore.contours(z))
        guess = -stiffness * np.linalg.solve(surface_compliance(between), rates)
        moves = np.array([shapes.coefficients(each.bore) - start for each in others])
        changes = np.array(
            [
                (signed_pressures(each.tracks, stiffness) - signed_pressures(tracks, stiffness)).ravel()
                for each in others
            ]
        )
        across = np.exp(-0.5 * (np.subtract.outer(*[contour_phases(count) / np.pi] * 2) / _ACROSS) ** 2)
        response = learned_response(
            guess,
            rates,
            moves,
            changes,
            z,
            2 * float(between.radii.mean()),
            stiffness,
            across / across.sum(axis=1, keepdims=True),
        )
        means = response.reshape(count, len(z), -1).mean(axis=1)
        response = response - floating(self._target, tracks).reshape(-1, count) @ means
        weights, errors = self._weights(tracks)[:, None], self._errors(tracks)
        bending = np.diff(whole, 2, axis=1).reshape(-1, len(start))
        bending *= (
            _SMOOTHING * stiffness * (2 * between.radii.mean() / (z[1] - z[0])) ** 2 / len(bending) ** 0.5
        )
        rows = [
            bending,
            weights * response,
            2 * weights.T**2 @ response,
            damping * stiffness * weights.mean() * whole.reshape(-1, len(start)),
            damping * _ROUGHNESS * weights * guess,
        ]
        matrix, wanted = np.vstack(rows), np.concatenate([-bending @ start, -errors, -2 * errors @ weights])
        return shapes.bore(
            start + shapes.bounded_step(matrix, np.pad(wanted, (0, len(matrix) - len(wanted))), start, bounds)
        )
