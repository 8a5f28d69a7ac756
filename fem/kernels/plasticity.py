"""Von Mises plasticity at finite strain: Hencky elasticity, a multiplicative split, tabulated hardening."""

from math import exp, log, sqrt, tanh

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.fem.kernels.tensors import Matrix, Vector, dot, eigen, scaled, times_transposed
from hubshape.geometry.arrays import Floats


@inlined
def plastic_increment(
    trial: float, shear_modulus: float, strain: float, strains: Floats, stresses: Floats
) -> tuple[float, float]:
    """Solve trial − 3 G Δε = k_f(ε + Δε) on the polygon k_f. Returns Δε and the slope there (MPa)."""
    last = len(strains) - 1
    piece = np.searchsorted(strains, strain, side="right") - 1
    while True:
        slope = 0.0
        if piece < last:
            slope = (stresses[piece + 1] - stresses[piece]) / (strains[piece + 1] - strains[piece])
        excess = trial - stresses[piece] - slope * (strain - strains[piece])
        increment = excess / (3.0 * shear_modulus + slope)
        if piece == last or strain + increment <= strains[piece + 1]:
            return increment, slope
        piece += 1


@inlined
def return_map(
    deformation: Matrix,
    plastic_metric: Matrix,
    strain: float,
    shear_modulus: float,
    strains: Floats,
    stresses: Floats,
) -> tuple[Matrix, Vector, float, float, float]:
    """The deviatoric response to the deformation gradient F, by the exponential map (Simo, 1992).

    With the inverse plastic metric C_p⁻¹ and the equivalent plastic strain ε of the last load step::

        e_trial = dev ½ ln(F C_p⁻¹ Fᵀ),   q = √(3/2) |2 G e_trial|
        q − 3 G Δε = k_f(ε + Δε)  if q > k_f(ε),  else Δε = 0
        e = (1 − 3 G Δε / q) e_trial,     dev τ = 2 G e

    Returns the principal axes, the principal values of e_trial, the ratio |e| / |e_trial|, Δε, and the
    stiffness along the flow direction as a share of 2 G.
    """
    squares, axes = eigen(times_transposed(times_transposed(deformation, plastic_metric), deformation))
    first, second = 0.5 * log(squares[0] / squares[2]), 0.5 * log(squares[1] / squares[2])
    mean = (first + second) / 3.0
    trial = (first - mean, second - mean, -mean)
    equivalent = shear_modulus * sqrt(6.0 * dot(trial, trial))
    increment, slope = plastic_increment(equivalent, shear_modulus, strain, strains, stresses)
    # A point that rests on the yield surface counts as elastic, so that unloading starts well.
    if increment <= 1e-13:
        return axes, trial, 1.0, 0.0, 1.0
    ratio = 1.0 - 3.0 * shear_modulus * increment / equivalent
    return axes, trial, ratio, increment, slope / (3.0 * shear_modulus + slope)


@inlined
def elastic_squares(elastic_strain: Vector, jacobian: float) -> Vector:
    """Squared principal elastic stretches. They hold all of the volume change, so det C_p stays 1."""
    volume = 2.0 * log(jacobian) / 3.0
    doubled = scaled(2.0, elastic_strain)
    return exp(doubled[0] + volume), exp(doubled[1] + volume), exp(doubled[2] + volume)


@inlined
def fill_moduli(
    moduli: Floats,
    p: int,
    modes: Floats,
    axes: Matrix,
    trial: Vector,
    shear_modulus: float,
    ratio: float,
    flow_share: float,
) -> None:
    """Write the exact 9x9 derivative of dev τ (its Jaumann rate) by the velocity gradient, in MPa.

    It is 2 G·ratio times the deviatoric projection, corrected along the flow direction, and by
    x coth x in each principal shear, where x is the difference of two principal trial strains.
    ``modes`` is scratch space of shape (4, 9).
    """
    secant = 2.0 * shear_modulus * ratio
    along = 2.0 * shear_modulus * (flow_share - ratio) / max(dot(trial, trial), 1e-300)
    first = 0.5 * secant * _shear_excess(trial[1] - trial[2])
    second = 0.5 * secant * _shear_excess(trial[0] - trial[2])
    third = 0.5 * secant * _shear_excess(trial[0] - trial[1])
    x, y, z = axes
    for i in range(3):
        for j in range(3):
            modes[0, 3 * i + j] = trial[0] * x[i] * x[j] + trial[1] * y[i] * y[j] + trial[2] * z[i] * z[j]
            modes[1, 3 * i + j] = y[i] * z[j] + z[i] * y[j]
            modes[2, 3 * i + j] = x[i] * z[j] + z[i] * x[j]
            modes[3, 3 * i + j] = x[i] * y[j] + y[i] * x[j]
    for m in range(9):
        a, b, c, d = along * modes[0, m], first * modes[1, m], second * modes[2, m], third * modes[3, m]
        for n in range(9):
            moduli[p, m, n] = a * modes[0, n] + b * modes[1, n] + c * modes[2, n] + d * modes[3, n]
    for i in range(3):
        for j in range(3):
            moduli[p, 3 * i + j, 3 * i + j] += 0.5 * secant
            moduli[p, 3 * i + j, 3 * j + i] += 0.5 * secant
            moduli[p, 4 * i, 4 * j] -= secant / 3.0


