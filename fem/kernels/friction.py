"""Contact at a point: the distance to a smooth bore, and Coulomb's law. Vectors run along (x, y, z)."""

from math import atan2, cos, sin, sqrt

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats


@inlined
def _wall(
    phi: float, z: float, series: Floats, lobes: int, start: float, end: float
) -> tuple[float, float, float, float, float, float]:
    """The wall's radius R and R_φ, R_z, R_φφ, R_φz, R_zz. Past its ends it runs on straight."""
    inside = min(max(z, start), end)
    beyond = z - inside
    spacing = (end - start) / len(series)
    piece = min(int((inside - start) / spacing), len(series) - 1)
    s = inside - start - piece * spacing
    r = r_p = r_z = r_pp = r_pz = r_zz = 0.0
    turn_cos, turn_sin = cos(lobes * phi), sin(lobes * phi)
    wave_cos, wave_sin = 1.0, 0.0
    for harmonic in range(series.shape[1]):
        a, b = series[piece, harmonic, 0], series[piece, harmonic, 1]
        c, d = series[piece, harmonic, 2], series[piece, harmonic, 3]
        slope = (3.0 * a * s + 2.0 * b) * s + c
        value = ((a * s + b) * s + c) * s + d + slope * beyond
        order = harmonic * lobes
        r += value * wave_cos
        r_p -= order * value * wave_sin
        r_z += slope * wave_cos
        r_pp -= order * order * value * wave_cos
        r_pz -= order * slope * wave_sin
        r_zz += (6.0 * a * s + 2.0 * b) * wave_cos * (beyond == 0.0)
        wave_cos, wave_sin = (
            wave_cos * turn_cos - wave_sin * turn_sin,
            wave_sin * turn_cos + wave_cos * turn_sin,
        )
    return r, r_p, r_z, r_pp, r_pz, r_zz


@kernel
def probe_wall(
    positions: Floats,
    series: Floats,
    lobes: int,
    start: float,
    end: float,
    edge_radius: float,
    gaps: Floats,
    gap_gradients: Floats,
    normals: Floats,
    normal_gradients: Floats,
) -> None:
    """Fill the gap (mm) and the inward normal of the wall r = R(φ, z), with their gradients.

    With f = R − r, the gap is f / |∇f|: exact to first order near the wall, and with no search. With an
    ``edge_radius`` the wall has faces at ``start`` and ``end``, and f is the distance from a rectangle with
    rounded corners in the plane of r − R and z. With none, the wall has no end.
    ``series`` (pieces, harmonics, 4) holds R as a cosine series in φ of cubics in z.
    """
    for n in range(len(positions)):
        x, y, z = t.load_vector(positions, n)
        r = sqrt(x * x + y * y)
        if not (r > 0.0 and abs(z) < 1e300):
            gaps[n] = 1e300
            continue
        wall, r_p, r_z, r_pp, r_pz, r_zz = _wall(atan2(y, x), z, series, lobes, start, end)
        # Gradient and Hessian of f along (r, φ, z), then turned to (x, y, z).
        twist = -r_p / (r * r)
        local = ((0.0, twist, 0.0), (twist, r_pp / (r * r) - 1.0 / r, r_pz / r), (0.0, r_pz / r, r_zz))
        frame = ((x / r, -y / r, 0.0), (y / r, x / r, 0.0), (0.0, 0.0, 1.0))
        gradient = t.applied(frame, (-1.0, r_p / r, r_z))
        hessian = t.times_transposed(t.times_transposed(frame, local), frame)
        distance, side = wall - r, (0.0, 0.0, 1.0 if 2.0 * z > start + end else -1.0)
        # From the centre of the nearer edge's arc: toward the axis, and toward that edge's face.
        inward, outward = distance + edge_radius, max(start - z, z - end) + edge_radius
        if edge_radius > 0.0 and inward > 0.0 and outward > 0.0:
            reach = sqrt(inward * inward + outward * outward)
            along = t.combined(outward / reach, gradient, -inward / reach, side)
            hessian = t.plus_outer(
                t.blended(inward / reach, hessian, 0.0, hessian), t.scaled(1.0 / reach, along), along
            )
            distance, gradient = (
                reach - edge_radius,
                t.combined(inward / reach, gradient, outward / reach, side),
            )
        elif edge_radius > 0.0 and outward > inward:
            distance, gradient, hessian = outward - edge_radius, side, t.blended(0.0, hessian, 0.0, hessian)
        scale = 1.0 / sqrt(t.dot(gradient, gradient))
        normal = t.scaled(scale, gradient)
        steepening = t.scaled(scale, t.applied(hessian, normal))
        gaps[n] = distance * scale
        t.store_vector(normals, n, normal)
        t.store_vector(gap_gradients, n, t.combined(1.0, normal, -gaps[n], steepening))
        turning = t.blended(scale, hessian, 0.0, hessian)
        t.store_matrix(normal_gradients, n, t.plus_outer(turning, t.scaled(-1.0, normal), steepening))


