import numpy as np

from fragility.validity import Range, outside


def test_validity_warning():
    assert outside("M", [Range("a", 1.0, 0, 1), Range("b", np.array([1.0, 5, 7]), 0, 2, "m")]) == [
        "b = 5 to 7 m (2 of 3 values) is outside the range of M, 0 to 2 m."
    ]
