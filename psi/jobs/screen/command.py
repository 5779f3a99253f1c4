"""The command `psi screen`."""

from psi.console import Cases, Jobs, Json, Out, each_file


def screen(cases: Cases, out: Out = None, jobs: Jobs = None, as_json: Json = False) -> None:
    """Estimate strain and failure probability from regressions.

    \b
    Example:
      psi screen crossings/*.toml --json
    """
    from psi.jobs.screen import api

    each_file(api.screen, cases, out, as_json, jobs)
