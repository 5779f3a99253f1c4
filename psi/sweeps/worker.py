"""The program of a worker process: it calls functions on items, and answers after each one.

Requests and answers are pickles on its standard input and output, which only its parent holds.
"""

import os
import pickle
from typing import NamedTuple

from psi.errors import InputError


class Lost(NamedTuple):
    """Stands for the result of an item that has none."""

    status: str
    """"invalid" input, a worker that "crashed", or a "timeout"."""
    reason: str


def serve() -> None:
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # OpenSees prints from C.
    while requests.peek(1):
        function, items = pickle.load(requests)
        for item in items:
            try:
                answer = function(item)
            except InputError as error:
                answer = Lost("invalid", str(error))
            except Exception as error:
                answer = Lost("crashed", f"{type(error).__name__}: {error}")
            answers.write(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
            answers.flush()
