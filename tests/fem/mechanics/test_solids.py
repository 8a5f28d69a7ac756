"""The elements against exact solutions, as rings and as hexahedra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.materials import FlowCurve, Material
from hubshape.fem.mechanics.obstacles import Wall
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.mechanics.supports import Foundation
from hubshape.fem.results import von_mises
from hubshape.fem.solver.assembly import Assembler
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Space
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Span, mesh_blocks
from hubshape.geometry.meshing.parts import mesh_hub, morph_hub
from hubshape.geometry.profiles import NAMED_PROFILES

CURVE = FlowCurve(np.array([0, 0.05, 0.2, 1.0]), np.array([250.0, 450, 630, 760]))
STEEL = Material(210_000, 0.3, 250, CURVE)
ELASTIC = replace(STEEL, flow_curve=None)
EDGES = {"bottom": ((0, 0), (1, 0)), "top": ((0, 1), (1, 1)), "side": ((1, 0), (1, 1))}
both = pytest.mark.parametrize("sector", [0, np.pi / 6], ids=["ring", "sector"])


def swept(mesh, sector, cells=3):
    return mesh.swept(np.linspace(0, sector, cells + 1)) if sector else mesh


def cylinder(sector, radius=10.0, distort=False, layers=4):
    mesh = mesh_blocks((0, 0), [Span(radius, 4, 0.6)], [Span(12.0, layers, 1.5)], EDGES)
    mesh = swept(mesh, sector)
    if not distort:
        return mesh
    shift = np.random.default_rng(1).uniform(-0.5, 0.5, (2, len(mesh.points))) * interior(mesh)
    return mesh.moved(mesh.radius + shift[0], mesh.points[:, -1] + shift[1])


def interior(mesh):
    inside = mesh.radius > 0
    for name in EDGES:
        inside[mesh.surface(name)] = False
    if not mesh.axisymmetric:
        inside[mesh.copies[[0, -1]]] = False
    return inside


def forces_of(terms, displacement):
    forces = np.zeros_like(displacement)
    for term in terms:
        term.add_forces(displacement, forces)
    return forces


@both
def test_patch_a_uniform_plastic_deformation_is_in_equilibrium_on_a_distorted_mesh(sector):
    mesh = cylinder(sector, distort=True)
    solid = PlasticSolid(Space([mesh]).parts[0], STEEL)
    gradient = (
        [[0.05, 0.02, 0.03], [-0.01, 0.04, 0.02], [0.03, 0.01, -0.085]] if sector else np.diag([0.05, -0.09])
    )
    forces = forces_of([solid], mesh.points @ np.transpose(gradient))
    assert np.abs(forces[interior(mesh)]).max() < 1e-10 * np.abs(forces).max()
    assert np.ptp(solid.stress(), axis=(0, 1)).max() < 1e-7
    assert von_mises(solid.stress()).min() > 450


def test_a_yielded_body_turned_by_90_degrees_takes_its_stress_along():
    mesh = cylinder(np.pi / 6, distort=True)
    solid = PlasticSolid(Space([mesh]).parts[0], STEEL)
    x, y, z = mesh.points.T
    bent = np.column_stack([0.002 * z**2, 0.03 * x, -0.001 * x * z + 0.01 * y])
    forces_of([solid], bent)
    solid.commit(bent)
    stress, strain = solid.stress(), solid.plastic_strain.copy()
    assert strain.min() > 0.005
    turn = Rotation.from_rotvec(np.array([1, 2, 2]) / 3 * np.pi / 2).as_matrix()
    turned = (mesh.points + bent) @ turn.T - mesh.points
    forces_of([solid], turned)
    solid.commit(turned)
    np.testing.assert_allclose(solid.stress(), turn @ stress @ turn.T, atol=1e-6)
    np.testing.assert_allclose(solid.plastic_strain, strain, atol=1e-11)


def tangent_error(space, terms, unknowns):
    """Of the assembled tangent against central differences, in random directions."""

    def residual(unknowns):
        return space.residual(forces_of(terms, space.displacement(unknowns)))

    residual(unknowns)
    matrix = Assembler(space).matrix(terms)
    steps = 1e-7 * np.random.default_rng(2).normal(size=(4, space.unknowns))
    differences = np.array([(residual(unknowns + step) - residual(unknowns - step)) / 2 for step in steps])
    return np.linalg.norm(differences - steps @ matrix.T) / np.linalg.norm(differences)


@pytest.mark.parametrize(("sector", "cyclic"), [(0, False), (np.pi / 6, False), (np.pi / 3, True)])
def test_the_tangent_is_the_derivative_of_the_forces_after_a_large_plastic_step(sector, cyclic):
    space = Space([cylinder(sector, distort=True)], cyclic)
    solid = PlasticSolid(space.parts[0], STEEL)
    first, second = np.random.default_rng(3).uniform(-0.06, 0.06, (2, space.unknowns))
    forces_of([solid], space.displacement(first))
    solid.commit(space.displacement(first))
    assert tangent_error(space, [solid], first + second) < 1e-7


@both
@pytest.mark.parametrize("shear_stiffness", [1e2, 1e6], ids=["stick", "slip"])
def test_the_contact_tangent_is_the_derivative_of_its_forces(sector, shear_stiffness):
    z = np.linspace(0, 9, 10)
    wavy = 12.5 + 0.1 * np.sin(z)
    bore = Bore(z, [wavy + 0.6, wavy - 0.6], NAMED_PROFILES["U-2"]) if sector else Bore(z, [wavy], None)
    ring = swept(mesh_hub(12.5, 25, 9, 2, 3, 5), sector)
    space = Space([cylinder(sector, radius=13.3), morph_hub(ring, bore)])
    shaft, hub = space.parts
    law = ContactLaw(1e3, shear_stiffness, 0.2)
    contact = Contact(space, shaft, "side", Wall.of(bore, 2.0), law, MasterSurface(hub, "bore"))
    unknowns = np.random.default_rng(4).uniform(-0.02, 0.02, space.unknowns)
    contact.begin(space.displacement(unknowns), np.zeros_like(space.points))
    # Springs too weak to hide an error give every node a place in the matrix.
    solids = [ElasticSolid(part, replace(ELASTIC, youngs_modulus=1.0)) for part in space.parts]
    assert tangent_error(space, [contact, *solids], unknowns) < 1e-6
    touching = contact.pressures > 0
    assert (contact.positions[touching, 2] > 9).any(), "some points lie on the rounded edge"
    slipping = np.isclose(np.linalg.norm(contact.shears, axis=1), 0.2 * contact.pressures)[touching]
    assert round(slipping.mean()) == (shear_stiffness > 1e3)


@both
def test_both_solids_agree_at_small_strain(sector):
    space = Space([cylinder(sector, distort=True)])
    displacement = 1e-7 * space.points * ([1, 1, -3] if sector else [1, -3])
    plastic, elastic = (kind(space.parts[0], STEEL) for kind in (PlasticSolid, ElasticSolid))
    expected = forces_of([elastic], displacement)
    np.testing.assert_allclose(
        forces_of([plastic], displacement), expected, atol=1e-5 * np.abs(expected).max()
    )
    np.testing.assert_allclose(plastic.stress(), elastic.stress(), atol=1e-6)


def upset(sector):
    space = Space([cylinder(sector, distort=True)])
    solid = PlasticSolid(space.parts[0], STEEL)
    punch, die = (Foundation(space, solid.part, face, "axial", 1e10) for face in ("top", "bottom"))
    solver = Solver(space, [solid, punch, die], tolerance=1e-4)
    return (
        solver,
        solid,
        punch,
        solver.follow("upset", lambda s: setattr(punch, "travel", -s), np.linspace(0, 6, 13)),
    )


@both
def test_frictionless_upsetting_gives_the_flow_curve_at_constant_plastic_volume(sector):
    solver, solid, punch, steps = upset(sector)
    volume = solid.part.volumes.sum()
    for travel in steps:
        # Hencky's law: the Kirchhoff stress is the flow stress, and force times height is its work conjugate.
        total = np.log(12 / (12 - travel))
        strain = brentq(
            lambda e, t=total: e + np.interp(e, CURVE.plastic_strain, CURVE.stress) / 210_000 - t, 0, 1
        )
        np.testing.assert_allclose(solid.plastic_strain, strain, rtol=1e-5)
        flow_stress = np.interp(strain, CURVE.plastic_strain, CURVE.stress)
        assert punch.reactions.sum() * (12 - travel) / volume == pytest.approx(flow_stress, rel=1e-6)
    list(solver.follow("release", solver.release([punch]), [0, 1]))
    unloaded = solid.part.mesh.points + solver.displacement
    radius, height = np.linalg.norm(unloaded[:, :-1], axis=1).max(), np.ptp(unloaded[:, -1])
    assert radius**2 * height == pytest.approx(10**2 * 12, rel=1e-6)
    assert solid.volume_error() < 1e-9


@both
def test_a_shrink_fit_has_lames_pressure_and_force(sector):
    # Published: d = 40, Q = 0.5 and 40 µm give 79 MPa; E ξ (1 − Q²)/2 = 78.75 with E = 210 000.
    bore = Bore.prismatic(None, 40, 12)
    space = Space([cylinder(sector, radius=20.02, layers=12), swept(mesh_hub(20, 40, 12, 1.5, 1, 3), sector)])
    shaft, hub = space.parts
    contact = Contact(
        space, shaft, "side", Wall.of(bore, 1), ContactLaw(1e5, 1e4, 0), MasterSurface(hub, "bore")
    )
    floors = [Foundation(space, shaft, "bottom", "axial", 1), Foundation(space, hub, "face", "axial", 1)]
    solver = Solver(space, [PlasticSolid(shaft, ELASTIC), ElasticSolid(hub, ELASTIC), contact, *floors], 1e-3)
    solver.settle("shrink", 5)
    np.testing.assert_allclose(contact.pressures, 78.75, rtol=0.01)
    force = contact.pressures @ contact.areas / space.share
    assert force == pytest.approx(78.75 * np.pi * 40 * 12, rel=0.01)
