import csv
import json
from xml.etree import ElementTree

import pytest
from scipy import stats


def test_exports_hold_the_fitted_curves(root):
    folder = root / "results/quickstart"
    curves = json.loads((folder / "fit.json").read_text(encoding="utf-8"))["fragility"]
    with (folder / "pelicun.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    params = ElementTree.parse(folder / "openquake_tension.xml").findall(".//{*}params")
    assert row["Demand-Directional"] == "1"
    for index, name in enumerate(("tensile_leakage", "tensile_rupture")):
        median, beta = curves[name]["median"], curves[name]["beta"]
        assert [float(row[f"LS{index + 1}-Theta_{k}"]) for k in (0, 1)] == pytest.approx([median, beta])
        lognormal = stats.lognorm(beta, scale=median)
        assert [float(params[index].get(k)) for k in ("mean", "stddev")] == pytest.approx(
            [lognormal.mean(), lognormal.std()]
        )
