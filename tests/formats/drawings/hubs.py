"""A turned hub with a step and a chamfer, as a STEP file."""

import numpy as np

from hubshape.geometry.gmsh_session import gmsh_session, without_standard_output

OUTSIDE = [(0, 21), (6, 21), (8, 28), (16.6, 28), (17.6, 27)]
"""z and r in mm."""
HUB = [(3, 1)]
"""The solid, in gmsh's model."""


def write_hub(folder, change=lambda occ: None):
    """``change`` may alter the model before it is written."""
    with gmsh_session() as gmsh, without_standard_output():
        occ = gmsh.model.occ
        corners = [occ.addPoint(r, 0, z) for z, r in [(0, 12.5), *OUTSIDE, (17.6, 12.5)]]
        lines = [occ.addLine(corners[index - 1], corner) for index, corner in enumerate(corners)]
        section = [(2, occ.addPlaneSurface([occ.addCurveLoop(lines)]))]
        occ.revolve(section, 0, 0, 0, 0, 0, 1, 2 * np.pi)
        occ.remove(section, recursive=True)
        change(occ)
        occ.synchronize()
        gmsh.write(str(folder / "hub.step"))
    return folder / "hub.step"
