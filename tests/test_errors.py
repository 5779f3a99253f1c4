"""A broken dependency is never bad input."""

import pickle
import threading

import pytest

from psi.errors import BrokenInstall, InputError, blaming_dependencies

WRONG_NUMPY = "raise ValueError('numpy.dtype size changed')"
ONLY_IN_WORKERS = """
import sys
if sys.argv[0] == "-c":
    raise OSError("libllvmlite.so: cannot open shared object file")
"""


def test_it_pickles_whatever_its_cause():
    error = pickle.loads(pickle.dumps(BrokenInstall("pint", TypeError("cannot inherit", threading.Lock()))))
    assert (type(error), error.package, error.exit_status) == (BrokenInstall, "pint", 4)
    assert all(part in str(error) for part in ("needs pint", "TypeError", "cannot inherit", "reinstall pint"))


def test_a_missing_package_is_named():
    with pytest.raises(BrokenInstall, match="needs no_such_package,"), blaming_dependencies():
        import no_such_package.part  # noqa: F401


@pytest.mark.parametrize("error", [InputError("bad"), ValueError("a bug"), ImportError("a bug", name="psi.typo")])
def test_other_errors_pass(error):
    with pytest.raises(type(error)) as raised, blaming_dependencies():
        raise error
    assert raised.value is error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("package", "source", "line"),
    [
        ("typer", "import no_such_package", "--help"),
        ("pydantic", "import no_such_package", "screen {quickstart}"),
        ("scipy", WRONG_NUMPY, "run {quickstart}"),
        ("pyarrow", WRONG_NUMPY, "sweep {quickstart}"),
        ("numba", "raise OSError('no libllvmlite')", "run {quickstart}"),
        ("numba", "raise ImportError('Numba needs NumPy 2.0 or less')", "run {quickstart} {quickstart} --jobs 2"),
        ("numba", ONLY_IN_WORKERS, "sweep {quickstart} --samples 4 --out out"),
        ("numba", "import os; os._exit(7)", "sweep {quickstart} --samples 4 --jobs 1 --out out"),
        ("fdhpy", WRONG_NUMPY, "risk {fdhi}"),
        ("openturns", "raise RuntimeError('no libOT')", "reliability {hatay}"),
        ("distributed", "import no_such_package", "sweep {quickstart} --scheduler never://used"),
    ],
    ids=lambda value: value.split()[0],
)
def test_commands_exit_4_without_a_traceback(launch, stand_ins, edited, root, tmp_path, package, source, line):
    files = {
        "quickstart": root / "models/quickstart.toml",
        "hatay": root / "examples/hatay_pressure.toml",
        "fdhi": edited("examples/fault_risk.toml", {"youngs-average": "kuehn-2024"}),
    }
    arguments = [word.format(**files) for word in line.split()]
    process = launch("-m", "psi", *arguments, cwd=tmp_path, env=stand_ins(**{package: source}))
    error = process.communicate()[1]
    assert process.returncode == 4, error
    assert f"psi needs {package}," in error
    assert "Traceback" not in error
    assert not list(tmp_path.glob("out/**/*.parquet"))


@pytest.mark.slow
@pytest.mark.parametrize("when", ["as the work is unpickled", "on an item"])
def test_a_worker_does_not_blame_its_item(stand_ins, monkeypatch, tmp_path, when):
    from importlib import import_module

    from psi.sweeps.executors import executor

    class Imported:
        def __reduce__(self):
            return import_module, ("flaky",)

    stand_ins(flaky=WRONG_NUMPY)
    monkeypatch.syspath_prepend(tmp_path / "stand_ins")
    item = "flaky" if when == "on an item" else [Imported(), bytes(10**6)]
    with executor(1) as workers:
        with pytest.raises(BrokenInstall, match="needs flaky, which does not load: ValueError"):
            workers.map(import_module, [item], "", 60)
        assert workers.map(abs, [-1], "", 60) == [1]
