"""What the case of a formed joint leaves out: the published joint and tool, scaled to its diameter."""

import tomllib
from dataclasses import replace
from typing import Any

from hubshape.fem.forming.setup import JoiningSetup, Tool, stroke_from_volume
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.runs.files import read_text
from hubshape.runs.keys.defaults import PUBLISHED_DIAMETER, fill, resolve_torque
from hubshape.runs.keys.file import DATA
from hubshape.runs.keys.inputs import part_material, read_flow_curve
from hubshape.runs.keys.schema import CaseFile
from hubshape.runs.tables.table import Table


def resolve_joint(settings: CaseFile, bore: Bore) -> None:
    """Fill in the dimensions, tool and process, and check that the parts fit together."""
    given: Any = settings
    scale = given.bore.diameter / PUBLISHED_DIAMETER
    radii = bore.half_lobes(bore.stations(), 65).radius
    least, greatest = 2 * radii.min(), 2 * radii.max()
    for name, values in tomllib.loads(read_text(DATA / "tool.toml")).items():
        fill(getattr(given, name), **{key: value * scale ** _power(key) for key, value in values.items()})
    fill(given.hub, outer_diameter=50 * scale)
    fill(given.shaft, blank_diameter=min(22 * scale, 0.96 * least), shoulder_diameter=30 * scale)
    blank = given.shaft.blank_diameter
    if blank >= least:
        raise InputError(
            f"the blank is wider than the bore: shaft.blank_diameter is {blank:g} mm, "
            f"the bore's least diameter {least:.4g} mm"
        )
    if greatest >= given.hub.outer_diameter:
        raise InputError(
            f"the bore is wider than the hub: its greatest diameter is {greatest:.4g} mm, "
            f"hub.outer_diameter {given.hub.outer_diameter:g} mm"
        )
    if 2 * given.hub.edge_radius >= bore.length:
        raise InputError(
            f"hub.edge_radius ({given.hub.edge_radius:g} mm) must be below half of hub.length "
            f"({bore.length:g} mm)"
        )
    if given.shaft.shoulder_diameter <= blank:
        raise InputError(
            f"shaft.shoulder_diameter ({given.shaft.shoulder_diameter:g} mm) must be larger than "
            f"shaft.blank_diameter ({blank:g} mm)"
        )
    fill(
        given.joining,
        stroke=stroke_from_volume(bore, blank, given.joining.volume_ratio),
        wedge_travel=(0.9 if bore.lobes else 0.1) * scale,
    )
    resolve_torque(settings, [0.0, round(750 * scale**3, 6)])


def joining_setup(settings: Any, flow_curve: Table) -> JoiningSetup:
    """Of resolved settings."""
    steel = part_material(settings.shaft)
    return JoiningSetup(
        shaft_material=replace(
            steel, flow_curve=read_flow_curve(flow_curve, steel), law=settings.shaft.law or steel.law
        ),
        hub_material=part_material(settings.hub),
        blank_diameter=settings.shaft.blank_diameter,
        shoulder_diameter=settings.shaft.shoulder_diameter,
        hub_outer_diameter=settings.hub.outer_diameter,
        hub_edge_radius=settings.hub.edge_radius,
        stroke=settings.joining.stroke,
        wedge_travel=settings.joining.wedge_travel,
        friction=settings.joining.friction,
        tool=Tool(**settings.tool.model_dump()),
        preset=settings.mesh.preset,
    )


def _power(key: str) -> int:
    """How a tool setting grows with the joint's size."""
    if key.endswith("stiffness"):
        return -1
    return 1 if "length" in key or "radius" in key else 0
