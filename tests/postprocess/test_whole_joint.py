"""The meshes and the picture of the whole joint."""

import numpy as np
import pytest
from matplotlib.image import imread

from hubshape.geometry.bore import Bore
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.postprocess.fields import REVOLVED_SEGMENTS, bore_mesh, joint_mesh
from hubshape.postprocess.plots.picture import PictureError, draw_pressure

ROUND, LOBED = Bore.prismatic(None, 25, 10), Bore.prismatic(NAMED_PROFILES["U-2"], 25, 10)


@pytest.mark.parametrize(("bore", "copies"), [(ROUND, REVOLVED_SEGMENTS), (LOBED, 12)])
def test_the_joint_is_closed_right_side_out_and_its_fields_turn_with_it(stand_in, bore, copies):
    mesh = joint_mesh(stand_in.run(bore))
    assert len(mesh.points) == 2 * 4 * copies
    corners = mesh.points[mesh.cells[0].data]
    assert (np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]) > 0).all()
    phi = np.arctan2(mesh.points[:, 1], mesh.points[:, 0])
    assert len(np.unique(np.round(np.exp(1j * phi), 6))) == copies
    cos, sin, zero = np.cos(phi), np.sin(phi), 0 * phi
    hoop_stress = 100 * np.column_stack([sin**2, cos**2, zero, -sin * cos, zero, zero])
    assert mesh.point_data["stress"] == pytest.approx(hoop_stress, abs=1e-9)
    assert mesh.point_data["displacement"] == pytest.approx(0.1 * np.column_stack([cos, sin, zero]))
    assert mesh.point_data["von_mises"] == pytest.approx(100)


def test_the_pressure_is_mirrored_round_the_bore(stand_in):
    state = stand_in.run(LOBED)
    state.contact.pressure[:] = np.cos(6 * state.contact.phi)[:, None] + state.contact.z
    mesh = bore_mesh(state)
    x, y, z = mesh.points.T
    assert mesh.point_data["pressure"] == pytest.approx(np.cos(6 * np.arctan2(y, x)) + z)
    assert (x.min(), x.max()) == pytest.approx((-13.3, 13.3))


def test_the_picture_shows_the_pressure(stand_in, tmp_path):
    bore_mesh(stand_in.run(LOBED)).write(tmp_path / "bore.vtu")
    draw_pressure(tmp_path / "bore.vtu", tmp_path / "picture.png")
    coloured = np.ptp(imread(tmp_path / "picture.png")[..., :3], axis=2) > 0.1
    assert 0.15 < coloured.mean() < 0.7


def test_a_renderer_that_fails_gives_an_error_to_catch(tmp_path):
    with pytest.raises(PictureError, match="none.vtu"):
        draw_pressure(tmp_path / "none.vtu", tmp_path / "picture.png")
