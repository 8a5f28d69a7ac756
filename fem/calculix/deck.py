"""The joining as an input deck for CalculiX. `calculix_results` reads what CalculiX makes of it."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubshape.fem.calculix.course import tool_course
from hubshape.fem.calculix.mesh import Model
from hubshape.fem.calculix.results import BORE_NOTE, EDGE_NOTE, END, JOINT_NOTE, PRESS, TRAVEL_NOTE
from hubshape.fem.forming import presets
from hubshape.fem.forming.joining import check_fit
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.forming.upsetting import tool_law
from hubshape.fem.mechanics.contact import ContactLaw
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.materials.material import Material

_PENALTY = 120.0
"""Of the joint, as a multiple of Young's modulus over the diameter. Its overlap adds to the pressure. With
twice as much, and 48 increments, a lobed joint diverged at its first contact."""
_STICK = 0.02
"""The joint's shear stiffness, as a share of its penalty."""
_PUNCH_FACE = 20.0
"""Of the springs between the blank and the flat punch, as a multiple of Young's modulus over the diameter."""
_FLOW_POINTS = 200
"""CalculiX holds no more."""
_ROUND_STEPS, _LOBED_STEPS = 72, 96
"""The fewest of the press. CalculiX diverges in 36 as a barrel fills, and in 72 as straight lobes do."""
_LEAST_HARMONICS = 12
"""Two for each layer of cells. The faces of four layers miss a published bore by 10 µm."""
_AXIS = "0.,0.,0.,0.,0.,1."
_RADIAL, _AXIAL = 1, 3
_MOVED = {
    "PUNCH": _AXIAL,
    "SLEEVE": _RADIAL,
    "SEGMENTS": _RADIAL,
    "DIEWALL": _RADIAL,
    "SEAT": _AXIAL,
    "MANDREL": _RADIAL,
}


def deck_resolution(setup: JoiningSetup, bore: Bore) -> presets.Resolution:
    """The sections of the setup's preset, with as many layers and increments as CalculiX needs."""
    preset = (presets.LOBED if bore.lobes else presets.ROUND)[setup.preset]
    harmonics = max(preset.harmonics, _LEAST_HARMONICS if bore.lobes else 1)
    steps = max(preset.press_steps, _LOBED_STEPS if bore.lobes else _ROUND_STEPS)
    return replace(preset, press_steps=steps, harmonics=harmonics)


