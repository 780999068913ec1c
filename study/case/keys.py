"""Dotted keys such as `load.drive.value`, and the paths into a case's data that they stand for."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError, suggestion

KeyPath = tuple[str | int, ...]

LISTS = ("support", "load", "mass", "contact", "probe", "hand_check", "corner", "published")
"""The tables that a case may repeat. An entry goes by its name, or by its number from 1."""

_NAMED_BY_USER = ("parameters", "regions", "parts", "materials", "combinations", "arguments")
_MAX_NESTING = 12
_MAX_KEYS = 2000
_MAX_TEXT = 10_000


def normalised(data: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with our own keys in lower case, and a lone `[load]` taken as `[[load]]`."""
    tables = _lowered(data, ())
    return {
        key: [value] if key in LISTS and isinstance(value, dict) else value for key, value in tables.items()
    }


def _lowered(value: Any, path: tuple[str, ...]) -> Any:
    if len(path) > _MAX_NESTING:
        raise InputError("The tables are nested too deeply", "Check the brackets", ".".join(path[:3]))
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if excess := _excess(value):
        raise InputError(excess, "Is it the right file?", ".".join(filter(None, path)))
    if isinstance(value, list | tuple):
        return [_lowered(item, (*path, "")) for item in value]
    if not isinstance(value, Mapping):
        return value
    table: dict[str, Any] = {}
    for typed, item in value.items():
        key = _spelling(path, str(typed))
        if key in table:
            raise InputError(
                "The key is given twice", "Keep one of them", ".".join(filter(None, (*path, key)))
            )
        table[key] = _lowered(item, (*path, key))
    return table


def _excess(value: object) -> str:
    if isinstance(value, Mapping) and len(value) > _MAX_KEYS:
        return f"The table has over {_MAX_KEYS} keys"
    if isinstance(value, str) and len(value) > _MAX_TEXT and not value.startswith("="):
        return f"The text is longer than {_MAX_TEXT} characters"
    return "The number is too large" if isinstance(value, int) and abs(value) > 10**300 else ""


def _spelling(parent: KeyPath, key: str) -> str:
    is_users = bool(parent) and (parent[-1] in _NAMED_BY_USER or parent[0] == "combinations")
    return key if is_users else key.strip().lower().replace("-", "_")


def path_of(data: Mapping[str, Any], key: str) -> KeyPath:
    """Where `key` points. Only the entries of lists have to exist."""
    if "[" in key:
        raise InputError(
            f'"{key}" has an index', "Write .x, .y or .z for a component, as in load.tip.value.z"
        )
    path: KeyPath = ()
    for word in key.strip().split("."):
        if not word:
            raise InputError(f'"{key}" is not a dotted key', "Write it like part.length")
        table = str(path[0]) if len(path) == 1 else ""
        if _holds_tables(entries := value_at(data, path)) and table not in LISTS:
            path += (_number(entries, key_of(data, path), word),)
        else:
            path += (_entry(data, table, word) if table in LISTS else _spelling(path, word),)
    parameters = data.get("parameters")
    if isinstance(parameters, Mapping) and key.strip() in parameters:
        return ("parameters", key.strip())
    return path


def _entry(data: Mapping[str, Any], table: str, word: str) -> int:
    entries = data.get(table)
    names = [_entry_name(entry, i) for i, entry in enumerate(entries)] if isinstance(entries, list) else []
    if word in names:
        return names.index(word)
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(names):
        return int(word) - 1
    raise InputError(f'The case has no {table} "{word}"', suggestion(word, names) or f"Add a [[{table}]]")


def _holds_tables(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, Mapping) for item in value)


def _number(entries: list[Any], name: str, word: str) -> int:
    """In a list inside a table, such as a shaft's steps."""
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(entries):
        return int(word) - 1
    raise InputError(f'{name} has no entry "{word}"', f"Give its number, from 1 to {len(entries)}")


def _entry_name(entry: object, index: int) -> str:
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return name if isinstance(name, str) and name else str(index + 1)


def key_of(data: Mapping[str, Any], path: KeyPath) -> str:
    """The dotted key for `path`, as the user would write it."""
    words: list[str] = []
    for depth, step in enumerate(path):
        if isinstance(step, str):
            words.append(step)
        elif depth == 1 and path[0] in LISTS:
            words.append(_entry_name(value_at(data, path[:2]), step))
        else:
            vector = value_at(data, path[:depth])
            is_vector = isinstance(vector, list) and step < len(vector) == 3 and not _holds_tables(vector)
            words.append("xyz"[step] if is_vector else str(step + 1))
    return ".".join(words)


def value_at(data: Any, path: KeyPath) -> Any:
    """The raw value at `path`, or None."""
    for step in path:
        if isinstance(data, Mapping):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def with_value(data: Any, path: KeyPath, value: Any) -> Any:
    """A copy of `data` with `value` at `path`. None removes the key."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(data, list):
        index = "xyz".index(step) if step in ("x", "y", "z") and len(data) == 3 else step
        if not isinstance(index, int):
            raise InputError(f'A list has no key "{step}"', "Set the whole list, or a vector's x, y or z")
        changed = [*data[:index], with_value(data[index], rest, value), *data[index + 1 :]]
        return [item for item in changed if item is not None]
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f'A single value has no key "{step}"', "Leave the last part of the key out")
    table = {**(data or {}), step: with_value((data or {}).get(step), rest, value)}
    return {key: item for key, item in table.items() if item is not None}


_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,#]+)\]\]?\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(r"""\s*([\w"'.-][\w"'. -]{0,200})=""")


def line_numbers(text: str) -> dict[KeyPath, int]:
    """The line of each table and key. tomllib keeps none, and a scan of the line starts is enough."""
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    entries: dict[str | int, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line[:500]):
            first, *rest = _extended((), header[2])
            if first in LISTS and not rest:
                entries[first] = entries.get(first, -1) + 1
            table = (first, entries.get(first, 0), *rest) if first in LISTS else (first, *rest)
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line[:500]):
            lines.setdefault(_extended(table, assignment[1]), number)
    return lines


def _extended(path: KeyPath, dotted: str) -> KeyPath:
    for word in dotted.split("."):
        path += (_spelling(path, word.strip(" \t\"'")),)
    return path
