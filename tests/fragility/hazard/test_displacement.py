import logging

import numpy as np
import pytest

from fragility.hazard.displacement import Fault, displacement_hazard
from fragility.published import fdhi, youngs


@pytest.mark.parametrize(("measure", "version"), [("average", "d/ad"), ("maximum", "d/md")])
@pytest.mark.parametrize(("magnitude", "place"), [(6.5, 0.1), (7.2, 0.5)])
def test_youngs_matches_fdhpy(measure, version, magnitude, place, caplog):
    from fdhpy import YoungsEtAl2003

    caplog.set_level(logging.ERROR)
    d = np.geomspace(0.05, 5, 7)
    theirs = YoungsEtAl2003(magnitude=magnitude, xl=place, version=version, displ_array=d).prob_exceed
    ours = youngs.exceedance(d, np.array([magnitude]), np.array([place]), "all", measure)[0, 0]
    assert ours == pytest.approx(theirs, rel=0.01, abs=2e-4)


@pytest.mark.parametrize("name", fdhi.MODELS)
def test_newer_models_are_of_the_size_of_youngs(name):
    """At the centre of a magnitude 7 rupture, about half of all displacements pass 1 m."""
    style = next(iter(fdhi.MODELS[name].magnitudes))
    curve = fdhi.exceedance(np.array([0.01, 1.0, 30.0]), np.array([7.0]), np.array([0.475]), style, name)[0, 0]
    assert curve[0] > 0.9 > curve[1] > 0.2 > 0.01 > curve[2]


@pytest.mark.parametrize("measure", ["average", "maximum"])
def test_hazard_matches_a_simulated_catalogue(measure):
    random, count, fault, crossing = np.random.default_rng(2), 1_500_000, 40.0, 10.0
    magnitude = 5.5 - np.log10(1 - random.random(count) * (1 - 10 ** -(7.2 - 5.5)))
    length = np.minimum(10 ** random.normal(-3.55 + 0.74 * magnitude, 0.23), fault)
    place = (crossing - random.random(count) * (fault - length)) / length
    hit = (place > 0) & (place < 1) & (random.random(count) < 1 / (1 + np.exp(12.51 - 2.053 * magnitude)))
    u, m = np.minimum(place, 1 - place)[hit], magnitude[hit]
    if measure == "average":
        ratio = random.gamma(np.exp(-0.193 + 1.628 * u), np.exp(0.009 - 0.476 * u))
        offset = ratio * 10 ** random.normal(-6.32 + 0.90 * m, 0.28)
    else:
        ratio = random.beta(np.exp(-0.705 + 1.138 * u), np.exp(0.421 - 0.257 * u))
        offset = ratio * 10 ** random.normal(-7.03 + 1.03 * m, 0.34)
    trees = [(0.1, 1)], [(1, 1)], [(7.2, 1)], [(f"youngs-{measure}", 1)]
    hazard, levels = displacement_hazard(Fault(40e3, 10e3, "strike-slip"), 5.5, *trees), np.array([0.01, 0.3, 1.0, 2.0])
    assert hazard.rate_at(levels) == pytest.approx([0.1 * np.sum(offset > d) / count for d in levels], rel=0.03)
