import re

import pytest

from psi.cli import app

COMMANDS = [command.callback.__name__.replace("_", "-") for command in app.registered_commands]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(cli, command):
    assert re.search(rf"Example:\s+psi {command} ", cli(command, "--help").out)


def test_help_loads_nothing_heavy(launch):
    process = launch("-X", "importtime", "-m", "psi", "--help")
    out, imports = process.communicate()
    assert all(command in out for command in COMMANDS)
    assert not re.search(r"\| +(numpy|scipy|pandas|matplotlib|statsmodels|numba|openseespy|pint|pydantic)\b", imports)


PROFILE = {
    'type = "fault"\noffset = "4 m"\ncrossing_angle = 50': 'type = "profile"\nfile = "t.csv"',
    '"ground.crossing_angle"': "#",
}
TABLES = {
    "profile": ("x [m],lateral [cm]", "-10,0\n0,12\n10,30", "lateral"),
    "offsets": ("offset [m],annual_rate", "0.01,3e-2\n1,7e-4\n10,8e-7", "offset"),
    "pga": ("pga [g],annual_rate", "0.01,3e-2\n1,7e-4\n3,8e-7", "annual_rate"),
    "line": ("id,hazard,survival", "a,slide,0.9\nb,slide,0.8", "survival"),
    "fit": ("offset [m],outcome", "\n".join(f"{i % 8 + 1},{int(i % 8 > i % 7)}" for i in range(56)), "outcome"),
}
SMALL = {"samples = 200": "samples = 14\naudit = 0"}


@pytest.mark.parametrize(
    ("command", "table", "source", "replace", "append"),
    [
        *[(command, "profile", "models/quickstart.toml", PROFILE, "") for command in ("run", "screen", "tornado")],
        *[
            pytest.param(command, "profile", "models/quickstart.toml", PROFILE | SMALL, "", marks=pytest.mark.slow)
            for command in ("sweep", "study", "verify --update")
        ],
        ("risk", "offsets", "models/quickstart.toml", {}, '[hazard]\nfile = "t.csv"'),
        ("reliability", "line", "models/quickstart.toml", {}, '[reliability]\nfile = "t.csv"'),
        ("facility", "pga", "examples/pressure_vessel.toml", {}, '[hazard]\npga = "t.csv"'),
        ("fit", "fit", None, {}, ""),
    ],
)
def test_column_maps_a_header_in_every_command(cli, edited, tmp_path, command, table, source, replace, append):
    headers, rows, name = TABLES[table]
    path = edited(source, replace, append) if source else "t.csv"

    def result(headers, *more):
        (tmp_path / "t.csv").write_text(f"{headers}\n{rows}")
        done = cli(*command.split(), path, "--json", *more)
        timed = ("seconds", "solver_seconds", "drifts")
        for line in done.lines:  # A study's record keeps the headers that it was given.
            line.get("study", {}).pop("columns", None)
        return done.code, [{key: value for key, value in line.items() if key not in timed} for line in done.lines]

    plain, mine = result(headers), headers.replace(name, "Mine")
    assert plain[0] == 0
    assert result(mine, "--column", f"{name}=Mine") == plain
    assert result(mine)[0] == result(headers, "--column", "nonsense=Mine")[0] == 2
