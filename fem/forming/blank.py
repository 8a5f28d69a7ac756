"""The blank's dimensions. Light to import: it loads no solver."""

from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.blank import Blank

BLANK_SHARE = 0.88
"""The usual blank over the bore's diameter. Sizing the mesh by the blank gives every bore the same one."""


def blank_of(setup: JoiningSetup, length: float) -> Blank:
    """For a hub of this ``length`` (mm). At the end of the stroke a piece of it is still in the sleeve."""
    d, shoulder = setup.blank_diameter / BLANK_SHARE, -setup.tool.free_length_below
    top = setup.mouth(length) + setup.stroke + setup.tool.sleeve_edge_radius + 0.12 * d
    return Blank(
        setup.blank_diameter / 2,
        setup.shoulder_diameter / 2,
        setup.fillet_radius,
        shoulder - 0.3 * d,
        shoulder,
        top,
        setup.blank_contour,
        setup.inner_diameter / 2,
    )
