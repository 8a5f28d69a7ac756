"""Vectors and 3x3 matrices as tuples, which the compiler keeps in registers. A matrix is its three rows."""

from math import sqrt

from hubshape.fem.kernels.compiled import inlined
from hubshape.geometry.arrays import Floats

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]

IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def scaled(s: float, a: Vector) -> Vector:
    return s * a[0], s * a[1], s * a[2]


@inlined
def combined(s: float, a: Vector, t: float, b: Vector) -> Vector:
    """s a + t b."""
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@inlined
def applied(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inlined
def rows_times(factors: Vector, m: Matrix) -> Matrix:
    """Each row times its own factor."""
    return scaled(factors[0], m[0]), scaled(factors[1], m[1]), scaled(factors[2], m[2])


@inlined
def weighted(s: float, m: Matrix) -> Matrix:
    return rows_times((s, s, s), m)


@inlined
def transposed(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inlined
def times_transposed(a: Matrix, b: Matrix) -> Matrix:
    """a bᵀ."""
    return applied(b, a[0]), applied(b, a[1]), applied(b, a[2])


@inlined
def plus_outer(m: Matrix, a: Vector, b: Vector) -> Matrix:
    """m + a ⊗ b."""
    return combined(1.0, m[0], a[0], b), combined(1.0, m[1], a[1], b), combined(1.0, m[2], a[2], b)


@inlined
def blended(s: float, a: Matrix, t: float, b: Matrix) -> Matrix:
    """s a + t b."""
    return combined(s, a[0], t, b[0]), combined(s, a[1], t, b[1]), combined(s, a[2], t, b[2])


@inlined
def inverse_transposed(m: Matrix) -> tuple[Matrix, float]:
    """m⁻ᵀ and the determinant of m."""
    first = cross(m[1], m[2])
    determinant = dot(m[0], first)
    s = 1.0 / determinant
    return (scaled(s, first), scaled(s, cross(m[2], m[0])), scaled(s, cross(m[0], m[1]))), determinant


@inlined
def spectral(values: Vector, axes: Matrix) -> Matrix:
    """Σ values[i] axes[i] ⊗ axes[i]."""
    return times_transposed(transposed(rows_times(values, axes)), transposed(axes))


@inlined
def _rotate(
    pp: float, qq: float, pq: float, rp: float, rq: float, p: Vector, q: Vector
) -> tuple[float, float, float, float, Vector, Vector]:
    """One Jacobi rotation, which clears the entry ``pq``."""
    if pq == 0.0:
        return pp, qq, rp, rq, p, q
    half = 0.5 * (qq - pp)
    root = sqrt(half * half + pq * pq)
    tangent = pq / (half + root if half >= 0.0 else half - root)
    c = 1.0 / sqrt(1.0 + tangent * tangent)
    s = tangent * c
    return (
        pp - tangent * pq,
        qq + tangent * pq,
        c * rp - s * rq,
        s * rp + c * rq,
        combined(c, p, -s, q),
        combined(s, p, c, q),
    )


@inlined
def eigen(m: Matrix) -> tuple[Vector, Matrix]:
    """Eigenvalues and unit eigenvectors (rows) of a symmetric matrix near the identity, by Jacobi.

    Unlike the closed form, it stays accurate where eigenvalues coincide, as they do in upsetting.
    """
    xx, yy, zz, xy, xz, yz = m[0][0], m[1][1], m[2][2], m[0][1], m[0][2], m[1][2]
    x, y, z = IDENTITY
    for _ in range(12):
        if abs(xy) + abs(xz) + abs(yz) < 1e-14:
            break
        xx, zz, xy, yz, x, z = _rotate(xx, zz, xz, xy, yz, x, z)
        xx, yy, xz, yz, x, y = _rotate(xx, yy, xy if abs(xy) > 1e-17 else 0.0, 0.0, yz, x, y)
        yy, zz, xy, xz, y, z = _rotate(yy, zz, yz if abs(yz) > 1e-17 else 0.0, 0.0, xz, y, z)
        yz = 0.0
    return (xx, yy, zz), (x, y, z)


@inlined
def load_vector(rows: Floats, n: int) -> Vector:
    return rows[n, 0], rows[n, 1], rows[n, 2]


@inlined
def store_vector(rows: Floats, n: int, a: Vector) -> None:
    rows[n, 0], rows[n, 1], rows[n, 2] = a


@inlined
def load_matrix(stack: Floats, n: int) -> Matrix:
    return (
        (stack[n, 0, 0], stack[n, 0, 1], stack[n, 0, 2]),
        (stack[n, 1, 0], stack[n, 1, 1], stack[n, 1, 2]),
        (stack[n, 2, 0], stack[n, 2, 1], stack[n, 2, 2]),
    )


@inlined
def store_matrix(stack: Floats, n: int, m: Matrix) -> None:
    stack[n, 0, 0], stack[n, 0, 1], stack[n, 0, 2] = m[0]
    stack[n, 1, 0], stack[n, 1, 1], stack[n, 1, 2] = m[1]
    stack[n, 2, 0], stack[n, 2, 1], stack[n, 2, 2] = m[2]
