"""Opening and saving a draft, and loading it as a case that can read no file but the tables that came with it."""

import base64
import binascii
import copy
import re
import tempfile
import tomllib
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w
import tomlkit

from psi.case.reader import MAX_MEGABYTES, load_case, read_document
from psi.case.schema import Case
from psi.errors import InputError
from psi.inputs.text import read_bytes, read_text, resolve
from psi.jobs.app.draft import Document, Draft, draft_of

TABLE_MEGABYTES = 10


def _paths(value: Any, place: str = "") -> Iterator[tuple[str, Document, str]]:
    """Each key that names a file: its place, the table that has it, and its name there."""
    if isinstance(value, list):
        for number, item in enumerate(value, start=1):
            yield from _paths(item, f"{place}[{number}]")
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.rpartition(".")[2] in ("file", "fit") and isinstance(item, str):
                yield f"{place}.{key}".lstrip("."), value, key
            else:
                yield from _paths(item, f"{place}.{key}")


def _is_solved_with(place: str) -> bool:
    return place.endswith(("ground.file", "steel.file"))


@contextmanager
def _scratch() -> Iterator[Path]:
    """A temporary folder that no message mentions."""
    with tempfile.TemporaryDirectory(prefix="psi-") as name:
        try:
            yield Path(name)
        except InputError as error:
            raise InputError(re.sub(rf"{re.escape(name)}[/\\](\.case: )?", "", str(error))) from None


def _safe(name: str) -> str:
    return re.sub(r"[^\w. -]", "_", PureWindowsPath(name.strip()).name)[-100:].strip(". ") or "table"


def _decoded(name: str, content: str) -> bytes:
    try:
        return base64.b64decode(content)
    except (binascii.Error, ValueError):
        raise InputError(f"{name}: did not arrive whole. Open it again.") from None


def open_trusted(path: Path) -> Draft:
    """An example, or the file on the command line. Its tables are read from the disk."""
    tables = {}
    for place, owner, key in _paths(read_document(path)[0]):
        if _is_solved_with(place):
            with suppress(InputError):  # The page then asks for the table.
                content = read_bytes(resolve(path.parent, owner[key]), TABLE_MEGABYTES)
                tables[owner[key]] = base64.b64encode(content).decode()
    return draft_of(path.name, read_text(path, MAX_MEGABYTES)[0], tables)


def open_upload(files: dict[str, str]) -> Draft:
    """One case file and any tables, each in Base64."""
    cases = [name for name in files if name.lower().endswith(".toml") or len(files) == 1]
    if len(cases) != 1:
        raise InputError("Choose one case file, ending in .toml, together with any tables that it names.")
    with _scratch() as folder:
        path = folder / _safe(cases[0])
        path.write_bytes(_decoded(cases[0], files[cases[0]]))
        read_document(path)
        text = read_text(path, MAX_MEGABYTES)[0]
    return draft_of(cases[0], text, {name: content for name, content in files.items() if name != cases[0]})


def loaded(draft: Draft, document: Document) -> Case:
    """Through the one case reader, from a folder that holds the draft's tables and nothing else."""
    document, written = copy.deepcopy(document), dict[str, str]()
    with _scratch() as folder:
        for place, owner, key in _paths(document):
            path = owner[key]
            name = path if path in draft.tables else PureWindowsPath(path.strip()).name
            if not _is_solved_with(place):
                owner[key] = _safe(path)
                continue
            if name not in draft.tables or written.setdefault(name, path) != path:
                raise InputError(
                    f'{place} = "{path}" did not come with the case, and the page reads no other file. '
                    "Choose the table here, or open it together with the case."
                )
            is_taken = any(_safe(other) == _safe(name) for other in written if other != name)
            owner[key] = f"{list(written).index(name)}-{_safe(name)}" if is_taken else _safe(name)
            (folder / owner[key]).write_bytes(_decoded(name, draft.tables[name]))
        (folder / ".case").write_text(tomli_w.dumps(document), encoding="utf-8")
        return load_case(folder / ".case").model_copy(update={"source": draft.name})


def as_toml(draft: Draft, document: Document) -> str:
    """The opened file with its comments and order, if that reads back as `document`; else written afresh."""
    with suppress(Exception):  # Whatever the editor makes of an odd layout, the plain writer is right.
        styled, old = tomlkit.parse(draft.text), read_document(tomllib.loads(draft.text))[0]
        _drop_removed(draft, styled, old)
        _merge(styled, old, document)
        text = tomlkit.dumps(styled)
        if read_document(tomllib.loads(text))[0] == document:
            return text
    return tomli_w.dumps(document)


def _drop_removed(draft: Draft, styled: MutableMapping[str, Any], old: Document) -> None:
    """Take out the bends, zones and joints that the form has lost, so that the others keep their own comments."""
    for name in styled:
        kind = name.strip().lower()
        if kind in draft.lists and _are_tables(old.get(kind)):
            gone = set(range(len(old[kind]))) - {group.origin for group in draft.lists[kind]}
            for index in sorted(gone, reverse=True):
                del styled[name][index], old[kind][index]


def _merge(styled: MutableMapping[str, Any], old: Document, new: Document, inline: bool = False) -> None:
    spelling = {key.strip().lower(): key for key in styled}
    for key in old.keys() - new.keys():
        del styled[spelling.get(key, key)]
    for key, value in new.items():
        name, before = spelling.get(key, key), old.get(key)
        if before == value:
            continue
        if key == "vary" and before is None:
            styled[name], before = tomlkit.table(), {}
        if isinstance(before, dict) and isinstance(value, dict):
            _merge(styled[name], before, value, inline=key == "vary")
        elif _are_tables(before) and _are_tables(value) and len(old[key]) <= len(value):
            for parts in zip(styled[name], old[key], value, strict=False):
                _merge(*parts)
            for added in value[len(old[key]) :]:
                styled[name].append(added)
        elif inline and isinstance(value, dict):
            styled[name] = tomlkit.inline_table()
            styled[name].update(value)
        else:
            styled[name] = value


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
