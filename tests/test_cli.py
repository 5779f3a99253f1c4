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
