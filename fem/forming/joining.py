"""The model of a joint: its meshes, and the joining of one bore after another."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from hubshape.fem.forming import presets
from hubshape.fem.forming.press import Press
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.forming.upsetting import FreeStroke, Upsetting
from hubshape.fem.memory import free_memory
from hubshape.fem.results import JoinedState
from hubshape.fem.solver.space import Space
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.meshing.parts import Blank, mesh_blank, mesh_hub, morph_hub

Progress = Callable[[str, int, int], None]

_BLANK_SHARE = 0.88
"""The usual blank over the bore's diameter. Sizing the mesh by the blank gives every bore the same one."""
_BYTES_PER_ELEMENT = 90_000
_RING_SHARE = 0.15
"""The memory of an axisymmetric element, as a share of a hexahedron's."""


class Joining:
    """Joinings of one blank in one tool, into bores with the length and lobes of ``reference``.

    The parts are meshed once and the hub is morphed to each bore, so that the pressure is a smooth function
    of the bore. A round bore is axisymmetric unless ``sector`` (radians) is given; a lobed bore is half a
    lobe between mirror planes. With ``cyclic`` the sector and its mirror image are one cyclic sector.
    """

    def __init__(
        self,
        setup: JoiningSetup,
        reference: Bore,
        resolution: presets.Resolution | None = None,
        sector: float | None = None,
        cyclic: bool = False,
    ) -> None:
        self.setup, self.cyclic = setup, cyclic
        self.resolution = mesh = (
            resolution or (presets.LOBED if reference.lobes else presets.ROUND)[setup.preset]
        )
        self.diameter = d = setup.blank_diameter / _BLANK_SHARE
        self.mouth = reference.length + setup.tool.free_length_above
        shoulder = -setup.tool.free_length_below
        guided = self.mouth + setup.stroke + 0.02 * d
        self.blank = Blank(
            setup.blank_diameter / 2,
            setup.shoulder_diameter / 2,
            shoulder - 0.3 * d,
            shoulder,
            guided,
            guided + 0.1 * d,
        )
        sector = np.pi / reference.lobes if reference.lobes else sector
        rings = self.blank.top / (mesh.spacing * d) * setup.shoulder_diameter / ((mesh.skin + mesh.core) * d)
        check_memory(rings * ((1 + cyclic) * mesh.sectors if sector else _RING_SHARE))
        self.shaft_mesh = mesh_blank(
            self.blank, mesh.spacing * d / _BLANK_SHARE**2, mesh.skin * d, mesh.core * d
        )
        self.ring = mesh_hub(
            min(d, (setup.blank_diameter + setup.hub_outer_diameter) / 2) / 2,
            setup.hub_outer_diameter / 2,
            reference.length,
            mesh.hub_spacing * d,
            mesh.hub_skin * d,
            mesh.hub_rim * d,
        )
        if sector:
            angles = np.linspace(-sector * cyclic, sector, (1 + cyclic) * mesh.sectors + 1)
            self.shaft_mesh, self.ring = self.shaft_mesh.swept(angles), self.ring.swept(angles)

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        """Join the blank into ``bore``. ``progress`` gets the step's name, the load step and their number."""
        started = time.perf_counter()
        return self.join(bore, progress).result(time.perf_counter() - started)

    def join(self, bore: Bore, progress: Progress | None = None) -> Press:
        """Like `run`, but gives the solved model itself, which further load steps can carry on."""
        before = self._free_stroke.upsetting.solver.iterations
        others, total = 0, 3 + self.resolution.press_steps + 2 * self.resolution.release_steps
        for name, press in self.steps(bore, self._free_stroke):
            others += name != "press"
            if progress:
                progress(name, others + len(press.punch_forces) - 1, total)
        press.solver.iterations += self._free_stroke.upsetting.solver.iterations - before
        return press

    def steps(self, bore: Bore, shortcut: FreeStroke | None = None) -> Iterator[tuple[str, Press]]:
        """The name of the step and the model, after every load step."""
        check_fit(self.setup, bore)
        space = Space([self.shaft_mesh, morph_hub(self.ring, bore)], self.cyclic)
        press = Press(space, self.setup, self.resolution, bore, self.diameter)
        steps = {
            "preload": press.preload(),
            "press": press.press(shortcut),
            "release": press.release(),
            "remove": press.remove(),
        }
        for name, step in steps.items():
            for _ in step:
                yield name, press

    @cached_property
    def _free_stroke(self) -> FreeStroke:
        alone = Space([self.shaft_mesh], self.cyclic)
        return FreeStroke(Upsetting(alone, self.setup, self.resolution, self.mouth))


def check_memory(elements: float) -> None:
    """Raise ``InputError`` if a model of about that many hexahedra would not fit into the free memory."""
    needed, free = elements * _BYTES_PER_ELEMENT, free_memory()
    if needed > free:
        raise InputError(
            f"the mesh would need about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free; "
            "check the lengths and diameters, or choose a coarser mesh.preset"
        )


def check_fit(setup: JoiningSetup, bore: Bore) -> None:
    """Raise ``InputError`` unless the blank goes into the bore and the bore into the hub."""
    bore.check()
    radius = bore.radius(np.linspace(0, np.pi / max(bore.lobes, 1), 25)[:, None], bore.z)
    if setup.blank_diameter >= 2 * radius.min():
        raise InputError(
            f"the blank (Ø{setup.blank_diameter:g} mm) is wider than the bore at its narrowest "
            f"(Ø{2 * radius.min():.3f} mm)"
        )
    if setup.hub_outer_diameter <= 2 * radius.max():
        raise InputError(
            f"the bore (Ø{2 * radius.max():.3f} mm at its widest) is wider than the hub "
            f"(Ø{setup.hub_outer_diameter:g} mm)"
        )
