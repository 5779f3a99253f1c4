import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import psi


def exported(result, folder, component):
    result.write(folder)
    with (folder / "pelicun.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    model = ElementTree.parse(folder / f"openquake_{component}.xml")
    assert (row["Demand-Directional"], model.find(".//{*}imls").get("imt")) == ("1", "LSD")
    return row, model


def test_a_lognormal_that_fits_is_exported_as_one(tmp_path):
    values = stats.lognorm(0.4, scale=2).ppf((np.arange(30) + 0.5) / 30)
    (tmp_path / "t.csv").write_text("capacity [m]\n" + "\n".join(map(str, values)))
    result = psi.fit(tmp_path / "t.csv")
    (row, model), curve = exported(result, tmp_path, "failure"), result.fragility["failure"]
    assert [float(row[f"LS1-Theta_{k}"]) for k in (0, 1)] == approx([curve.median, curve.beta])
    lognormal, params = stats.lognorm(curve.beta, scale=curve.median), model.find(".//{*}params")
    assert [float(params.get(k)) for k in ("mean", "stddev")] == approx([lognormal.mean(), lognormal.std()])


@pytest.mark.parametrize(("index", "name", "median"), [(1, "tensile_leakage", 0.0234), (2, "tensile_rupture", 0.0468)])
def test_exports_follow_the_analyses_where_a_lognormal_does_not(swept, tmp_path, index, name, median):
    result, x = psi.fit(swept), np.geomspace(0.02, 4, 157)
    strains = [
        np.interp(x, one["displacement"], one["tensile_strain"].cummax())
        for _, one in swept.histories.groupby("sample")
    ]
    truth = stats.norm.cdf(np.log(np.array(strains) / median) / 0.3).mean(axis=0)
    row, model = exported(result, tmp_path, "tension")
    offsets, chances = (np.array(part.split(","), dtype=float) for part in row[f"LS{index}-Theta_0"].split("|"))
    assert (row[f"LS{index}-Family"], chances[0], chances[-1]) == ("multilinear_CDF", 0, 1)
    assert min(np.diff(offsets).min(), np.diff(chances).min()) > 0
    levels, poes = (
        np.array(model.find(path).text.split(), dtype=float) for path in (".//{*}imls", f".//{{*}}poes[@ls='{name}']")
    )
    for curve in (np.interp(x, offsets, chances), np.interp(x, levels, poes), result.fragility[name].best(x)):
        assert curve == approx(truth, abs=0.005)
        assert curve[truth > 1e-3] == approx(truth[truth > 1e-3], rel=0.1)
    assert result.warnings == ()