@inlined
def _shear_excess(x: float) -> float:
    """x coth x − 1."""
    if abs(x) < 0.1:
        return x * x * (1.0 / 3.0 - x * x * (1.0 / 45.0 - x * x * 2.0 / 945.0))
    return x / tanh(x) - 1.0


@inlined
def load_return(returns: Floats, p: int) -> tuple[Matrix, Vector, Vector]:
    last = returns[p, 4, 0], returns[p, 4, 1], returns[p, 4, 2]
    return t.load_matrix(returns, p), (returns[p, 3, 0], returns[p, 3, 1], returns[p, 3, 2]), last


@kernel
def stresses(
    deformation: Floats,
    plastic_metric: Floats,
    plastic_strain: Floats,
    shear_modulus: float,
    curve: Floats,
    returns: Floats,
) -> Floats:
    """dev τ (points, 3, 3) in MPa. ``returns`` (points, 5, 3) takes the values of `return_map`."""
    deviator, strains, flow_stresses = np.empty_like(deformation), curve[0], curve[1]
    for p in range(len(deformation)):
        gradient, metric = t.load_matrix(deformation, p), t.load_matrix(plastic_metric, p)
        axes, trial, ratio, increment, flow_share = return_map(
            gradient, metric, plastic_strain[p], shear_modulus, strains, flow_stresses
        )
        t.store_matrix(returns, p, axes)
        returns[p, 3, 0], returns[p, 3, 1], returns[p, 3, 2] = trial
        returns[p, 4, 0], returns[p, 4, 1], returns[p, 4, 2] = ratio, increment, flow_share
        t.store_matrix(deviator, p, t.spectral(scaled(2.0 * shear_modulus * ratio, trial), axes))
    return deviator


@kernel
def tangents(
    returns: Floats, shear_modulus: float, deformation: Floats, last: Floats, moduli: Floats
) -> None:
    """Fill ``moduli`` (points, 9, 9) by `fill_moduli`, as a primal-dual Newton method would have them.

    The derivative has almost no stiffness along the direction n of the flow, so a point that is about to
    unload overshoots far. So n ⊗ n becomes sym(m ⊗ n), where m is the stress that the last tangent has
    predicted, over the flow stress and no longer than 1 (Chan, Golub and Mulet, 1999; Rudi, Shih and
    Stadler, 2020). At the solution m is n.

    ``last`` (points, 2, 3, 3) holds F⁻ᵀ and dev τ of the last ``moduli``, or NaN, and takes the new ones.
    """
    modes, change, dual = np.empty((4, 9)), np.empty(9), np.empty(9)
    for p in range(len(returns)):
        axes, trial, (ratio, increment, flow_share) = load_return(returns, p)
        gradient, before = t.load_matrix(deformation, p), last[p]
        for i in range(3):
            change[3 * i], change[3 * i + 1], change[3 * i + 2] = t.applied(
                t.load_matrix(before, 0), gradient[i]
            )
            change[4 * i] -= 1.0
        squares = 0.0
        if increment > 0.0:
            for m in range(9):
                dual[m] = before[1, m // 3, m % 3]
                for n in range(9):
                    dual[m] += moduli[p, m, n] * change[n]
                squares += dual[m] * dual[m]
        fill_moduli(moduli, p, modes, axes, trial, shear_modulus, ratio, flow_share)
        secant, size = 2.0 * shear_modulus * ratio, sqrt(dot(trial, trial))
        if squares > 0.0:
            along, scale = (
                shear_modulus * (flow_share - ratio) / size,
                1.0 / max(sqrt(squares), secant * size),
            )
            for m in range(9):
                dual[m] = along * (scale * dual[m] - modes[0, m] / size)
            for m in range(9):
                for n in range(9):
                    moduli[p, m, n] += dual[m] * modes[0, n] + modes[0, m] * dual[n]
        t.store_matrix(before, 0, t.inverse_transposed(gradient)[0])
        for m in range(9):
            before[1, m // 3, m % 3] = secant * modes[0, m]


@kernel
def advance(deformation: Floats, returns: Floats, plastic_metric: Floats, plastic_strain: Floats) -> None:
    """Make the plastic flow in ``returns`` permanent."""
    for p in range(len(plastic_strain)):
        axes, trial, (ratio, increment, _) = load_return(returns, p)
        if increment > 0.0:
            inverse, jacobian = t.inverse_transposed(t.load_matrix(deformation, p))
            squares = elastic_squares(scaled(ratio, trial), jacobian)
            t.store_matrix(
                plastic_metric, p, t.spectral(squares, times_transposed(axes, t.transposed(inverse)))
            )
            plastic_strain[p] += increment
