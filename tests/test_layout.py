"""What import-linter cannot see: circles through a package's own `__init__`, and the size of folders."""

import ast
from graphlib import TopologicalSorter

import grimp

import psi


def test_no_circle_of_imports_counting_every_statement():
    graph = grimp.build_graph("psi", "fragility", cache_dir=None)
    imported = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imported).static_order())) == len(graph.modules)


def test_no_folder_is_crowded(root):
    folders = {path.parent for package in ("psi", "fragility") for path in root.glob(f"{package}/**/*.py")}
    assert [folder for folder in folders if len(list(folder.glob("[!_]*.py"))) > 14] == []


def test_each_job_has_its_tests(root):
    jobs, tested = (
        {path.parent.name for path in root.glob(glob)} for glob in ("psi/jobs/*/api.py", "tests/jobs/*/*.py")
    )
    assert jobs == tested


def test_every_folder_is_a_package(root):
    """Or the import contracts would pass it by."""
    folders = {path.parent for package in ("psi", "fragility") for path in root.glob(f"{package}/**/*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def test_a_job_takes_only_public_functions_from_another(root):
    taken = {
        alias.name
        for path in root.glob("psi/jobs/*/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("psi.jobs.")
        if node.module.split(".")[2] != path.parent.name
        for alias in node.names
    }
    assert {"sweep"} <= taken <= set(psi.__all__)
