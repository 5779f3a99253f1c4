"""Buried steel pipelines under fault rupture and ground movement.

The names in `__all__` are the public API. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from psi.versions import __version__ as __version__

if TYPE_CHECKING:
    from psi.case.reader import load_case
    from psi.case.schema import Case
    from psi.errors import InputError
    from psi.workflows.example import example, examples
    from psi.workflows.facility import facility
    from psi.workflows.fit import fit, study
    from psi.workflows.network import network
    from psi.workflows.reliability import reliability
    from psi.workflows.repair_rate import repair_rate
    from psi.workflows.risk import risk
    from psi.workflows.run import run
    from psi.workflows.screen import screen
    from psi.workflows.sweep import open_sweep, sweep
    from psi.workflows.tornado import tornado
    from psi.workflows.verify import verify

__all__ = [
    "Case",
    "InputError",
    "example",
    "examples",
    "facility",
    "fit",
    "load_case",
    "network",
    "open_sweep",
    "reliability",
    "repair_rate",
    "risk",
    "run",
    "screen",
    "study",
    "sweep",
    "tornado",
    "verify",
]

_HOMES = {
    "Case": "case.schema",
    "InputError": "errors",
    "examples": "workflows.example",
    "load_case": "case.reader",
    "open_sweep": "workflows.sweep",
    "study": "workflows.fit",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'psi' has no attribute {name!r}")
    return getattr(import_module(f"psi.{_HOMES.get(name, f'workflows.{name}')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
