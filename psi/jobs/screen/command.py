"""The command `psi screen`."""

from functools import partial

from psi.console import Cases, Columns, Jobs, Json, Out, each_file, renames


def screen(cases: Cases, out: Out = None, jobs: Jobs = None, as_json: Json = False, column: Columns = None) -> None:
    """Estimate strain and failure probability from regressions.

    \b
    Example:
      psi screen crossings/*.toml --json
    """
    from psi.jobs.screen import api

    each_file(partial(api.screen, columns=renames(column)), cases, out, as_json, jobs)
