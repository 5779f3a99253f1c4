import json

import numpy as np
import pytest
from pytest import approx

import psi


@pytest.mark.slow
def test_the_table_does_not_depend_on_jobs(swept, quickstart, tmp_path):
    unaudited = quickstart.with_values({"study.audit": 0})
    single = psi.sweep(unaudited, tmp_path / "one", samples=60, jobs=1)
    assert single.samples.equals(swept.samples)
    assert single.histories.equals(swept.histories)
    assert not psi.sweep(unaudited, tmp_path / "other", samples=60, seed=2).samples.equals(swept.samples)


def test_a_sample_is_the_same_as_a_run(swept, quickstart):
    row = swept.samples.iloc[7]
    run = psi.run(quickstart.with_si({key: row[key] for key in quickstart.vary}))
    assert swept.histories.query("sample == 7")["tensile_strain"].to_numpy() == approx(run.history["tensile_strain"])


def test_manifest_and_audit(swept):
    manifest = json.loads((swept.folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["study"]["pipe"]["diameter"]) == (1, 1, 0.6096)
    assert manifest["versions"]["numpy"] == np.__version__
    assert len(manifest["audit"]["samples"]) == 2
    assert 0 < manifest["audit"]["largest_difference"] < 0.02
