"""The program of a worker process: it calls functions on items, and answers after each one.

Requests and answers are pickles on its standard input and output, which only its parent holds.
"""

import os
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

from psi.errors import InputError


class Lost(NamedTuple):
    """Stands for the result of an item that has none."""

    status: str
    """"invalid" input, a worker that "crashed", or a "timeout"."""
    reason: str


def _attempt(function: Callable[[Any], Any], item: Any) -> Any:
    try:
        return item if isinstance(item, Lost) else function(item)
    except InputError as error:
        return Lost("invalid", str(error))
    except Exception as error:
        return Lost("crashed", f"{type(error).__name__}: {error}")


def serve() -> None:
    """A function may have a quick first stage, `prepare`. It is run on many items in a row, while the interpreter is
    still in the processor's cache, which halves its cost."""
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # OpenSees prints from C.
    while requests.peek(1):
        function, items = pickle.load(requests)
        prepare = getattr(function, "prepare", lambda item: item)
        for start in range(0, len(items), 50):
            for item in [_attempt(prepare, item) for item in items[start : start + 50]]:
                answers.write(pickle.dumps(_attempt(function, item), pickle.HIGHEST_PROTOCOL))
                answers.flush()