def write_deck(
    path: str | os.PathLike[str],
    setup: JoiningSetup,
    bore: Bore,
    title: str = "",
    resolution: presets.Resolution | None = None,
) -> None:
    """Write the whole joining as one file for ``ccx``, in mm, N and MPa.

    It has the sections of ``resolution``, by default `deck_resolution`. Raises
    ``InputError`` if the parts do not fit, or if the shaft has a law of its own.
    """
    check_fit(setup, bore)
    if (law := setup.shaft_material.law) != Material.law:
        raise InputError(f'a CalculiX deck needs shaft.law = "{Material.law}", not "{law}"')
    deck = _Deck(setup, bore, resolution or deck_resolution(setup, bore))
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
        face, tether = _PUNCH_FACE * self.scale, 1e-5 * self.scale
        # The stiffnesses are those while the surface moves up, and while it moves down.
        self.foundations = [
            ("FACE", model.shaft.surface("top"), face, 0.0),
            ("DIE", model.shaft.surface("bottom"), tool.die_stiffness, tool.die_stiffness),
            ("TETHER", model.hub.surface("outside"), tether, tether),
        ]
        self.faces = {
            "SLEEVE": tool.sleeve_stiffness,
            "SEGMENTS": tool.support_stiffness,
            "DIEWALL": tool.die_stiffness,
            "SEAT": tool.die_stiffness,
        } | ({"MANDREL": setup.mandrel_stiffness} if setup.inner_diameter else {})
        """The stiffness of each tool that is a contact face, in MPa/mm."""
        self._node, self._element = len(model.points), sum(len(body.bricks) for body in model.bodies.values())
        """The last node and the last element so far."""
        self._anchors: dict[int, Floats] = {}
        grids = [grid.ravel() for _, grid, *_ in self.foundations]
        self.nodes = np.unique(np.concatenate([model.nodes, *grids]))

    def lines(self) -> Iterator[str]:
        for part in self.bodies, self.materials, self.ties, self.tools, self.contacts, self.notes, self.steps:
            yield from part()

    def bodies(self) -> Iterator[str]:
        yield "*NODE,NSET=NALL"
        yield from (_row(node + 1, *self.model.points[node]) for node in self.nodes)
        for name, body in self.model.bodies.items():
            yield f"*ELEMENT,TYPE=C3D20R,ELSET={name}"
            for number, nodes in enumerate(body.bricks + 1, body.first_brick + 1):
                yield from (_row(number, *nodes[:15], ""), _row(*nodes[15:]))

    def materials(self) -> Iterator[str]:
        steels = {"SHAFT": self.setup.shaft_material, "HUB": self.setup.hub_material}
        for name, steel in steels.items():
            yield from (f"*MATERIAL,NAME={name}", "*ELASTIC", _row(steel.youngs_modulus, steel.poisson_ratio))
            if curve := steel.flow_curve:
                kept = np.unique(np.linspace(0, len(curve.stress) - 1, _FLOW_POINTS).round().astype(int))
                yield from ("*PLASTIC", *map(_row, curve.stress[kept], curve.plastic_strain[kept]))
        yield from ("*MATERIAL,NAME=VOID", "*ELASTIC", _row(1e-9 * steels["HUB"].youngs_modulus, 0.0))
        for name in self.model.bodies:
            yield f"*SOLID SECTION,ELSET={name},MATERIAL={name if name in steels else 'VOID'}"

    def ties(self) -> Iterator[str]:
        ties, held = self.model.ties(), []
        yield from ("** Symmetry, the gauge on the hub, and the centres of faces", "*EQUATION")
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

    def tools(self) -> Iterator[str]:
        """A set of nodes for each tool, and a spring to one from each node of a surface without friction.

        The centres of the faces get springs too: without them, those at the corners would be negative,
        and a yielded face would buckle.
        """
        model, setup, anchors = self.model, self.setup, {}
        for name, grid, up, down in self.foundations:
            yield f"** Elastic foundation {name}"
            areas, first = model.areas(grid), self._node + 1
            for node in np.flatnonzero(areas > 1e-12 * areas.max()).tolist():
                yield from self._spring(
                    name, node + 1, model.points[node], *areas[node] * np.array([up, down])
                )
            anchors[name] = range(first, self._node + 1)
        ram, *others = anchors["FACE"]
        yield from ("** The punch stays flat, and gives as one spring", "*EQUATION")
        for node in others:
            yield from ("2", _row(node, _AXIAL, 1.0, ram, _AXIAL, -1.0))
        stiffness = setup.tool.punch_stiffness * model.share * setup.pin_area
        yield from self._spring("PUNCH", ram, self._anchors[ram], stiffness, stiffness)
        for name in self.faces:
            yield from (f"*NSET,NSET={name}", *map(str, np.unique(model.bodies[name].bricks) + 1))
            yield from (f"*TRANSFORM,NSET={name},TYPE=C", _AXIS)
        yield from (
            "*BOUNDARY",
            "FACE,1,2",
            *(f"{name},1,3" for name in ("PUNCH", "DIE", "TETHER", *self.faces)),
        )

    def _spring(self, tool: str, node: int, point: Floats, up: float, down: float) -> Iterator[str]:
        """From ``node`` at ``point`` to a new anchor above it; stiffnesses in N/mm.

        It is long, so that it keeps its direction. A SPRING2 would need no length, but CalculiX gives it a
        wrong tangent where it is nonlinear.
        """
        self._node, self._element = self._node + 1, self._element + 1
        d, number = self.model.diameter, self._element
        self._anchors[self._node] = anchor = point + np.array([0, 0, 4 * d])
        yield from (f"*NODE,NSET={tool}", _row(self._node, *anchor))
        yield from (f"*ELEMENT,TYPE=SPRINGA,ELSET=S{number}", _row(number, node, self._node))
        yield from (f"*SPRING,ELSET=S{number},NONLINEAR", "")
        yield from (_row(-d * up, -d), _row(0.0, 0.0), _row(d * down, d))

    def contacts(self) -> Iterator[str]:
        model, setup, tool = self.model, self.setup, self.setup.tool
        shaft, hub, length = model.shaft, model.hub, self.bore.length
        # The blank only moves down, and by no more than the stroke. With the shoulder's flat top among the
        # gauge's slaves, CalculiX can loop for ever in its triangulation.
        below = -0.1 * tool.free_length_below
        slaves = {
            "GAUGE": shaft.faces("side", low=below, high=setup.mouth(length) + setup.stroke),
            "SLEEVE": shaft.faces("side", low=length),
            "SEGMENTS": hub.faces("outside"),
            "DIEWALL": shaft.faces("rim"),
            "SEAT": hub.faces("seat"),
        } | ({"MANDREL": shaft.faces("hole")} if setup.inner_diameter else {})
        laws = {name: tool_law(float(stiffness), tool.friction) for name, stiffness in self.faces.items()}
        laws["GAUGE"] = ContactLaw(_PENALTY * self.scale, _STICK * _PENALTY * self.scale, setup.friction)
        for name, slave in slaves.items():
            law, master = laws[name], model.bodies[name].faces("inside")
            for role, faces in (("SLAVE", slave), ("MASTER", master)):
                yield from (f"*SURFACE,NAME={name}{role}", *(f"{brick + 1},S{face}" for brick, face in faces))
            yield f"*SURFACE INTERACTION,NAME={name}"
            yield from ("*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR", _row(law.stiffness))
            if law.friction:
                yield from ("*FRICTION", _row(float(law.friction), law.shear_stiffness))
            yield f"*CONTACT PAIR,INTERACTION={name},TYPE=SURFACE TO SURFACE"
            yield f"{name}SLAVE,{name}MASTER"

    def notes(self) -> Iterator[str]:
        """The gauge's nodes between the hub's faces, and what turns their forces into pressures."""
        model, grid = self.model, self.model.gauge.surface("inside")
        between = np.flatnonzero(np.abs(model.points[grid[0], 2] / self.bore.length - 0.5) < 0.5 - 1e-9)
        grid = grid[:, between[0] - 1 : between[-1] + 2]
        areas, used = model.areas(grid) @ model.shapes, np.isin(grid, model.nodes)
        yield from ("*NSET,NSET=BORE", *map(str, grid[used] + 1))
        yield "** For reading the results: the model's share of the joint, stroke, length of the hub"
        yield JOINT_NOTE + _row(model.share, float(self.setup.stroke), self.bore.length)
        yield EDGE_NOTE + _row(float(self.setup.edge_radius))
        yield "** Node, z, area, normal, angle from the first mirror plane"
        for node, normal in zip(grid[used], model.normals(grid)[used], strict=True):
            x, y, z = model.points[node]
            yield BORE_NOTE + _row(node + 1, z, areas[node], *normal, np.arctan2(y, x))

    def steps(self) -> Iterator[str]:
        """Press, release and removal are one step: the start of a step shakes a loaded joint."""
        setup, height = self.setup, np.ptp(self.model.shaft.mesh.points[:, 2])
        course = tool_course(setup, self.resolution.travels(setup.stroke), self.model.diameter, height)
        times, shares = np.linspace(0, END - PRESS, len(course["PUNCH"])), -course["PUNCH"] / setup.stroke
        yield "** Time and share of the stroke"
        yield from (TRAVEL_NOTE + _row(times[k], shares[k]) for k in range(shares.argmax() + 1))
        # The contacts of a part with no force on it never settle. So punch and segments first touch theirs.
        touch, squeeze = 1e-4 * self.model.diameter, max(setup.squeeze, 6e-4 * self.model.diameter)
        yield from _step(
            "Preload",
            PRESS,
            PRESS,
            *("*BOUNDARY", _row("SEGMENTS", _RADIAL, _RADIAL, -squeeze)),
            _row("PUNCH", _AXIAL, _AXIAL, -touch),
            # Allow more iterations before divergence is assumed; halve and double the increments.
            *("*CONTROLS,PARAMETERS=TIME INCREMENTATION", "20,30,9,40,30,10,,8", "0.5,0.5,,,,,2."),
            # Let 1 % of the contact points change at convergence; retry early, with the same penalty.
            *("*CONTROLS,PARAMETERS=CONTACT", "0.01,0.1,1,16"),
            *("*NODE PRINT,NSET=PUNCH,TOTALS=ONLY", "RF", "*NODE PRINT,NSET=BORE", "RF"),
        )
        moves: list[str] = []
        for tool in course:
            way = _MOVED[tool]
            yield from (f"*AMPLITUDE,NAME={tool}", *map(_row, times, course[tool]))
            moves += [f"*BOUNDARY,AMPLITUDE={tool}", _row(tool, way, way, 1.0)]
        yield from _step("Press, release and remove", END - PRESS, times[1], *moves)
        yield from _step(
            "Write the fields", 1.0, 1.0, "*NODE FILE", "U", "*EL FILE", "S,PEEQ", "*CONTACT FILE", "CSTR"
        )


def _step(name: str, duration: float, increment: float, *cards: str) -> Iterator[str]:
    """A step whose increments last no longer than ``increment``."""
    yield from (f"** {name}", "*STEP,NLGEOM,INC=100000", "*STATIC")
    yield from (_row(increment, duration, 1e-3 * increment, increment), *cards, "*END STEP")
