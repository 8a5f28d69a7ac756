"""What `simulate` and `optimize` give to Python."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure
from meshio import Mesh

from hubshape.fem.results import JoinedState
from hubshape.optimizer.loop import Iterate
from hubshape.postprocess import fields
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.store.records import JointSummary, SearchSummary
from hubshape.runs.store.snapshot import Snapshot

if TYPE_CHECKING:
    from pyvista import UnstructuredGrid


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """One joined bore. It holds all that it gives, whatever becomes of the run folder."""

    folder: Path
    """The run folder."""
    summary: dict[str, Any] = field(repr=False)
    """The content of ``summary.json``."""
    tracks: Tracks = field(repr=False)
    """By name, each with the arrays ``z``, ``radius``, ``pressure`` and ``gap``."""
    state: JoinedState = field(repr=False)
    """The bore, the contact on it, and the fields of shaft and hub."""
    joint: JointSummary = field(repr=False)
    """The record behind ``summary``. Unlike that, its layout may change."""
    _snapshot: Snapshot = field(repr=False)

    def bore_mesh(self) -> "UnstructuredGrid":
        """The whole bore for pyvista, with ``pressure`` in MPa and ``gap`` in mm."""
        self._snapshot.case.joint("bore_mesh()")
        return _grid(fields.bore_mesh(self.state), "pressure")

    def joint_mesh(self) -> "UnstructuredGrid":
        """Shaft (``part`` 0) and hub (1) for pyvista, in their joined shape; or the lower and the upper body.

        It has ``displacement`` in mm, ``stress`` and ``von_mises`` in MPa, and ``plastic_strain``.
        """
        return _grid(self._snapshot.case.process.surface.parts_mesh(self.state), "von_mises")

    def figures(self) -> dict[str, Figure]:
        """New matplotlib figures, to change or save.

        They are ``tracks``, ``pressure_map``, ``force_stroke``, ``section``, ``tool``, ``lobes`` and, for an
        optimisation, ``convergence``.
        """
        return self._snapshot.figures()


@dataclass(frozen=True, eq=False)
class OptimizationResult(SimulationResult):
    """The best bore of an optimisation, and the way to it."""

    history: list[Iterate] = field(repr=False)
    """Every bore whose simulation succeeded, with its ``tracks`` and ``rmse``."""
    search: SearchSummary = field(repr=False)
    """The record behind ``summary``, with ``joint`` as a part. Its layout may change too."""


def _grid(mesh: Mesh, shown: str) -> "UnstructuredGrid":
    # Loading VTK takes a second, which a run that asks for no mesh should not pay.
    import pyvista

    grid = pyvista.from_meshio(mesh)
    grid.set_active_scalars(shown)
    return grid
