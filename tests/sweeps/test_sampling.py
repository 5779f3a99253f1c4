import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import psi
from psi.sweeps import sampling


def test_each_stratum_holds_one_sample_and_bounds_truncate(quickstart):
    values = sampling.values_at(quickstart.vary, sampling.latin_hypercube(quickstart.vary, 50, 1))
    shares = {
        "pipe.thickness": stats.uniform(0.0064, 0.0063),
        "steel.yield_stress": stats.norm(358e6, 35.8e6),
        "soil.friction_angle": stats.truncnorm(-2, 5 / 3, 40, 3),
    }
    for key, distribution in shares.items():
        assert sorted((50 * distribution.cdf(values[key])).astype(int)) == list(range(50))


def test_choices_of_tables_and_log_families(edited):
    vary = """
    "ground.offset" = { loguniform = ["1 cm", "1 m"] }
    steel.modulus = { lognormal = { median = "200 GPa", beta = 0.1 } }
    "pipe.diameter" = { choice = ["24 in", "36 in"] }
    soil.choice = [{ cohesion = { uniform = ["20 kPa", "40 kPa"] }, consistency = "soft" }, { consistency = "dense" }]
    """
    case = psi.load_case(edited("models/quickstart.toml", append=vary))
    table = pd.DataFrame(sampling.values_at(case.vary, sampling.latin_hypercube(case.vary, 400, 0)))
    assert table["ground.offset"].median() == approx(0.1, rel=0.02)
    assert np.log(table["steel.modulus"]).std() == approx(0.1, rel=0.02)
    assert table["pipe.diameter"].value_counts().to_dict() == {0.6096: 200, 0.9144: 200}
    assert (table["soil.cohesion"].between(20e3, 40e3) == (table["soil.consistency"] == "soft")).all()


@pytest.mark.parametrize(("count", "seed"), [(1, 0), (7, 1), (1000, 12345)])
def test_the_hypercube_is_scipys(quickstart, count, seed):
    """An unfinished sweep of any release must go on with the samples that it began with."""
    from scipy.stats import qmc

    cube = sampling.latin_hypercube(quickstart.vary, count, seed)
    assert np.array_equal(cube, qmc.LatinHypercube(cube.shape[1], rng=np.random.default_rng(seed)).random(count))
