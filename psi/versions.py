"""The versions that a result depends on."""

from contextlib import suppress
from functools import cache

__version__ = "0.3.0"


@cache
def versions() -> dict[str, str]:
    import platform
    from importlib import metadata

    found = {"psi": __version__, "python": platform.python_version()}
    for name in ("numpy", "scipy", "numba", "openseespy", "statsmodels", "pyarrow"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
