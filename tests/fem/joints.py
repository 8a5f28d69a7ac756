"""Formed joints in one fixed tool and on coarse meshes, whatever the defaults and the presets are."""

from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.presets import Resolution

TOOL = {
    "tool.free_length_below": 3.8,
    "tool.free_length_above": 1.1,
    "tool.support_stiffness": 4400,
    "tool.punch_stiffness": 2200,
    "tool.sleeve_stiffness": 12000,
    "tool.die_stiffness": 20000,
    "tool.sleeve_edge_radius": 0.7,
    "tool.wedge_angle": 9,
    "tool.friction": 0.15,
    "hub.edge_radius": 0.5,
    "shaft.fillet_radius": 2.5,
}
ROUND = Resolution(
    spacing=0.06,
    edge=0.02,
    skin=0.025,
    core=0.25,
    hub_spacing=0.1,
    hub_corner=0.02,
    hub_rim=0.35,
    harmonics=1,
    press_steps=36,
    release_steps=3,
)
LOBED = Resolution(
    spacing=0.11,
    edge=0.05,
    skin=0.05,
    core=0.3,
    hub_spacing=0.16,
    hub_corner=0.03,
    hub_rim=0.4,
    harmonics=3,
    press_steps=30,
    release_steps=2,
    early_tolerance_factor=1.0,
)


def pinned(name, overrides=()):
    return load_case(name, TOOL | dict(overrides))


def joining_of(case, harmonics=None):
    return Joining(case.setup, case.bore, LOBED if case.bore.lobes else ROUND, harmonics)
