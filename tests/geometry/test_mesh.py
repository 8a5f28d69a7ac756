import numpy as np
import pytest

from hubshape.geometry.meshing.mesh import looped_area


def test_the_area_of_a_loop_is_that_between_its_crossing_pieces():
    """By hand: the line closes the rectangle from (1, 0) to (3, 1.5)."""
    line = np.array([[0, 0], [3, 0], [3, 1.5], [1, 1.5], [1, -1]])
    assert looped_area(line) == pytest.approx(3)
    assert looped_area(line[:-1]) == 0
