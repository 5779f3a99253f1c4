"""Words as people spell them."""

import re
from collections.abc import Mapping
from functools import lru_cache

from psi.errors import suggest


@lru_cache(maxsize=4096)
def squeeze(word: str) -> str:
    """`word` without letter case, spaces and punctuation, so that "X-52" matches "X52"."""
    return re.sub(r"[\W_]+", "", word).lower()


def match_word(value: object, options: tuple[str, ...], aliases: Mapping[str, str] | None = None) -> str:
    """The one of `options` that `value` spells."""
    if value in options:
        return str(value)
    known = {squeeze(word): meaning for word, meaning in ({o: o for o in options} | dict(aliases or {})).items()}
    if squeeze(str(value)) not in known:
        raise ValueError(f"is not known. {suggest(str(value), options)}")
    return known[squeeze(str(value))]
