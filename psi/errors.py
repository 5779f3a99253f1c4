"""The errors that a user can mend. Anything else that is raised is a fault in psi."""

import difflib
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

DONE, CHECK_FAILED, BAD_INPUT, NOT_CONVERGED, BROKEN_INSTALL = range(5)
"""The exit statuses."""


class InputError(ValueError):
    """Bad input. The message names the file, the key and the fix."""

    exit_status = BAD_INPUT


class NoOpenSees(InputError):
    """OpenSees is needed, and is absent or does not load. That is normal on some platforms, so no broken install."""

    @property
    def problem(self) -> str:
        """The message without its last sentence, which is the fix."""
        return str(self).rpartition(". ")[0] + "."


class BrokenInstall(RuntimeError):
    """A package that psi depends on is missing or does not load. That is never the fault of the input."""

    exit_status = BROKEN_INSTALL

    def __init__(self, package: str, cause: object) -> None:
        if isinstance(cause, BaseException):
            cause = f"{type(cause).__name__}: {cause}"
        self.package, self.cause = package, str(cause).strip().rstrip(".")
        super().__init__(self.package, self.cause)  # Text alone, so that it pickles whatever the cause was.

    def __str__(self) -> str:
        return (
            f"psi needs {self.package}, which does not load: {self.cause}. The installation is at fault, not your "
            f"input. Upgrade or reinstall {self.package}, or install psi in a new virtual environment."
        )


@contextmanager
def blaming_dependencies() -> Iterator[None]:
    """Turn any failure to import another package into `BrokenInstall`.

    A broken package can raise anything as it loads, such as the `ValueError` of a binary built for another NumPy. So
    put this inside any `try` that takes such errors for bad input.
    """
    try:
        yield
    except Exception as error:
        package = _failed_import(error)
        if package is None:
            raise
        raise BrokenInstall(package, error) from error


def _failed_import(error: Exception) -> str | None:
    """The package, other than psi's own, that was being imported when `error` was raised.

    Where one imports another, the innermost is at fault.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    modules = [frame.f_globals.get("__name__") for frame in reversed(frames) if frame.f_code.co_name == "<module>"]
    if isinstance(error, ImportError):
        modules.append(error.name or frames[-1].f_globals.get("__name__"))
    packages = [module.partition(".")[0] for module in modules if module]
    others = [package for package in packages if package not in ("psi", "fragility", "__main__")]
    return min(others, key=lambda package: package in sys.stdlib_module_names, default=None)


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
