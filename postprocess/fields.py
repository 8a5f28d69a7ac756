"""The whole joint as meshes for ParaView: the solved model is revolved or mirrored all the way round."""

import meshio
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hubshape.fem.results import BodyFields, BoreFields, JoinedState, von_mises
from hubshape.geometry.arrays import Floats, Ints

REVOLVED_SEGMENTS = 48

# ParaView's order for a symmetric tensor: xx, yy, zz, xy, yz, xz.
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def joint_mesh(state: JoinedState) -> meshio.Mesh:
    """Shaft (``part`` 0) and hub (1) in their joined shape, as hexahedra. In mm and MPa."""
    return bodies_mesh(state.shaft, state.hub, _lobes(state.contact) if len(state.contact.phi) > 1 else 0)


def bodies_mesh(shaft: BodyFields, hub: BodyFields, lobes: int) -> meshio.Mesh:
    """`joint_mesh` at any load step, from half a lobe; or, with 0 ``lobes``, from an axisymmetric section."""
    shaft, hub = (_mirrored(body, lobes) if lobes else _revolved(body) for body in (shaft, hub))
    displacement = np.vstack([shaft.displacement, hub.displacement])
    stress = np.vstack([shaft.stress, hub.stress])
    return meshio.Mesh(
        np.vstack([shaft.points, hub.points]) + displacement,
        [("hexahedron", np.vstack([shaft.cells, hub.cells + len(shaft.points)]))],
        point_data={
            "displacement": displacement,
            "stress": stress[:, _ROWS, _COLUMNS],
            "von_mises": von_mises(stress),
            "plastic_strain": np.concatenate([shaft.plastic_strain, hub.plastic_strain]),
        },
        cell_data={"part": [np.repeat([0, 1], [len(shaft.cells), len(hub.cells)])]},
    )


def bore_mesh(state: JoinedState) -> meshio.Mesh:
    """The whole bore as quadrilaterals, with ``pressure`` (MPa) and ``gap`` (mm)."""
    contact = state.contact
    if len(contact.phi) == 1:
        phi = np.linspace(0, 2 * np.pi, 2 * REVOLVED_SEGMENTS, endpoint=False)
        lines = np.zeros(len(phi), dtype=int)
    else:
        pitch, last = 2 * contact.phi[-1], len(contact.phi) - 1
        lobe = np.concatenate([contact.phi, pitch - contact.phi[-2:0:-1]])
        phi = np.concatenate([lobe + pitch * index for index in range(_lobes(contact))])
        lines = np.tile(np.r_[0:last, last:0:-1], _lobes(contact))
    phi = phi[:, None]
    radius = state.bore.radius(phi, contact.z)
    points = np.stack(np.broadcast_arrays(radius * np.cos(phi), radius * np.sin(phi), contact.z), axis=-1)
    here = np.arange(radius.size).reshape(radius.shape)
    ahead = np.roll(here, -1, axis=0)
    quads = np.stack([here[:, :-1], ahead[:, :-1], ahead[:, 1:], here[:, 1:]], axis=-1)
    return meshio.Mesh(
        points.reshape(-1, 3),
        [("quad", quads.reshape(-1, 4))],
        point_data={"pressure": contact.pressure[lines].ravel(), "gap": contact.gap[lines].ravel()},
    )


def _lobes(contact: BoreFields) -> int:
    return round(np.pi / contact.phi[-1])


def _revolved(body: BodyFields) -> BodyFields:
    # At phi = 0 the axes (r, z, hoop) are (x, z, y).
    maps = _rotations(REVOLVED_SEGMENTS)[:, :, [0, 2, 1]]
    here = body.cells + len(body.points) * np.arange(REVOLVED_SEGMENTS)[:, None, None]
    # A quadrilateral that runs anticlockwise in (r, z) faces against the hoop direction.
    return _copies(body, maps, np.concatenate([np.roll(here, -1, axis=0), here], axis=2))


def _mirrored(body: BodyFields, lobes: int) -> BodyFields:
    maps = np.vstack([_rotations(lobes), _rotations(lobes) * [1, -1, 1]])
    # A mirror turns a cell inside out; swapping its bottom and top turns it back.
    cells = np.repeat([body.cells, np.roll(body.cells, 4, axis=1)], lobes, axis=0)
    return _copies(body, maps, cells + len(body.points) * np.arange(2 * lobes)[:, None, None])


def _rotations(count: int) -> Floats:
    """(count, 3, 3) rotations about the axis, evenly spread."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.array([[[np.cos(a), -np.sin(a), 0], [np.sin(a), np.cos(a), 0], [0, 0, 1]] for a in angles])


def _copies(body: BodyFields, maps: Floats, cells: Ints) -> BodyFields:
    """One copy of the body for each of the orthogonal ``maps``, with coincident nodes merged."""

    def mapped(vectors: Floats) -> Floats:
        return np.einsum("cij,nj->cni", maps[:, :, : vectors.shape[1]], vectors).reshape(-1, 3)

    points = mapped(body.points)
    pairs = KDTree(points).query_pairs(1e-8 * np.abs(points).max(), output_type="ndarray")
    count, node = connected_components(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2))
    shares = 1 / np.bincount(node)[node]
    mean = coo_array((shares, (node, np.arange(len(points)))), shape=(count, len(points))).tocsr()
    stress = maps[:, None] @ body.stress @ maps.transpose(0, 2, 1)[:, None]
    return BodyFields(
        points=mean @ points,
        cells=node[cells.reshape(-1, 8)],
        displacement=mean @ mapped(body.displacement),
        stress=(mean @ stress.reshape(-1, 9)).reshape(-1, 3, 3),
        plastic_strain=mean @ np.tile(body.plastic_strain, len(maps)),
    )
