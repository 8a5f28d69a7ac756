"""Von Mises plasticity with a back stress after Armstrong and Frederick (1966), for small elastic strain."""

from math import log, sqrt

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.fem.kernels.plasticity import plastic_increment
from hubshape.fem.kernels.tensors import Matrix
from hubshape.geometry.arrays import Floats


@inlined
def _product(a: Matrix, b: Matrix) -> float:
    """3/2 a : b, which for a = b is the square of the von Mises stress."""
    return 1.5 * (t.dot(a[0], b[0]) + t.dot(a[1], b[1]) + t.dot(a[2], b[2]))


@inlined
def _turned(back: Matrix, gradient: Matrix, before: Matrix) -> Matrix:
    """Rotate with the steel, from the F whose inverse is ``before`` (Hughes and Winget, 1980)."""
    step = t.times_transposed(gradient, t.transposed(before))
    ahead = t.blended(1.0, t.IDENTITY, 0.25, t.blended(1.0, step, -1.0, t.transposed(step)))
    rotation = t.times_transposed(ahead, t.transposed(t.inverse_transposed(ahead)[0]))
    return t.times_transposed(t.times_transposed(rotation, back), rotation)


@kernel
def stresses(
    deformation: Floats,
    history: tuple[Floats, Floats, Floats, Floats],
    saturations: Floats,
    constants: tuple[float, float],
    curve: Floats,
    returns: Floats,
    backs: Floats,
) -> Floats:
    """dev τ (points, 3, 3) in MPa. ``backs`` takes the back stress X, ``returns`` what the tangent needs.

    ``history`` has C_p⁻¹, the plastic strain ε, X and F⁻¹ of the last load step; ``constants`` are the shear
    modulus G and the rate γ. With the ``curve`` R(ε), and |·| the von Mises norm, by Euler's backward step::

        s_trial = G dev ln(F C_p⁻¹ Fᵀ),   θ = 1 / (1 + γ Δε),   ξ = s_trial − θ X
        |ξ| − (3 G + θ γ X_sat) Δε = R(ε + Δε)  if |s_trial − X| > R(ε),  else Δε = 0
        dev τ = s_trial − 3 G Δε ξ/|ξ|,   X ← θ (X + γ X_sat Δε ξ/|ξ|)
    """
    (metrics, strains, old_backs, inverses), (shear, rate) = history, constants
    deviator = np.empty_like(deformation)
    for p in range(len(deformation)):
        gradient = t.load_matrix(deformation, p)
        squares, axes = t.eigen(
            t.times_transposed(t.times_transposed(gradient, t.load_matrix(metrics, p)), gradient)
        )
        first, second = log(squares[0] / squares[2]), log(squares[1] / squares[2])
        mean = (first + second) / 3.0
        trial = t.spectral(t.scaled(shear, (first - mean, second - mean, -mean)), axes)
        back = _turned(t.load_matrix(old_backs, p), gradient, t.load_matrix(inverses, p))
        increment, modulus = 0.0, rate * saturations[p]
        for _ in range(30):
            kept = 1.0 / (1.0 + rate * increment)
            relative = t.blended(1.0, trial, -kept, back)
            size = max(sqrt(_product(relative, relative)), 1e-100)
            hardening = kept * kept * (modulus - rate * _product(relative, back) / size)
            left = size + (hardening - kept * modulus) * increment
            found, slope = plastic_increment(left, shear + hardening / 3.0, strains[p], curve[0], curve[1])
            if found <= 1e-13 or abs(found - increment) < 1e-15:
                break
            increment = found
        flow, total = increment / size, max(hardening + slope, 0.0)
        values, axes = t.eigen(t.blended(1.0, t.IDENTITY, 0.5 / shear, relative))
        t.store_matrix(returns, p, axes)
        t.store_vector(returns[p], 3, (values[0] - 1.0, values[1] - 1.0, values[2] - 1.0))
        flow_share = total / (3.0 * shear + total) if increment else 1.0
        t.store_vector(returns[p], 4, (1.0 - 3.0 * shear * flow, increment, flow_share))
        t.store_matrix(backs, p, t.blended(kept, back, kept * modulus * flow, relative))
        t.store_matrix(deviator, p, t.blended(1.0, trial, -3.0 * shear * flow, relative))
    return deviator
