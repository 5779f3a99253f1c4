"""psi's own files: their format version, and writing them whole or not at all."""

import json
import math
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from psi.errors import InputError
from psi.inputs.text import read_text

PathLike = str | os.PathLike[str]

FORMAT = 1
"""The format version of case files, sweep folders, fits and baselines."""


def check_format(version: object) -> None:
    """Refuse a stored format that this version of psi cannot read."""
    if type(version) is not int or version < 1:
        raise InputError(f"format = {version!r} is not a format version. This psi reads format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(f"format = {version} comes from a newer psi; this one reads up to {FORMAT}. Upgrade psi.")


def read_stored(path: Path, kind: str) -> dict[str, Any]:
    """A JSON file of the given `kind` that `write_stored` wrote."""
    try:
        content = json.loads(read_text(path, 100)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). Restore it or make it again.") from None
    try:
        if isinstance(content, dict) and "format" in content:
            check_format(content["format"])
        if not isinstance(content, dict) or content.get("kind") != kind:
            raise InputError(f"is not a {kind} file written by psi. Check the path.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return content


def write_stored(path: Path, kind: str, content: Mapping[str, Any]) -> None:
    """Write a JSON file that carries its `kind` and the format version."""
    write_text(path, to_json({"format": FORMAT, "kind": kind, **content}, indent=1) + "\n")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def plain(value: Any) -> Any:
    """`value` as JSON's own types. Arrays become lists; NaN and infinity become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):  # First, since nearly every value is one.
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: never NaN."""
    return json.dumps(plain(value), indent=indent, allow_nan=False)
