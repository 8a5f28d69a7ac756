"""The joining as an input deck for CalculiX. `calculix_results` reads what CalculiX makes of it."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hubshape.fem.calculix.mesh import Model
from hubshape.fem.calculix.results import BORE_NOTE, JOINT_NOTE
from hubshape.fem.forming import presets
from hubshape.fem.forming.joining import check_fit
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.bore import Bore

_PENALTY = 120.0
"""Of the joint, as a multiple of Young's modulus over the diameter. Its overlap adds to the pressure."""
_STICK = 0.02
"""The joint's shear stiffness, as a share of its penalty."""
_FOLD_PENALTY = 6.0
"""Likewise, where the bulge lies on the shoulder."""
_FLOW_POINTS = 200
"""CalculiX holds no more."""
_AXIS = "0.,0.,0.,0.,0.,1."
_RADIAL, _AXIAL = 1, 3

Move = tuple[str, int, float]
"""A tool, a direction, and its travel in mm."""


def write_deck(
    path: str | os.PathLike[str],
    setup: JoiningSetup,
    bore: Bore,
    title: str = "",
    resolution: presets.Resolution | None = None,
) -> None:
    """Write the whole joining as one file for ``ccx``, in mm, N and MPa.

    Its nodes are as far apart as those of ``resolution``, by default the setup's preset. Raises
    ``InputError`` if the parts do not fit.
    """
    check_fit(setup, bore)
    deck = _Deck(setup, bore, resolution or (presets.LOBED if bore.lobes else presets.ROUND)[setup.preset])
    # One short line that starts with our own word: no part of a title can become a keyword.
    heading = " ".join("".join(c if " " <= c <= "~" else " " for c in f"hubshape {title}").split())[:66]
    lines = ["*HEADING", heading.rstrip(", "), *deck.lines()]
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")


def _row(*values: object) -> str:
    # CalculiX reads 20 characters of a number.
    return ",".join(f"{value:.11e}" if isinstance(value, float) else str(value) for value in values)


