"""The manual's snippets run, its lists are whole, and every example works."""

import inspect
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import fragility
import psi
from psi.case.messages import public_keys, table_in
from psi.jobs.facility.schema import Facility

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = {page: re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S) for page in PAGES}


def page_text(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCKS[page]], ids=lambda page: page.stem)
@pytest.mark.slow
def test_snippets_run_in_an_empty_folder(cli, page):
    for language, code in BLOCKS[page]:
        if language == "python":
            exec(code, {})
        elif language == "toml":
            assert psi.run(tomllib.loads(code), engine="fast").status == "completed"
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            result = cli(*arguments)
            assert (program, result.code) == ("psi", 0), result.err


@pytest.mark.slow
def test_the_demo_draws_the_readmes_figure(cli, tmp_path):
    recipe = re.search(r"^demo:.*\n\t\S+/psi (.*)", (ROOT / "Makefile").read_text(), re.M)[1]
    assert cli(*recipe.replace("models/", f"{ROOT}/models/").split()).code == 0
    assert {"report.html", "fragility.png"} <= {path.name for path in (tmp_path / "out/quickstart").iterdir()}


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


@pytest.mark.slow
def test_the_crossing_tutorial_prints_what_it_shows(cli):
    blocks = re.findall(r"^```(?:toml|text)\n(.*?)^```", page_text("tutorial-crossing"), re.M | re.S)
    case, command, verdict, welds, variants, comparison, zone, last_command = blocks
    chosen = "PASS: the highest utilisation is 0.55 (tension, weld)."
    assert chosen in page_text("tutorial-crossing")
    for added, line, shown in (
        ("", command, verdict + welds),
        (variants, command, comparison),
        (zone, last_command, chosen),
    ):
        Path("creek.toml").write_text(f"{case}\n{added}", encoding="utf-8")
        printed = " ".join(cli(*line.split()[1:]).out.split())
        rows = [" ".join(row.split()) for row in shown.splitlines() if not row.startswith("--")]
        assert [row for row in rows if row not in printed] == []
