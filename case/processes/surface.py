"""The surface that a process shapes: its words, files and pictures. Here, those of a bore.

Plots and meshes are slow to load, so they are imported late.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hubshape.case.keys.inputs import contour_columns, contour_rows
from hubshape.fem.results import JoinedState
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.properties import largest_flank_angle
from hubshape.optimizer.bounds import BLANK, HUB
from hubshape.postprocess.tracks import Track, Tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from meshio import Mesh

    from hubshape.postprocess.plots.joining import Bores

Export = Callable[[Any, Bore, Path], None]
"""Writes a setup with its contour to a file."""


class ShapedSurface:
    """A process that shapes something else has a subclass."""

    noun, whole, solve = "bore", "bore", "joining"
    """What is shaped; all on which the pressure is read; and what is simulated."""
    key = "bore.contour"
    """Of the table that holds a shaped one."""
    bounds = (BLANK, HUB)
    """What keeps it from going further in, and further out."""
    limit = "the strength of the shaft, which a narrower bore does not raise"
    """What keeps the pressure down where no bound does."""
    has_hub = True
    """Whether it is in a hub, which has a 3D picture, a stress of its own, and rivals to compare with."""
    exports: Mapping[str, Export] = {}
    """By format, where it is not in a hub."""

    def handed(self, setup: Any, bore: Bore) -> Bore:
        """The bore as the user's own functions get it."""
        return bore

    def columns(self, state: JoinedState) -> dict[str, Floats]:
        """The table for the `key`."""
        return contour_columns(state.bore)

    def is_copy(self, table: Table, bore: Bore) -> bool:
        """Whether the table is that of `columns` for this bore."""
        z, radii = contour_rows(table)
        return bool(np.array_equal(radii, bore.radii) and np.allclose(z, bore.z))

    def same(self, one: Bore, other: Bore) -> bool:
        """To a nanometre."""
        phi, z = np.linspace(0, np.pi / max(one.lobes, 1), 13), np.linspace(0, one.length, 200)[:, None]
        return bool(np.allclose(one.radius(phi, z), other.radius(phi, z), rtol=0, atol=1e-6))

    def properties(self, bore: Bore) -> dict[str, float]:
        """For the summary."""
        return {"flank_angle": largest_flank_angle(bore), "max_eccentricity": bore.eccentricity.max()}

    def contour(self, track: Track) -> dict[str, Floats]:
        """A track's place and its contour by their names, in mm."""
        return {"z": track.z, "radius": track.radius}

    def parts_mesh(self, state: JoinedState) -> Mesh:
        """For ParaView."""
        from hubshape.postprocess.fields import joint_mesh

        return joint_mesh(state)

    def figures(
        self, bores: Bores, wanted: Mapping[str, Floats], verified: Mapping[str, Tracks]
    ) -> dict[str, Figure]:
        """Of contour and pressure, by name. The arguments are those of `tracks_plot`."""
        from hubshape.postprocess.plots.joining import pressure_map, tracks_plot

        return {"tracks": tracks_plot(bores, wanted, verified), "pressure_map": pressure_map(bores)}

    def model_rows(self, setup: Any, bore: Bore, state: JoinedState | None) -> Iterator[tuple[str, str]]:
        """What the report says of the mesh."""
        yield "model", f"half a lobe, {180 / bore.lobes:.4g}°" if bore.lobes else "axisymmetric"
        for name, part in {"shaft": state.shaft, "hub": state.hub}.items() if state else ():
            yield name, f"{len(part.cells)} {'hexahedra' if bore.lobes else 'quadrilaterals'}"
