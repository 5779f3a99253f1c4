"""The `psi` command: thin wrappers over the workflows, which are imported only when a command runs."""

import atexit
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from psi import __version__
from psi.cli import crossings, studies
from psi.cli.example import example

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    crossings.run,
    crossings.screen,
    crossings.repair_rate,
    crossings.network,
    crossings.risk,
    crossings.reliability,
    crossings.facility,
    studies.study,
    studies.sweep,
    studies.fit,
    studies.tornado,
    studies.verify,
    example,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def root(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Buried steel pipelines under fault rupture and ground movement.

    Exit status: 0 done, 1 a check failed, 2 bad input, 3 an analysis did not converge.

    \b
    Example:
      psi example quickstart && psi study quickstart.toml
    """
    if version:
        print(f"psi {__version__}")
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # A console that cannot show "≥" or "β" must not end the run.
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    # OpenSees prints "Process 0 Terminating" from C once Python has finished.
    atexit.register(lambda: os.dup2(os.open(os.devnull, os.O_WRONLY), 2))
    app(prog_name="psi")
