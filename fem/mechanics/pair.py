"""A solved shaft and hub in contact, and the cyclic sector that carries their state on."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from hubshape.fem.mechanics.contact import Contact, ContactLaw, MasterSurface
from hubshape.fem.mechanics.materials import Material
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid
from hubshape.fem.solver.space import Part, Space
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.meshing.mesh import Mesh

THIN_SECTOR = np.radians(2.0)
"""What an axisymmetric model is swept through. Its chords miss the circle by 1.5·10⁻⁴ of the radius."""

_MIRROR = np.diag([1.0, -1.0, 1.0])
_RING_TO_SPACE = np.eye(3)[[0, 2, 1]]
"""From (r, z, hoop) to (x, y, z) at φ = 0."""

Solid = PlasticSolid | ElasticSolid


@dataclass(frozen=True, eq=False)
class Pair:
    """Shaft and hub in equilibrium with no tool on them, however they came together.

    ``joint`` is the contact of the shaft's surface ``side`` with the hub's ``bore``. The model is
    axisymmetric, a sector between mirror planes from φ = 0, or a cyclic sector about φ = 0.
    """

    space: Space
    shaft: Solid
    hub: ElasticSolid
    joint: Contact
    displacement: Floats
    """(nodes, dim) in mm."""

    @property
    def round(self) -> bool:
        """Whether the bore is round, so that only friction carries a torque."""
        mesh = self.hub.part.mesh
        return bool(np.ptp(mesh.radius[mesh.surface("bore")], axis=0).max() < 1e-9 * mesh.radius.max())


class _OpenMasterSurface(MasterSurface):
    """A bore whose displacement runs on linearly past the sector's faces, where the shaft slides out.

    To stop at a face would shift the force off its line of action, and so give a false torque.
    """

    def locate(self, positions: Floats) -> tuple[Ints, Floats]:
        nodes, weights = super().locate(positions)
        phi, angles = np.arctan2(positions[:, 1], positions[:, 0]), self._angles
        beyond = (phi - phi.clip(angles[0], angles[-1])) / (angles[1] - angles[0])
        along = weights[:, :2] + weights[:, 2:]
        return nodes, weights + beyond[:, None] * np.hstack([-along, along])


def cyclic_pair(pair: Pair, law: ContactLaw, shaft_material: Material | None = None) -> Pair:
    """A new model of ``pair`` with cyclic symmetry, in the same state, under another contact law.

    Half a lobe is mirrored, a ring is swept through a thin sector, and a cyclic sector is copied.
    """
    sources = [pair.shaft.part, pair.hub.part]
    angles, lines = _lines(sources[0].mesh)
    space = Space([_mesh(source.mesh, angles, lines) for source in sources], cyclic=True)
    # Each line is the image of its source under an orthogonal map.
    if pair.space.dim == 2:
        maps = contact_maps = turns(angles)
        maps = maps @ _RING_TO_SPACE[:, :2]
    else:
        mirrored = ~np.isclose(angles, sources[0].mesh.angles[lines])
        maps = contact_maps = np.where(mirrored[:, None, None], _MIRROR, np.eye(3))
    displacement = np.zeros_like(space.points)
    for part, source in zip(space.parts, sources, strict=True):
        moved = pair.displacement[source.nodes][source.mesh.copies[lines]]
        displacement[part.mesh.copies + part.offset] = moved @ maps.swapaxes(1, 2)

    shaft = type(pair.shaft)(space.parts[0], shaft_material or pair.shaft.material)
    hub = ElasticSolid(space.parts[1], pair.hub.material)
    shaft.warming, hub.warming = pair.shaft.warming, pair.hub.warming
    if isinstance(pair.shaft, PlasticSolid) and isinstance(shaft, PlasticSolid):
        _carry_flow(pair.shaft, pair.displacement, shaft, displacement)
    old = pair.joint
    joint = Contact(space, shaft.part, "side", old.obstacle, law, _OpenMasterSurface(hub.part, "bore"))
    pressures, multipliers, gaps, shears = (
        values.reshape(len(old.grid), -1, *values.shape[1:])[lines]
        for values in (old.pressures, old.multipliers, old.probe.gaps, old.shears)
    )
    # Under the new stiffness a closed point keeps its pressure, and an open one its clearance.
    closed = pressures + law.stiffness * gaps
    clear = np.minimum(multipliers / old.law.stiffness, gaps) * law.stiffness
    joint.shears = (shears @ contact_maps.swapaxes(1, 2)).reshape(-1, 3)
    joint.commit(displacement)
    joint.multipliers = np.where(pressures > 0, closed, clear).ravel()
    # A point's place on the hub depends on the hub's displacement there, so it is found in rounds.
    for _ in range(3):
        joint.begin(displacement, np.zeros_like(displacement))
    for term in (shaft, hub, joint):
        term.add_forces(displacement, np.zeros_like(displacement))
    return Pair(space, shaft, hub, joint, displacement)


def turns(angles: Floats) -> Floats:
    """(..., 3, 3) rotations about the axis; their columns are the directions (r, φ, z) at ``angles``."""
    cos, sin, zero = np.cos(angles), np.sin(angles), np.zeros_like(angles)
    return np.moveaxis(
        np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]), (0, 1), (-2, -1)
    )


def _lines(mesh: Mesh) -> tuple[Floats, Ints]:
    """The angles of the cyclic sector, and the line of ``mesh`` that each one comes from."""
    if mesh.axisymmetric:
        return np.array([-0.5, 0.5]) * THIN_SECTOR, np.zeros(2, dtype=int)
    count = len(mesh.angles)
    if mesh.angles[0] < 0:
        return mesh.angles, np.arange(count)
    signed = np.arange(1 - count, count)
    return np.sign(signed) * mesh.angles[abs(signed)], abs(signed)


def _mesh(source: Mesh, angles: Floats, lines: Ints) -> Mesh:
    if source.axisymmetric:
        return source.swept(angles)
    first = source.copies[0]
    cells = source.cells[: len(source.cells) // (len(source.angles) - 1), 4:]
    points = np.column_stack([source.radius, source.points[:, 2]])[first]
    mesh = replace(source, points=points, cells=cells, angles=np.zeros(1), copies=first[None]).swept(angles)
    radius, z = np.zeros((2, len(mesh.points)))
    radius[mesh.copies], z[mesh.copies] = (
        v[source.copies[lines]] for v in (source.radius, source.points[:, 2])
    )
    return mesh.moved(radius, z)


def _deformation(part: Part, displacement: Floats) -> Floats:
    """F (Gauss points, 3, 3), along (r, z, hoop) or (x, y, z)."""
    rows = np.einsum("eai,eqja->eqij", displacement[part.cells], part.gradients).reshape(
        -1, displacement.shape[1], 3
    )
    if not part.mesh.axisymmetric:
        return np.eye(3) + rows
    gradient = np.zeros((len(rows), 3, 3))
    gradient[:, :2, :2], gradient[:, 2, 2] = rows[:, :, :2], rows[:, 0, 2]
    return np.eye(3) + gradient


def _carry_flow(source: PlasticSolid, before: Floats, solid: PlasticSolid, after: Floats) -> None:
    """Give each Gauss point the elastic stretch and the hardening of the one that it is the image of.

    The plastic metric itself would not do: a swept element's F differs from the ring's by more than the
    yield strain.
    """
    old, new = (
        np.asarray(s.part.basis.global_coordinates()).reshape(-1, len(s.plastic_strain)).T
        for s in (source, solid)
    )
    if source.part.mesh.axisymmetric:
        new, maps = new[:, [0, 2]] / [np.cos(THIN_SECTOR / 2), 1], _RING_TO_SPACE
    else:
        mirrored = (new[:, 1] < 0) & (source.part.mesh.angles[0] == 0)
        maps = np.where(mirrored[:, None, None], _MIRROR, np.eye(3))
        new = np.einsum("nij,nj->ni", maps, new)
    origins = KDTree(old).query(new)[1]
    pull = np.linalg.inv(_deformation(solid.part, after)) @ maps @ _deformation(source.part, before)[origins]
    solid.law.adopt(source.law, origins, pull)