class _Deck:
    """The cards of a deck. CalculiX counts nodes and elements from 1."""

    def __init__(self, setup: JoiningSetup, bore: Bore, resolution: presets.Resolution) -> None:
        self.setup, self.bore, self.resolution = setup, bore, resolution
        self.model = model = Model(setup, bore, resolution)
        self.scale, tool = setup.shaft_material.youngs_modulus / model.diameter, setup.tool
        # The stiffnesses are those while the surface moves toward +r or +z, and while it moves back.
        self.foundations = [
            ("PUNCH", model.shaft.surface("top"), _AXIAL, tool.punch_stiffness, 0.0),
            ("DIE", model.shaft.surface("bottom"), _AXIAL, tool.punch_stiffness, tool.punch_stiffness),
            ("DIEWALL", model.shaft.surface("rim"), _RADIAL, tool.sleeve_stiffness, 0.0),
            ("SEGMENTS", model.hub.surface("outside"), _RADIAL, tool.support_stiffness, 0.0),
            ("SEAT", model.hub.surface("outside"), _AXIAL, 1e-5 * self.scale, tool.support_stiffness),
        ]
        self._anchor, self._element = len(model.points), model.sleeve.first_brick + len(model.sleeve.bricks)
        """The last node and the last element so far."""
        self.foot, self.ledge = model.shaft.surface("foot"), model.shaft.surface("ledge")
        grids = [self.foot, self.ledge, *(grid for _, grid, *_ in self.foundations)]
        self.nodes = np.unique(np.concatenate([model.nodes, *(grid.ravel() for grid in grids)]))

    def lines(self) -> Iterator[str]:
        for part in (
            self.bodies,
            self.materials,
            self.ties,
            self.springs,
            self.fold,
            self.contacts,
            self.notes,
            self.steps,
        ):
            yield from part()

    def bodies(self) -> Iterator[str]:
        yield "*NODE,NSET=NALL"
        yield from (_row(node + 1, *self.model.points[node]) for node in self.nodes)
        for name, body in self.model.bodies.items():
            yield f"*ELEMENT,TYPE=C3D20R,ELSET={name}"
            for number, nodes in enumerate(body.bricks + 1, body.first_brick + 1):
                yield from (_row(number, *nodes[:15], ""), _row(*nodes[15:]))

    def materials(self) -> Iterator[str]:
        shaft, hub = self.setup.shaft_material, self.setup.hub_material
        void = (1e-9 * hub.youngs_modulus, 0.0)
        for name, elastic in {
            "SHAFT": (shaft.youngs_modulus, shaft.poisson_ratio),
            "HUB": (hub.youngs_modulus, hub.poisson_ratio),
            "LINER": void,
            "SLEEVE": void,
        }.items():
            yield from (f"*MATERIAL,NAME={name}", "*ELASTIC", _row(*elastic))
            if name == "SHAFT" and (curve := shaft.flow_curve):
                kept = np.unique(np.linspace(0, len(curve.stress) - 1, _FLOW_POINTS).round().astype(int))
                yield from ("*PLASTIC", *map(_row, curve.stress[kept], curve.plastic_strain[kept]))
            yield f"*SOLID SECTION,ELSET={name},MATERIAL={name}"

    def ties(self) -> Iterator[str]:
        ties, held = self.model.ties(), []
        yield from ("** Symmetry, the liner on the hub, and the centres of faces", "*EQUATION")
        for node in self.nodes:
            for direction, row in enumerate(range(3 * node, 3 * node + 3), 1):
                entries = slice(*ties.indptr[row : row + 2])
                columns, weights = ties.indices[entries], ties.data[entries]
                if not len(columns):
                    held.append(_row(node + 1, direction))
                elif row not in columns:
                    yield from (str(len(columns) + 1), _row(node + 1, direction, 1.0))
                    yield from map(_row, columns // 3 + 1, columns % 3 + 1, -weights)
        yield from ("*BOUNDARY", *held)

    def springs(self) -> Iterator[str]:
        """A spring from each node of a surface to a node of its tool, and a set of nodes for each tool.

        The centres of the faces get springs too: without them, those at the corners would be negative,
        and a yielded face would buckle. The springs are long, so that they keep their direction. A SPRING2
        would need no length, but CalculiX gives it a wrong tangent where it is nonlinear.
        """
        model = self.model
        for name, grid, direction, forth, back in self.foundations:
            yield f"** Elastic foundation {name}"
            areas = model.areas(grid)
            for node in np.flatnonzero(areas > 1e-12 * areas.max()):
                yield from self._spring(name, int(node), direction, areas[node] * forth, areas[node] * back)
        yield from ("*NSET,NSET=SLEEVE", *map(str, np.unique(model.sleeve.bricks) + 1))
        for name in ("DIEWALL", "SEGMENTS", "SLEEVE"):
            yield from (f"*TRANSFORM,NSET={name},TYPE=C", _AXIS)
        yield from ("*BOUNDARY", "SLEEVE,1,3", *(f"{name},1,3" for name, *_ in self.foundations))

    def fold(self) -> Iterator[str]:
        """Springs that catch each node of the pin's foot on the shoulder, as far out as the node stood high.

        Contact faces would meet at a right angle there, and CalculiX diverges on them.
        """
        model, points = self.model, self.model.points
        heights, areas = points[self.foot[0], 2] - points[self.foot[0, 0], 2], model.areas(self.foot)
        outward = points[self.ledge[0], 0] - points[self.ledge[0, 0], 0]
        seats = self.ledge[:, np.abs(heights[:, None] - outward).argmin(axis=1)]
        yield "** The bulge on the shoulder"
        for (line, place), node in np.ndenumerate(self.foot):
            if place:
                stiffness = _FOLD_PENALTY * self.scale * areas[node]
                yield from self._spring("FOLD", int(node), _AXIAL, 0.0, stiffness, heights[place])
                yield from (
                    "*EQUATION",
                    "2",
                    _row(self._anchor, _AXIAL, 1.0, seats[line, place] + 1, _AXIAL, -1.0),
                )
        yield from ("*BOUNDARY", "FOLD,1,2")

    def _spring(
        self, tool: str, node: int, direction: int, forth: float, back: float, slack: float = 0.0
    ) -> Iterator[str]:
        """From ``node`` to a new anchor. Stiffnesses in N/mm; ``back`` acts only past ``slack`` (mm)."""
        self._anchor, self._element = self._anchor + 1, self._element + 1
        point, d, number = self.model.points[node], self.model.diameter, self._element
        way = point * [1, 1, 0] if direction == _RADIAL else np.array([0.0, 0.0, 1.0])
        yield from (f"*NODE,NSET={tool}", _row(self._anchor, *point + 4 * d * way / np.linalg.norm(way)))
        yield from (f"*ELEMENT,TYPE=SPRINGA,ELSET=S{number}", _row(number, node + 1, self._anchor))
        yield from (f"*SPRING,ELSET=S{number},NONLINEAR", "")
        yield from (_row(-d * forth, -d), _row(0.0, slack), _row(d * back, slack + d))

    def contacts(self) -> Iterator[str]:
        model, setup, tool = self.model, self.setup, self.setup.tool
        penalty, guiding = _PENALTY * self.scale, float(tool.sleeve_stiffness)
        # The blank only moves down, and by no more than the stroke.
        joined = model.shaft.faces("side", high=model.liner.mesh.points[:, 2].max() + setup.stroke)
        guided = model.shaft.faces("side", low=model.sleeve.mesh.points[:, 2].min())
        for name, slave, master, stiffness, stick, friction in (
            ("JOINT", joined, model.liner.faces("inside"), penalty, _STICK * penalty, setup.friction),
            ("GUIDE", guided, model.sleeve.faces("inside"), guiding, guiding / 2, tool.friction),
        ):
            for role, faces in (("SLAVE", slave), ("MASTER", master)):
                yield from (f"*SURFACE,NAME={name}{role}", *(f"{brick + 1},S{face}" for brick, face in faces))
            yield f"*SURFACE INTERACTION,NAME={name}"
            yield from ("*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR", _row(stiffness))
            if friction:
                yield from ("*FRICTION", _row(float(friction), stick))
            yield f"*CONTACT PAIR,INTERACTION={name},TYPE=SURFACE TO SURFACE"
            yield f"{name}SLAVE,{name}MASTER"

    def notes(self) -> Iterator[str]:
        """The liner's face, whose nodal forces are the contact's, and what turns them into pressures."""
        model, grid = self.model, self.model.liner.surface("inside")
        z = model.points[grid[0], 2]
        areas = model.areas(grid[:, np.abs(z / self.bore.length - 0.5) < 0.5 + 1e-9]) @ model.shapes
        used = np.isin(grid, model.nodes)
        yield from ("*NSET,NSET=BORE", *map(str, grid[used] + 1))
        yield "** For reading the results: the model's share of the joint, stroke, length of the hub"
        yield JOINT_NOTE + _row(model.share, float(self.setup.stroke), self.bore.length)
        yield "** Node, z, area in the bore, normal"
        for node, normal in zip(grid[used], model.normals(grid)[used], strict=True):
            yield BORE_NOTE + _row(node + 1, model.points[node, 2], areas[node], *normal)

    def steps(self) -> Iterator[str]:
        model, setup, tool, d = self.model, self.setup, self.setup.tool, self.model.diameter
        inward = setup.wedge_travel * np.tan(np.radians(tool.wedge_angle))
        # The tools go back by more than the parts can follow, even from three times the flow stress.
        shaft = setup.shaft_material
        pressure = 3 * (shaft.flow_curve.stress.max() if shaft.flow_curve else shaft.yield_strength)
        height = np.ptp(model.shaft.mesh.points[:, 2]) - setup.stroke
        lift = pressure * (2 / tool.punch_stiffness + height / shaft.youngs_modulus)
        opening = pressure * (1 / tool.sleeve_stiffness + d / 2 / shaft.youngs_modulus)
        # With no load at all, the hub would chatter on its seat and triple the iterations.
        rest = _row(model.hub.surface("outside")[0, 0] + 1, _AXIAL)
        weight = 2e-6 * shaft.youngs_modulus * d**2 * model.share
        # The first iteration of a step is elastic, and a tool that leaves drags the part along in it.
        gentle = 5e-4 * d
        release = self.resolution.release_steps
        yield from _step(
            "Preload",
            1,
            1.0,
            [("SEGMENTS", _RADIAL, -inward)],
            *("*CLOAD", _row(rest, -weight)),
            # Allow more iterations before divergence is assumed; halve and double the increments.
            *("*CONTROLS,PARAMETERS=TIME INCREMENTATION", "20,30,9,40,30,10,,8", "0.5,0.5,,,,,2."),
            # Let 1 % of the contact points change at convergence, and keep the penalty on a retry.
            *("*CONTROLS,PARAMETERS=CONTACT", "0.01,0.1,1,25"),
            *("*NODE PRINT,NSET=PUNCH,TOTALS=ONLY", "RF", "*NODE PRINT,NSET=BORE", "RF"),
        )
        yield from _step(
            "Press", self.resolution.press_steps, gentle / setup.stroke, [("PUNCH", _AXIAL, -setup.stroke)]
        )
        # The whole joint slips back as the punch leaves, and diverges in longer increments.
        yield from _step(
            "Release the punch", 3 * release, gentle / lift / 4, [("PUNCH", _AXIAL, lift - setup.stroke)]
        )
        radial = ("SLEEVE", "SEGMENTS")
        yield from _step(
            "Release sleeve and segments", release, gentle / opening, [(n, _RADIAL, opening) for n in radial]
        )
        # The shoulder follows the die's wall at the yield point, and diverges in longer increments.
        wall = opening / 2
        yield from _step(
            "Remove. The die holds the joint, and carries no net force",
            8,
            gentle / wall,
            [("SEGMENTS", _RADIAL, 3 * opening), ("DIEWALL", _RADIAL, wall), ("SEAT", _AXIAL, -lift / 4)],
            # An increment that is tried again may pull on contact points that had already opened.
            *("*MODEL CHANGE,TYPE=CONTACT PAIR,REMOVE", "GUIDESLAVE,GUIDEMASTER"),
            *("*CLOAD", _row(rest, 0.0)),
            *("*NODE FILE", "U", "*EL FILE", "S,PEEQ", "*CONTACT FILE", "CSTR"),
        )


def _step(name: str, increments: int, first: float, moves: list[Move], *cards: str) -> Iterator[str]:
    """A step of unit time in at least so many ``increments``, of which the first lasts at most ``first``."""
    largest = 1 / increments
    yield from (f"** {name}", "*STEP,NLGEOM,INC=100000", "*STATIC")
    yield _row(min(first, largest), 1.0, 1e-3 * min(first, largest), largest)
    yield from ("*BOUNDARY", *(_row(tool, way, way, float(travel)) for tool, way, travel in moves))
    yield from (*cards, "*END STEP")
