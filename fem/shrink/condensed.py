"""A shrink fit condensed onto the nodes of its seat, for the thousands of solutions that wear takes.

In an elastic body of revolution, torsion and pressure do not act on each other. So the pressure follows
from the overlap alone, and the slip from the pressure; each is a small complementarity problem.
"""

import numpy as np
import skfem
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.sparse.linalg import splu

from hubshape.fem.mechanics.materials import Material
from hubshape.fem.mechanics.solids import ElasticSolid
from hubshape.fem.shrink.fit import Shrinking
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.fem.solver.space import Part
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore


class CondensedFit:
    """Shaft and hub as flexibilities between the points ``z`` (mm), held and turned as in `Service`."""

    def __init__(self, setup: ShrinkSetup, bore: Bore) -> None:
        shaft, hub = (Part(mesh, 0) for mesh in Shrinking(setup, bore.length).meshes)
        inside, seat = hub.mesh.edges["bore"], shaft.mesh.edges["side"]
        self.z, self._radius = hub.mesh.points[inside, 1], setup.diameter / 2
        self._overlap = setup.shaft.radius - bore.contours(self.z)[0]
        self._areas = np.pi * self._radius * np.convolve(np.diff(self.z), [1, 1])
        radial = _radial(shaft, setup.shaft_material, seat) + _radial(hub, setup.hub_material, inside)
        self._radial = cholesky(radial)
        self.stiffness = float((np.linalg.inv(radial).diagonal() / self._areas).max())
        """The largest change of a point's pressure with its own overlap, in MPa/mm."""

        # A spring at the shaft's end, a millionth as stiff as the shaft, keeps it from spinning freely.
        end, rim = shaft.mesh.edges["bottom"][-1:], hub.mesh.edges["face"][-2:]
        turned = _twisting(shaft, setup.shaft_material, np.append(end, seat), end, 1e-6)
        hoop = turned[1:, 1:] + _twisting(hub, setup.hub_material, inside, rim, 1e6)
        stiffness = np.linalg.inv(hoop) / self._radius**2
        self._hoop = cholesky((stiffness + stiffness.T) / 2)
        self._stuck = stiffness @ turned[1:, 0] * self._radius

    def pressure(self, gain: Floats) -> Floats:
        """In MPa, where the radial interference has grown by ``gain`` (mm)."""
        return _complementary(self._radial, self._overlap + gain) / self._areas

    def capacity(self, limit: Floats) -> float:
        """The torque (N·m) at which the whole joint slides, if each point carries ``limit`` (MPa)."""
        return float(limit @ self._areas * self._radius / 1000)

    def twist(self, torque: float, limit: Floats) -> tuple[Floats, Floats]:
        """The amplitudes of slip (mm) and frictional shear (MPa) under a torque amplitude in N·m.

        At a constant pressure, each branch of the closed loop is the first loading at twice its size.
        """
        stuck = 1000 * torque * self._stuck
        slip = _complementary(self._hoop, stuck - limit * self._areas)
        return slip, np.abs(stuck - self._hoop.T @ self._hoop @ slip) / self._areas


def _complementary(factor: Floats, right: Floats) -> Floats:
    """The x ≥ 0 with A x ≥ ``right``, and equality wherever x > 0; A = factorᵀ factor."""
    return np.asarray(nnls(factor, solve_triangular(factor, right, trans="T"), maxiter=50 * len(right))[0])


def _radial(part: Part, material: Material, nodes: Ints) -> Floats:
    """The radial displacement of the ``nodes`` under a ring force at each, in mm/N."""
    cells, blocks = ElasticSolid(part, material).stiffness()
    components = 2 * cells[:, :, None] + np.arange(2)
    rows, columns = np.broadcast_arrays(components[..., None, None], components.swapaxes(1, 2)[:, None, None])
    matrix = sparse.csc_array((blocks.ravel(), (rows.ravel(), columns.ravel())))
    held = np.append(2 * np.flatnonzero(part.mesh.radius == 0), 2 * nodes[0] + 1)
    return _flexibility(matrix, 2 * nodes, held, 1e6 * matrix.diagonal().max())


def _twisting(part: Part, material: Material, nodes: Ints, held: Ints, firmness: float) -> Floats:
    """The turn of the ``nodes`` under a moment at each, in 1/(N·mm)."""

    def energy(u: skfem.DiscreteField, v: skfem.DiscreteField, w: skfem.DiscreteField) -> Floats:
        return 2 * np.pi * material.shear_modulus * w.x[0] ** 3 * (u.grad * v.grad).sum(axis=0)

    spring = firmness * material.shear_modulus * part.mesh.radius.max() ** 3
    return _flexibility(
        sparse.csc_array(skfem.BilinearForm(energy).assemble(part.basis)), nodes, held, spring
    )


def _flexibility(matrix: sparse.csc_array, loaded: Ints, held: Ints, spring: float) -> Floats:
    loads = np.zeros((matrix.shape[0], len(loaded)))
    loads[loaded, np.arange(len(loaded))] = 1.0
    springs = sparse.csc_array((np.full(len(held), spring), (held, held)), shape=matrix.shape)
    return np.asarray(splu(matrix + springs).solve(loads)[loaded])
