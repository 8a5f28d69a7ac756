"""Von Mises plasticity with isotropic and kinematic hardening. `kernels.back_stress` has its equations."""

import numpy as np

from hubshape.fem.kernels import back_stress
from hubshape.fem.mechanics.von_mises import VonMises
from hubshape.fem.results import von_mises
from hubshape.geometry.arrays import Floats
from hubshape.materials.material import Material


class CombinedHardening(VonMises):
    """The ``kinematic_share`` of the flow curve's rise is a ``back_stress``; the rest is isotropic.

    So steady flow in one direction follows the flow curve, and reversed flow begins sooner.
    """

    def __init__(self, material: Material, points: int) -> None:
        super().__init__(material, points)
        self.state["back_stress"] = np.zeros((points, 3, 3))
        self.state["inverse_gradient"] = np.tile(np.eye(3), (points, 1, 1))
        strains, stresses = self._curve
        self._saturation = material.kinematic_share * (stresses - stresses[0]).clip(min=0)
        self._radius = np.array([strains, stresses - self._saturation])
        self._stresses, self._backs = np.zeros((2, points, 3, 3))

    def stress(self, at: slice, deformation: Floats) -> Floats:
        names = "plastic_metric", "plastic_strain", "back_stress", "inverse_gradient"
        metric, strain, back, inverse = (self.state[name][at] for name in names)
        self._stresses[at] = back_stress.stresses(
            deformation,
            (metric, strain, back, inverse),
            np.interp(strain, self._curve[0], self._saturation),
            (self.material.shear_modulus, float(self.material.kinematic_rate)),
            self._radius,
            self.returns[at],
            self._backs[at],
        )
        return self._stresses[at]

    def commit(self, deformation: Floats) -> None:
        state, increments = self.state, self.returns[:, 4, 1]
        state["inverse_gradient"][:], state["back_stress"][:] = np.linalg.inv(deformation), self._backs
        state["plastic_strain"] += increments
        flowed = increments > 0
        values, axes = np.linalg.eigh(self._stresses[flowed] / self.material.shear_modulus)
        squares = np.exp(values) * np.linalg.det(deformation[flowed])[:, None] ** (2 / 3)
        pulled = state["inverse_gradient"][flowed] @ axes
        state["plastic_metric"][flowed] = pulled * squares[:, None] @ pulled.swapaxes(1, 2)

    def resume(self, deformation: Floats) -> None:
        """Steel that was formed with no back stress gets the saturated one, along its whole strain.

        Where its stress would then lie outside the yield surface, that is drawn along, as in reversed flow.
        """
        state, strain = self.state, self.state["plastic_strain"]
        state["inverse_gradient"][:] = np.linalg.inv(deformation)
        if state["back_stress"].any():
            return
        direction = _deviatoric_log(deformation @ deformation.swapaxes(1, 2))
        size = np.interp(strain, self._curve[0], self._saturation) / von_mises(direction).clip(min=1e-12)
        elastic = deformation @ state["plastic_metric"] @ deformation.swapaxes(1, 2)
        stress = self.material.shear_modulus * _deviatoric_log(elastic)
        relative, radius = stress - size[:, None, None] * direction, np.interp(strain, *self._radius)
        inside = radius / np.maximum(von_mises(relative), radius)
        state["back_stress"][:] = stress - inside[:, None, None] * relative


def _deviatoric_log(tensors: Floats) -> Floats:
    values, axes = np.linalg.eigh(tensors)
    logarithms = np.log(values)
    return axes * (logarithms - logarithms.mean(axis=1, keepdims=True))[:, None] @ axes.swapaxes(1, 2)
