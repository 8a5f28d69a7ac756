"""Two assemblies of one elastic part, which share only their mesh."""

import pytest

from benchmarks.assembly import compare


@pytest.mark.parametrize("poisson_ratio", [0.3, 0.499])
def test_the_kernel_assembles_the_matrix_that_scikit_fem_does(poisson_ratio):
    assert compare("draft", poisson_ratio)[1] < 1e-12
