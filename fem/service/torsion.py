"""The two torsion tests of a joint in service: twisted once, and put through torque cycles."""

from collections.abc import Callable, Iterator

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.results import EDGE_ZONE, von_mises
from hubshape.fem.service.rig import Service
from hubshape.fem.service.setup import LARGEST_TWIST, SET, CycleHistory, ServiceSetup, Stressed, TwistHistory
from hubshape.fem.service.surface import Surface
from hubshape.fem.solver.harmonics import turns
from hubshape.geometry.arrays import Floats

Progress = Callable[[str, int, int], None]

_FLAT = 0.02
"""A slope below this share of the steepest is the plateau of a sliding joint."""


def twist_once(service: Service, torque: float, whole_curve: bool = True) -> TwistHistory:
    """Twist the joint until it carries ``torque`` (N·m), slides, or has turned by `LARGEST_TWIST`.

    The ``whole_curve`` also passes twice the `SET`, and ends for a round joint only where that slides.
    Torque and twist are counted in the direction of ``torque``.
    """
    sign, friction_torque = np.copysign(1.0, torque), service.friction_torque
    twists, torques = [sign * service.twist], [sign * service.torque]
    step, steepest, slides = SET / 10, 0.0, False
    while twists[-1] < LARGEST_TWIST:
        nothing_sticks = len(twists) > 1 and service.slides
        try:
            service.turn_by(sign * step)
        except SolverError:
            # A joint that slides as a whole can lose its equilibrium at an edge; it has slipped by then.
            if not nothing_sticks:
                raise
            slides = True
            break
        twists.append(sign * service.twist)
        torques.append(sign * service.torque)
        slope = (torques[-1] - torques[-2]) / step
        steepest = max(steepest, slope)
        loose = service.friction_torque == 0
        slides = service.slides and (loose or slope <= _FLAT * steepest)
        permanent = twists[-1] - (torques[-1] / steepest if steepest > 0 else 0.0)
        carried = max(torques) >= abs(torque)
        if whole_curve and permanent < 2 * SET:
            step = SET / 2 if len(twists) < 40 else 1.5 * step
        elif slides or (carried and not (whole_curve and service.pair.round)):
            break
        else:
            step = min(max(1.5 * step, SET / 2), 1.0)
    return TwistHistory(np.array(torques), np.array(twists), slides, friction_torque)


def torque_cycles(
    service: Service, setup: ServiceSetup, progress: Progress | None = None
) -> CycleHistory | TwistHistory:
    """The last cycle; or, if the joint gives way on the way there, how it twists on from that point."""
    recorder = _Recorder(service, setup.material_lengths)
    try:
        for step, evaluated in enumerate(_load_steps(service, setup), start=1):
            if abs(service.twist) > LARGEST_TWIST:
                torque, twist = np.abs([[service.torque], [service.twist]])
                return TwistHistory(torque, twist, service.slides, service.friction_torque)
            recorder.record(evaluated)
            if progress:
                progress("cycles", step, setup.cycles * setup.steps)
    except SolverError:
        # No equilibrium under a given torque may mean that there is none. Turning the shaft tells.
        goal = max(setup.torque) if service.torque > 0 else min(setup.torque)
        if not goal:
            raise
        onward = twist_once(service, goal, whole_curve=False)
        if onward.torque.max() >= abs(goal):
            raise
        return onward
    return recorder.history()


def _load_steps(service: Service, setup: ServiceSetup) -> Iterator[bool]:
    """From rest to the larger torque, and to and fro. Yields whether a step belongs to the last cycle."""
    near, far = sorted(setup.torque, key=abs)
    half, first = setup.steps // 2, (setup.cycles - 1) * setup.steps
    for ramp, torque in enumerate([far, near] * setup.cycles):
        for step, _ in enumerate(service.ramp(torque, half), start=ramp * half + 1):
            yield step >= first


class _Recorder:
    """Gathers a `CycleHistory`, one load step at a time."""

    def __init__(self, service: Service, lengths: tuple[float, float]) -> None:
        self._service, self._pair, self._lengths = service, service.pair, lengths
        hub = self._pair.hub.part
        z, zone = hub.mesh.points[:, 1], EDGE_ZONE * 2 * hub.lines[:, hub.mesh.edges["bore"], 0].mean()
        low, high = np.sort(z[hub.mesh.edges["inside"]])[[0, -1]]
        depth = np.minimum(abs(z - low), abs(high - z))
        self._inner = depth >= min(zone, depth.max())
        self._hub_von_mises = 0.0
        self._steps: list[tuple[Floats, ...]] = []
        self.record(evaluated=False)

    def record(self, evaluated: bool) -> None:
        service, pair, joint = self._service, self._pair, self._pair.joint
        unknowns = service.solver.unknowns
        if evaluated and not self._steps:
            self._surface = Surface(pair, unknowns, self._lengths)
            self._flowed = pair.shaft.plastic_strain.copy()
        hub = pair.hub.part.at_nodes(pair.hub.stress())
        self._hub_von_mises = max(self._hub_von_mises, float(von_mises(hub[:, self._inner]).max()))
        if evaluated:
            self._steps.append(
                (
                    np.array([service.torque, service.twist]),
                    self._surface.shaft.stress(unknowns),
                    self._surface.hub.stress(unknowns),
                    # The penalty lets a sticking point move by its shear over the stiffness: that is no slip.
                    joint.positions + joint.shears / joint.law.shear_stiffness,
                    joint.shears.copy(),
                    joint.pressures.copy(),
                )
            )

    def history(self) -> CycleHistory:
        surface, joint = self._surface, self._pair.joint
        loads, shaft, hub, places, shears, pressures = map(np.array, zip(*self._steps, strict=True))
        normals, moved = joint.probe.normals, places - places[0]
        slip = moved - np.einsum("tni,ni->tn", moved, normals)[..., None] * normals
        work = np.abs((np.diff(slip, axis=0) * (shears[1:] + shears[:-1]) / 2).sum(axis=-1)).sum(axis=0)
        frames = turns(np.arctan2(places[0, :, 1], places[0, :, 0]))
        shaft, hub, flow = np.moveaxis(shaft, 0, 2), np.moveaxis(hub, 0, 2), surface.shaft.flow_stress()
        return CycleHistory(
            phi=surface.phi,
            z=surface.z,
            torque=loads[:, 0],
            twist=loads[:, 1],
            shaft=Stressed(surface.of_shaft(shaft), surface.of_shaft(flow)),
            hub=Stressed(surface.of_hub(hub), surface.of_hub(surface.hub.flow_stress())),
            outside=Stressed(surface.outside(shaft), surface.outside(flow)),
            outside_z=surface.outside(surface.shaft.heights),
            slip=surface.where_touching(np.einsum("tni,nij->ntj", slip, frames), pressures.max(axis=0) > 0),
            friction_work=surface.density(work),
            total_friction_work=float(work @ joint.areas / 1000),
            hub_von_mises=self._hub_von_mises,
            plastic_strain=float((self._pair.shaft.plastic_strain - self._flowed).max()),
        )
