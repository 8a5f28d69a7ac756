"""Von Mises plasticity with isotropic hardening. `kernels.plasticity` has its equations."""

import numpy as np

from hubshape.fem.kernels import plasticity
from hubshape.fem.mechanics.law import MaterialLaw
from hubshape.geometry.arrays import Floats
from hubshape.materials.material import FlowCurve, Material

_NEVER_YIELDS = FlowCurve(np.zeros(1), np.full(1, 1e30))


class VonMises(MaterialLaw):
    """Its state is the equivalent ``plastic_strain`` and the inverse ``plastic_metric`` C_p⁻¹."""

    def __init__(self, material: Material, points: int) -> None:
        super().__init__(material, points)
        self.state["plastic_metric"] = np.tile(np.eye(3), (points, 1, 1))
        curve = material.flow_curve or _NEVER_YIELDS
        self._curve = np.array([curve.plastic_strain, curve.stress], dtype=float)
        self.returns = np.zeros((points, 5, 3))
        """The values of `plasticity.return_map` for the last stress."""
        self._moduli, self._linearised = np.zeros((points, 9, 9)), np.full((points, 2, 3, 3), np.nan)

    def begin(self) -> None:
        self._linearised[:, 0, 0, 0] = np.nan

    def stress(self, at: slice, deformation: Floats) -> Floats:
        history = self.state["plastic_metric"][at], self.state["plastic_strain"][at]
        return plasticity.stresses(
            deformation, *history, self.material.shear_modulus, self._curve, self.returns[at]
        )

    def moduli(self, at: slice, deformation: Floats) -> Floats:
        moduli, shear = self._moduli[at], self.material.shear_modulus
        plasticity.tangents(self.returns[at], shear, deformation, self._linearised[at], moduli)
        return moduli

    def commit(self, deformation: Floats) -> None:
        history = self.state["plastic_metric"], self.state["plastic_strain"]
        plasticity.advance(deformation, self.returns, *history)

    def plastic_dilatation(self) -> Floats:
        return np.linalg.det(self.state["plastic_metric"]) ** -0.5 - 1
