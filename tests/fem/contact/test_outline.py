"""How the points of an outline are joined."""

import numpy as np
import pytest

from hubshape.fem.contact.outline import BodyOutline


def test_points_on_an_arc_are_joined_by_that_arc_and_the_flat_beside_it_stays_flat():
    angles = np.linspace(0, np.pi / 2, 13)
    outline = BodyOutline.through(np.array([0, *(40 + 10j - 10j * np.exp(1j * angles)), 50 + 30j, 30j]))
    face, x = outline.face(20, upward=False), np.linspace(0, 48, 200)
    heights, slopes = outline.profile(face, x)
    assert outline.ends(face) == pytest.approx((0, 50))
    # The chords alone would be 0.02 mm off.
    assert heights == pytest.approx(10 - np.sqrt(100 - (x - 40).clip(min=0) ** 2), abs=1e-4)
    assert slopes == pytest.approx((x - 40).clip(min=0) / (10 - heights), abs=2e-3)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_face_with_two_slight_chamfers_keeps_its_corners(sense):
    outline = BodyOutline.through(np.array([-3 + 0.2j, -1, 1, 3 + 0.2j, 3 + 4j, -3 + 4j])[::sense])
    assert outline.height(outline.face(0, upward=False), np.array([-2, 0, 2])) == pytest.approx([0.1, 0, 0.1])


def test_a_body_on_two_feet_has_two_flats_and_its_highest_face_is_taken():
    outline = BodyOutline.through(np.array([0, 1, 1 + 1j, 3 + 1j, 3, 4, 4 + 2j, 2j]))
    assert [outline.ends(flat) for flat in outline.flats(top=False)] == [(0, 1), (3, 4)]
    assert outline.height(outline.face(2, upward=True), 2) == 2 and outline.face(5, upward=True) is None
