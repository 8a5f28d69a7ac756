"""The elements against exact solutions: linear and quadratic cells, as rings and with harmonics."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.grip import Grip
from hubshape.fem.mechanics.obstacles import Wall
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, SurfacePoints, ToolBody
from hubshape.fem.results import von_mises
from hubshape.fem.solver.harmonics import Harmonics, turns
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Body, Space
from hubshape.fem.solver.tangent import Tangent
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Span, mesh_blocks, with_midsides
from hubshape.geometry.meshing.parts import hub_radii, mesh_hub, mesh_rounded_hub
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.materials.material import FlowCurve, Material

CURVE = FlowCurve(np.array([0, 0.05, 0.2, 1.0]), np.array([250.0, 450, 630, 760]))
STEEL = Material(210_000, 0.3, 250, CURVE)
ELASTIC = replace(STEEL, flow_curve=None)
EDGES = {"bottom": ((0, 0), (1, 0)), "top": ((0, 1), (1, 1)), "side": ((1, 0), (1, 1))}
RING, LOBED, WHOLE = Harmonics(), Harmonics(6, 3), Harmonics(1, 5, cyclic=True)
MODELS = {"ring": RING, "twisted": Harmonics(cyclic=True), "lobed": LOBED, "cyclic": Harmonics(6, 3, True)}
both = pytest.mark.parametrize("harmonics", [RING, LOBED], ids=["ring", "lobed"])
every = pytest.mark.parametrize("harmonics", MODELS.values(), ids=MODELS)


@pytest.fixture(params=[lambda mesh: mesh, with_midsides], ids=["linear", "quadratic"])
def cells(request):
    return request.param


def block(radius=10.0, layers=4):
    return mesh_blocks((0, 0), [Span(radius, 4, 0.6)], [Span(12.0, layers, 1.5)], EDGES)


def distorted(cells, harmonics):
    """A cylinder whose inner corners are moved at random, and wave round the axis. Edges stay straight."""
    mesh = block()
    shift = np.random.default_rng(1).uniform(-0.4, 0.4, (3, len(mesh.points))) * interior(mesh)
    section = cells(mesh.moved(mesh.radius + shift[0], mesh.points[:, 1] + shift[1]))
    wave = cells(mesh.moved(shift[2] / 2, shift[1])).points[:, 0]
    return Body(section, lambda angles: section.radius + wave * np.cos(harmonics.lobes * angles[:, None]))


def interior(mesh):
    inside = mesh.radius > 0
    for name in EDGES:
        inside[mesh.edges[name]] = False
    return inside


def unknowns_for(space, field):
    """Of a displacement, which is given as a function of the positions (..., 3), both along (x, y, z)."""
    harmonics, lines = space.harmonics, space.parts[0].lines
    frames = turns(harmonics.angles)
    positions = np.insert(lines, 1, 0, axis=-1) @ frames.swapaxes(1, 2)
    modes = harmonics.vectors(harmonics.angles).swapaxes(1, 2).reshape(-1, len(harmonics.modes))
    local = (field(positions) @ frames).swapaxes(1, 2).reshape(len(modes), -1)
    amplitudes = np.linalg.lstsq(modes, local)[0]
    np.testing.assert_allclose(modes @ amplitudes, local, atol=1e-12, err_msg="the modes hold the field")
    return space.unknowns_of(amplitudes.T)


def cartesian_stress(solid):
    frames = turns(solid.space.harmonics.angles)[:, None, None]
    return frames @ solid.stress() @ frames.swapaxes(-1, -2)


def forces_of(terms, unknowns):
    forces = np.zeros_like(unknowns)
    for term in terms:
        term.add_forces(unknowns, forces)
    return forces


@pytest.mark.parametrize("harmonics", [RING, LOBED, WHOLE], ids=["ring", "lobed", "whole"])
def test_patch_a_uniform_plastic_deformation_is_in_equilibrium_on_a_distorted_mesh(cells, harmonics):
    space = Space([distorted(cells, harmonics)], harmonics)
    solid = PlasticSolid(space, space.parts[0], STEEL)
    gradient = np.diag([0.05, 0.05, -0.09])
    if harmonics is WHOLE:
        gradient = np.array([[0.05, 0.02, 0.03], [-0.01, 0.04, 0.02], [0.03, 0.01, -0.085]])
    forces = space.amplitudes(forces_of([solid], unknowns_for(space, lambda x: x @ gradient.T)))
    assert np.abs(forces[interior(solid.part.mesh)]).max() < 1e-10 * np.abs(forces).max()
    assert np.ptp(cartesian_stress(solid), axis=(0, 1, 2)).max() < 1e-7
    assert von_mises(solid.stress()).min() > 450


def test_a_yielded_body_turned_by_90_degrees_takes_its_stress_along(cells):
    space = Space([distorted(cells, WHOLE)], WHOLE)
    solid = PlasticSolid(space, space.parts[0], STEEL)

    def bent(positions):
        x, y, z = np.moveaxis(positions, -1, 0)
        return np.stack([0.002 * z**2, 0.03 * x, -0.001 * x * z + 0.01 * y], axis=-1)

    def deform(field):
        unknowns = unknowns_for(space, field)
        forces_of([solid], unknowns)
        solid.commit(unknowns)
        return cartesian_stress(solid), solid.plastic_strain.copy()

    stress, strain = deform(bent)
    assert strain.min() > 0.005
    turn = Rotation.from_rotvec(np.array([1, 2, 2]) / 3 * np.pi / 2).as_matrix()
    turned_stress, turned_strain = deform(lambda x: (x + bent(x)) @ turn.T - x)
    np.testing.assert_allclose(turned_stress, turn @ stress @ turn.T, atol=1e-6)
    np.testing.assert_allclose(turned_strain, strain, atol=1e-11)


def assert_is_the_part_of_each_harmonic(space, blocks, whole):
    waves = space.unknowns_of(np.tile(space.harmonics.modes[:, 1], (len(space.sizes), 1)))
    firsts, found = np.cumulative_sum(blocks.sizes, include_initial=True), np.zeros_like(whole)
    rows = np.repeat(np.arange(len(blocks.sizes)), np.diff(blocks.starts))
    for row, column, place in zip(rows, blocks.columns, blocks.places, strict=True):
        block = found[firsts[row] : firsts[row + 1], firsts[column] : firsts[column + 1]]
        block.flat = blocks.values[place : place + block.size]
    # It is summed in single precision.
    np.testing.assert_allclose(found, whole * (waves[:, None] == waves), atol=1e-6 * np.abs(whole).max())


def tangent_error(space, terms, unknowns):
    """Of the tangent against central differences, in random directions. Its three forms must be the same."""
    forces_of(terms, unknowns)
    tangent = Tangent(space).of(terms)
    steps = 1e-7 * np.random.default_rng(2).normal(size=(4, space.unknowns))
    products = np.array([tangent @ step for step in steps])
    assembled = steps @ tangent.assembled().tocsc().T
    assert np.linalg.norm(assembled - products) < 1e-12 * np.linalg.norm(products)
    if (split := tangent.split()) is not None:
        assert_is_the_part_of_each_harmonic(space, split.blocks, tangent.assembled().tocsc().toarray())
    differences = (
        np.array([forces_of(terms, unknowns + s) - forces_of(terms, unknowns - s) for s in steps]) / 2
    )
    return np.linalg.norm(differences - products) / np.linalg.norm(differences)


def truncated(body):
    """With the harmonics up to 0, 1 or 2 at each node, at random."""
    return body._replace(orders=np.random.default_rng(5).integers(0, 3, len(body.mesh.points)))


@every
@pytest.mark.parametrize("kind", [PlasticSolid, ElasticSolid])
def test_the_tangent_is_the_derivative_of_the_forces_after_a_large_plastic_step(cells, harmonics, kind):
    space = Space([truncated(distorted(cells, harmonics))], harmonics)
    solid = kind(space, space.parts[0], STEEL)
    # Near the axis a harmonic of this size would turn the cells inside out.
    sizes = np.repeat((solid.part.mesh.radius / 10).clip(min=0.3), space.sizes)
    first, second = sizes * np.random.default_rng(3).uniform(-0.06, 0.06, (2, space.unknowns))
    forces_of([solid], first)
    solid.commit(first)
    assert (solid.plastic_strain.max() > 0.02) == (kind is PlasticSolid)
    assert tangent_error(space, [solid], first + second) < 1e-7


@every
@pytest.mark.parametrize("shear_stiffness", [1e1, 1e6], ids=["stick", "slip"])
def test_the_contact_tangent_is_the_derivative_of_its_forces(cells, harmonics, shear_stiffness):
    z = np.linspace(0, 9, 10)
    wavy = 12.5 + 0.1 * np.sin(z)
    lobed = harmonics.lobes
    bore = Bore(z, [wavy + 0.6, wavy - 0.6], NAMED_PROFILES["U-2"]) if lobed else Bore(z, [wavy], None)
    ring = mesh_rounded_hub((12.5, 18, 25), 9, 2, 1, 3, 5)
    # Its side runs through the bore, over the upper arc and out along the face, always a little too deep.
    pin = cells(block(13.3, layers=8))
    r, height = pin.points.T
    pin = pin.moved(r * (1 + (height - 8).clip(min=0) ** 2 / 40), height - 0.85 * (height - 8).clip(min=0))
    bodies = [Body(pin), Body(ring, partial(hub_radii, ring, bore))]
    space = Space([truncated(body) for body in bodies], harmonics)
    shaft, hub = space.parts
    law = ContactLaw(1e3, shear_stiffness, 0.2)
    contact = Contact(space, shaft, "side", Wall.of(bore, 2.0), law, MasterSurface(space, hub, "inside"))
    unknowns = np.random.default_rng(4).uniform(-0.02, 0.02, space.unknowns)
    contact.begin(unknowns)
    assert tangent_error(space, [contact], unknowns) < 1e-6
    touching = contact.pressures > 0
    places = np.digitize(contact.probe.normals[touching, 2], [0.2, 1 - 1e-9])
    assert set(places) == {0, 1, 2}, "points lie in the bore, on the arc and on the face"
    slipping = np.isclose(np.linalg.norm(contact.shears, axis=1), 0.2 * contact.pressures)[touching]
    assert round(slipping.mean()) == (shear_stiffness > 1e3)


@every
def test_the_tangent_of_a_tool_body_is_the_derivative_of_its_forces(cells, harmonics):
    space = Space([truncated(distorted(cells, harmonics))], harmonics, tools=1)
    part, tool = space.parts[0], ToolBody(space, space.tools[0], 1e5)
    face = Foundation(space, part, "top", "axial", 1e3, body=tool)
    wall = Contact(space, part, "side", Wall.cylinder(9.9), ContactLaw(1e3, 1e3, 0.2), tool)
    unknowns = np.random.default_rng(6).uniform(-0.02, 0.02, space.unknowns)
    wall.begin(unknowns)
    assert tangent_error(space, [tool, face, wall], unknowns) < 1e-6


def test_a_gripped_shaft_twists_as_in_elementary_torsion(cells):
    space = Space([cells(block())], MODELS["twisted"])
    part, rest = space.parts[0], np.zeros(space.unknowns)
    ends = [SurfacePoints(space, part, face) for face in ("bottom", "top")]
    hold, drive = (Grip(end, end.areas, rest) for end in ends)
    hold.spring, drive.moment = 1e12, 1e5
    floor = Foundation(space, part, "bottom", "axial", 1)
    Solver(space, [PlasticSolid(space, part, ELASTIC), hold, drive, floor], 1e-4).settle("twist")
    # T l / (G I_p).
    twist = 1e5 * 12 / (ELASTIC.shear_modulus * np.pi * 10**4 / 2)
    assert drive.turn - hold.turn == pytest.approx(twist, rel=1e-4)
    assert hold.torque == pytest.approx(-1e5, rel=1e-4)


@both
@pytest.mark.parametrize("warming", [0, 0.01])
def test_both_solids_agree_at_small_strain(cells, harmonics, warming):
    space = Space([distorted(cells, harmonics)], harmonics)
    unknowns = unknowns_for(space, lambda x: 1e-7 * x * [1, 1, -3])
    plastic, elastic = (kind(space, space.parts[0], STEEL) for kind in (PlasticSolid, ElasticSolid))
    plastic.warming = elastic.warming = warming
    expected = forces_of([elastic], unknowns)
    np.testing.assert_allclose(forces_of([plastic], unknowns), expected, atol=1e-5 * np.abs(expected).max())
    np.testing.assert_allclose(plastic.stress(), elastic.stress(), atol=1e-6)


@both
def test_frictionless_upsetting_gives_the_flow_curve_at_constant_plastic_volume(cells, harmonics):
    space = Space([distorted(cells, harmonics)], harmonics)
    solid = PlasticSolid(space, space.parts[0], STEEL)
    punch, die = (Foundation(space, solid.part, face, "axial", 1e10) for face in ("top", "bottom"))
    solver, volume = Solver(space, [solid, punch, die], tolerance=1e-4), solid.part.volumes.sum()
    assert volume == pytest.approx(np.pi * 10**2 * 12)
    for travel in solver.follow("upset", lambda s: setattr(punch, "travel", -s), np.linspace(0, 6, 13)):
        # Hencky's law: the Kirchhoff stress is the flow stress, and force times height is its work conjugate.
        total = np.log(12 / (12 - travel))
        strain = brentq(
            lambda e, t=total: e + np.interp(e, CURVE.plastic_strain, CURVE.stress) / 210_000 - t, 0, 1
        )
        np.testing.assert_allclose(solid.plastic_strain, strain, rtol=1e-5)
        flow_stress = np.interp(strain, CURVE.plastic_strain, CURVE.stress)
        assert punch.reactions.sum() * (12 - travel) / volume == pytest.approx(flow_stress, rel=1e-6)
    list(solver.follow("release", solver.release([punch]), [0, 1]))
    unloaded = solid.part.lines + solver.displacement[..., ::2]
    assert unloaded[..., 0].max() ** 2 * np.ptp(unloaded[..., 1]) == pytest.approx(10**2 * 12, rel=1e-6)
    assert solid.volume_error() < 1e-9


@both
def test_a_shrink_fit_has_lames_pressure_and_force(cells, harmonics):
    # Published: d = 40, Q = 0.5 and 40 µm give 79 MPa; E ξ (1 − Q²)/2 = 78.75 with E = 210 000.
    wall = Wall.of(Bore.prismatic(None, 40, 12), 0.0)
    pin = cells(block(20.02, layers=12))
    space = Space([pin, cells(mesh_hub(20, 40, 12, 1.5 * pin.order, 1, 3))], harmonics)
    shaft, hub = space.parts
    contact = Contact(space, shaft, "side", wall, ContactLaw(1e5, 1e4, 0), MasterSurface(space, hub, "bore"))
    floors = [Foundation(space, shaft, "bottom", "axial", 1), Foundation(space, hub, "face", "axial", 1)]
    solids = [PlasticSolid(space, shaft, ELASTIC), ElasticSolid(space, hub, ELASTIC)]
    Solver(space, [*solids, contact, *floors], 1e-3).settle("shrink", 5)
    np.testing.assert_allclose(contact.pressures, 78.75, rtol=0.01)
    assert contact.pressures @ contact.areas == pytest.approx(78.75 * np.pi * 40 * 12, rel=0.01)
