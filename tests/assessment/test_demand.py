import numpy as np
import pytest

from psi.assessment.demand import first_reached


def test_a_strain_that_rises_and_falls_counts_from_when_it_is_first_reached():
    offsets, strain = np.array([0.0, 1, 2, 3]), np.array([0, 0.02, 0.005, 0.01])
    assert first_reached(offsets, strain, 0.008) == pytest.approx(0.4)
    assert first_reached(offsets, strain, 0.03) is None