@kernel
def coulomb(
    gaps: Floats,
    gap_gradients: Floats,
    normals: Floats,
    normal_gradients: Floats,
    multipliers: Floats,
    old_shears: Floats,
    slips: Floats,
    constants: t.Vector,
    pressures: Floats,
    shears: Floats,
    moduli: Floats,
    secants: Floats,
) -> None:
    """Fill pressure and shear (MPa), and the exact derivative of the traction by the position (MPa/mm).

    ``secants`` takes the stiffness across the slip, in MPa/mm; 0 where a point sticks or is open.

    With the normal and tangential stiffnesses k and k_t and the coefficient μ in ``constants``::

        p = max(0, λ − k g),   τ_trial = (I − n ⊗ n)(τ_old − k_t Δs),   τ = min(1, μ p / |τ_trial|) τ_trial
    """
    stiffness, shear_stiffness, friction = constants
    for n in range(len(gaps)):
        pressure = pressures[n] = max(0.0, multipliers[n] - stiffness * gaps[n])
        secants[n] = 0.0
        if pressure == 0.0:
            t.store_vector(shears, n, (0.0, 0.0, 0.0))
            continue
        normal, turning = t.load_vector(normals, n), t.load_matrix(normal_gradients, n)
        pressure_gradient = t.scaled(-stiffness, t.load_vector(gap_gradients, n))
        free = t.combined(1.0, t.load_vector(old_shears, n), -shear_stiffness, t.load_vector(slips, n))
        lift = t.dot(normal, free)
        shear = t.combined(1.0, free, -lift, normal)
        lift_gradient = t.combined(1.0, t.applied(t.transposed(turning), free), -shear_stiffness, normal)
        rate = t.blended(-shear_stiffness, t.IDENTITY, -lift, turning)
        rate = t.plus_outer(rate, t.scaled(-1.0, normal), lift_gradient)
        size = sqrt(t.dot(shear, shear))
        ratio = friction * pressure / size if size > 0.0 else (1.0 if friction > 0.0 else 0.0)
        # As with plastic flow, a point that rests on the cone counts as sticking.
        if ratio < 1.0 - 1e-9:
            direction = t.scaled(1.0 / max(size, 1e-300), shear)
            along = t.applied(t.transposed(rate), direction)
            shear, secants[n] = t.scaled(ratio, shear), ratio * shear_stiffness
            rate = t.blended(ratio, rate, 0.0, rate)
            rate = t.plus_outer(rate, direction, t.combined(friction, pressure_gradient, -ratio, along))
        t.store_vector(shears, n, shear)
        t.store_matrix(
            moduli, n, t.plus_outer(t.blended(1.0, rate, pressure, turning), normal, pressure_gradient)
        )


@kernel
def linearise(
    normals: Floats,
    pressures: Floats,
    shears: Floats,
    moduli: Floats,
    secants: Floats,
    friction: float,
    positions: Floats,
    last: Floats,
    tangents: Floats,
) -> None:
    """Fill ``tangents`` from the results of `coulomb`, as a primal-dual Newton method would have them.

    The derivative has no stiffness along the direction d of the slip, so a point that is about to stick leaps
    to and fro. So d ⊗ d becomes m ⊗ d, where m is the shear that the last tangent has predicted, over its
    limit and no longer than 1 (Hüeber, Stadler and Wohlmuth, 2008). At the solution m is d.

    ``last`` (points, 2, 3) holds position and traction of the last ``tangents``, or NaN, and takes the new.
    """
    for n in range(len(pressures)):
        before, normal, shear = last[n], t.load_vector(normals, n), t.load_vector(shears, n)
        position, tangent = t.load_vector(positions, n), t.load_matrix(moduli, n)
        moved = t.combined(1.0, position, -1.0, t.load_vector(before, 0))
        told = t.combined(1.0, t.load_vector(before, 1), 1.0, t.applied(t.load_matrix(tangents, n), moved))
        pressure = t.dot(told, normal)
        if pressures[n] == 0.0:
            tangent = t.blended(0.0, t.IDENTITY, 0.0, t.IDENTITY)
        elif secants[n] > 0.0 and abs(pressure) < 1e300:
            told = t.combined(1.0, told, -pressure, normal)
            share = 1.0 / max(sqrt(t.dot(told, told)), friction * pressure) if pressure > 0.0 else 0.0
            direction = t.scaled(1.0 / sqrt(t.dot(shear, shear)), shear)
            tangent = t.plus_outer(
                tangent, t.combined(secants[n] * share, told, -secants[n], direction), direction
            )
        t.store_matrix(tangents, n, tangent)
        t.store_vector(before, 0, position)
        t.store_vector(before, 1, t.combined(pressures[n], normal, 1.0, shear))
