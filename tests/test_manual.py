"""The manual's snippets run, its lists are whole, and every example works."""

import inspect
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import fragility
import psi
from psi.case.messages import public_keys, table_in
from psi.cli import app
from psi.jobs.facility.schema import Facility

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = {page: re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S) for page in PAGES}
COMMANDS = [command.callback.__name__.replace("_", "-") for command in app.registered_commands]
OTHER_TESTS = {"turkey_greece", *(f"mode_{mode}" for mode in "abcde")}


def page_text(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCKS[page]], ids=lambda page: page.stem)
def test_snippets_run_in_an_empty_folder(cli, page):
    for language, code in BLOCKS[page]:
        if language == "python":
            exec(code, {})
        elif language == "toml":
            assert psi.run(tomllib.loads(code), engine="fast").status == "completed"
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            result = cli(*arguments)
            assert (program, result.code) == ("psi", 0), result.err


def test_the_demo_draws_the_readmes_figure(cli, tmp_path):
    recipe = re.search(r"^demo:.*\n\t\S+/psi (.*)", (ROOT / "Makefile").read_text(), re.M)[1]
    assert cli(*recipe.replace("models/", f"{ROOT}/models/").split()).code == 0
    assert {"report.html", "fragility.png"} <= {path.name for path in (tmp_path / "out/quickstart").iterdir()}


@pytest.mark.parametrize("name", sorted(set(psi.examples()) - OTHER_TESTS - {"quickstart"}))
def test_each_example_does_what_its_comment_says(cli, name):
    assert cli("example", name).code == 0
    command, *arguments = re.search(r"Try: psi (.*)", Path(f"{name}.toml").read_text(encoding="utf-8"))[1].split()
    result = cli(command, *arguments, "--json", *["--engine", "fast"] * (command != "facility"))
    assert result.code == 0, result.err
    assert len(result.lines) == 1


def test_the_turkey_greece_line_against_yavuz_table_5_54(cli, tmp_path):
    cli("example", "turkey_greece")
    result = cli("reliability", "turkey_greece.toml", "--jobs", 2, "--out", "line", "--json")
    (found,) = result.lines
    assert result.code == 0
    assert (tmp_path / "line/route.png").exists()
    # The two differ for the reasons in docs/validation.md. Both put the weakest link in the same soft clay.
    weakest = min(found["scenarios"][1]["segments"], key=lambda segment: segment["independent"])
    assert weakest["id"] == "53"
    assert weakest["independent"] == pytest.approx(0.656516, abs=0.01)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_example_scripts(script, capsys):
    runpy.run_path(str(script))
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((\S+?)\)", page.read_text("utf-8"))):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


@pytest.mark.parametrize("package", [psi, fragility])
def test_the_public_api_is_what_the_manual_lists(package):
    listed = dict(re.findall(rf"^\| `{package.__name__}\.(\w+)(?:\((.*?)\))?`", page_text("python-api"), re.M))
    assert sorted(listed) == sorted(package.__all__)
    for name, arguments in listed.items():
        if inspect.isfunction(function := getattr(package, name)):
            assert re.findall(r"\w+", arguments) == list(inspect.signature(function).parameters)


def keys_of(table, seen=()):
    for key in public_keys(table):
        yield key
        if (inner := table_in(table.model_fields[key].annotation)) and inner not in (table, *seen) and key != "vary":
            yield from keys_of(inner, (table, *seen))


@pytest.mark.parametrize(("table", "page"), [(psi.Case, "case-file"), (Facility, "facilities")])
def test_every_key_is_in_the_reference(table, page):
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`|^#+ .*", page_text(page), re.M))))
    assert set(keys_of(table)) - words == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(cli, command):
    assert re.search(rf"Example:\s+psi {command} ", cli(command, "--help").out)


def test_help_loads_nothing_heavy(launch):
    process = launch("-X", "importtime", "-m", "psi", "--help")
    out, imports = process.communicate()
    assert all(command in out for command in COMMANDS)
    assert not re.search(r"\| +(numpy|scipy|pandas|matplotlib|statsmodels|numba|openseespy|pint|pydantic)\b", imports)
