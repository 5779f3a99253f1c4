"""The versions that a result depends on."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata

from psi import __version__


@cache
def versions() -> dict[str, str]:
    found = {"psi": __version__, "python": platform.python_version()}
    for name in ("numpy", "scipy", "numba", "openseespy", "statsmodels", "pyarrow"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
