"""The errors that a user can mend. Anything else that is raised is a fault in psi."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

DONE, CHECK_FAILED, BAD_INPUT, NOT_CONVERGED = range(4)
"""The exit statuses."""


class InputError(ValueError):
    """Bad input. The message names the file, the key and the fix."""

    exit_status = BAD_INPUT


class BrokenInstall(RuntimeError):
    def __init__(self, package: str, cause: object) -> None:
        super().__init__(package, cause)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Start each line of any `InputError` raised inside with the name of its `source`."""
    try:
        yield
    except InputError as error:
        prefix = f"{source}: " if source else ""
        lines = [line if line.startswith(prefix) else prefix + line for line in str(error).splitlines()]
        raise type(error)("\n".join(lines)) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or lists them."""
    options = list(known)
    by_lower = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f"Did you mean {by_lower[nearest[0]]}?" if nearest else f"Use one of: {', '.join(options)}."
