"""A case as it was typed: its tables, where it came from, and what has been set on it since."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from ... import cases
from ...core.errors import InputError, Problem, suggestion
from ...core.io.text import read_text
from ...core.quantities.units import in_unit
from .keys import KeyPath, line_numbers, normalised, path_of, value_at, with_value
from .resolver import Resolver

CASE_FORMAT = 1

_TEXT_KEYS = re.compile(
    r"(?i)title|(?!parameters\.)(?:.*\.)?(?:material|name|on|path)|.+\.\w+\.(?:case|part)"
)
# tomllib takes time and memory by the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){50}""")


@dataclass(frozen=True)
class Origin:
    """Where a case came from."""

    name: str = "case"
    folder: Path = Path()
    """What the paths inside the case are relative to."""
    file: str = ""
    """As the user named it: a path, or the name of a bundled case."""
    text: str = ""
    settings: tuple[tuple[str, Any], ...] = ()
    added_parameters: tuple[str, ...] = ()
    """Those that a setting brought in."""
    allow_code: bool = False
    bundled: bool = False


class Case:
    """A case: the tables of a case file as a dictionary, with values such as "16 mm". It never changes.

    `folder` is what file names in it are relative to. `allow_code` lets a `script` part run.
    """

    def __init__(
        self,
        tables: Mapping[str, Any],
        *,
        name: str = "case",
        folder: str | PathLike[str] = ".",
        allow_code: bool = False,
    ) -> None:
        if not isinstance(tables, Mapping):
            raise InputError("A case is built from a dictionary of tables", "For a file, use clutchfea.load")
        self._tables = normalised(tables)
        self._origin = Origin(name, Path(folder).absolute(), allow_code=allow_code)

    @property
    def name(self) -> str:
        return self._origin.name

    @property
    def title(self) -> str:
        return str(self._tables.get("title", self.name))

    def set(self, key: str, value: Any) -> "Case":
        """A copy with one dotted key changed, as `--set` does. None removes the key."""
        try:
            path = path_of(self._tables, key)
            tables = normalised(with_value(self._tables, path, value))
        except InputError as error:
            raise InputError.of(replace(p, key=key, file=self._origin.file) for p in error.problems) from None
        changed = copy(self)
        changed._tables = tables
        is_added = len(path) == 2 and path[0] == "parameters" and value_at(self._tables, path) is None
        changed._origin = replace(
            self._origin,
            settings=(*self._origin.settings, (key, value)),
            added_parameters=self._origin.added_parameters + ((str(path[1]),) if is_added else ()),
        )
        return changed

    def value(self, key: str) -> float:
        """The number that a formula would get for a dotted key, in the units of result.json."""
        resolver = resolver_for(self)
        quantity = resolver.attempt((), lambda: resolver.lookup(key))
        if quantity is None:
            raise located(self, InputError.of(resolver.problems))
        return in_unit(quantity.value, quantity.kind.json_unit, quantity.kind)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._tables)

    def to_toml(self) -> str:
        return tomli_w.dumps(_printable(self._tables))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self._tables == other._tables

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.title}>"


def origin_of(case: Case) -> Origin:
    return case._origin


def resolver_for(case: Case, plots: bool = False) -> Resolver:
    return Resolver(case.to_dict(), case._origin.folder, plots)


def with_origin(case: Case, **changes: Any) -> Case:
    changed = copy(case)
    changed._origin = replace(case._origin, **changes)
    return changed


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_printable(item) for item in value]
    return value if isinstance(value, str | int | float) else getattr(value, "__qualname__", str(value))


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(cases.__file__).parent.glob("*.toml"))}


def open_case(source: str | PathLike[str] | Case, allow_code: bool = False) -> Case:
    """The case in a file, or the bundled case of that name. Only its TOML is checked."""
    if isinstance(source, Case):
        return with_origin(source, allow_code=True) if allow_code else source
    if not isinstance(source, str | PathLike):
        remedy = "Give a path, or clutchfea.Case(tables) for a dictionary"
        raise InputError(f"A {type(source).__name__} is not a case", remedy)
    typed, bundled = str(source), bundled_cases()
    try:
        path = Path(typed).expanduser()
        found = path.is_file()
    except (OSError, ValueError, RuntimeError):
        path, found = Path(), False
    if not found and typed in bundled:
        path = bundled[typed]
    elif not found:
        raise InputError("There is no such case file or bundled case", _other_case(path, bundled), file=typed)
    text = read_text(path)
    try:
        case = Case(_parse(text), name=path.stem, folder=path.parent)
    except InputError as error:
        raise InputError.of(replace(problem, file=typed) for problem in error.problems) from None
    is_ours = path.resolve() in (ours.resolve() for ours in bundled.values())
    return with_origin(case, file=typed, text=text, allow_code=allow_code, bundled=is_ours)


def _other_case(path: Path, bundled: Mapping[str, Path]) -> str:
    with suppress(OSError, ValueError):
        # Notepad adds .txt, and Windows hides that it did.
        for meant in (Path(f"{path}{ending}") for ending in (".toml", ".txt", ".toml.txt")):
            if meant.is_file():
                return f'Did you mean "{meant}"?'
        if path.is_dir():
            return "Name a case file in it"
    close = suggestion(path.stem, bundled)
    return close if close.endswith("?") else "Check its path; `clutchfea list cases` shows the bundled ones"


def read_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. The value is TOML if it reads as such, else text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip() or not value.strip():
        raise InputError(f'"{text}" is not KEY=VALUE', 'Write it like --set "part.length=30 mm"')
    key, value = key.strip(), value.strip()
    with suppress(ValueError, RecursionError):
        parsed = _loads(f"value = {value}")["value"]
        # The steel 1.4301 is a name, not a number.
        return key, value if _TEXT_KEYS.fullmatch(key) and isinstance(parsed, int | float) else parsed
    # A shell strips the quotes inside [0 N, 0 N, 100 N].
    if value.startswith("[") and value.endswith("]"):
        return key, [item.strip(" '\"") for item in value[1:-1].split(",")]
    return key, value


def located(case: Case, error: InputError) -> InputError:
    """The error with the case's file and each key's line, in the order of the file."""
    origin, tables = case._origin, case._tables
    lines = line_numbers(origin.text)

    def path(key: str) -> KeyPath:
        try:
            return path_of(tables, key)
        except InputError:
            return ()

    was_set = [path(key) for key, _ in origin.settings]

    def place(problem: Problem) -> Problem:
        if problem.file:
            return problem
        steps = path(problem.key)
        prefixes = [steps[:length] for length in range(len(steps), 0, -1)]
        if any(prefix in was_set for prefix in prefixes):
            return replace(problem, file=f"{origin.file or origin.name} (--set)")
        line = next((lines[prefix] for prefix in prefixes if prefix in lines), None)
        return replace(problem, file=origin.file, line=line)

    return InputError.of(sorted(map(place, error.problems), key=lambda problem: problem.line or 0))


def _loads(text: str) -> dict[str, Any]:
    if _ENDLESS_KEY.search(text):
        raise RecursionError
    return tomllib.loads(text)


def _parse(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return _loads(text)
    # Word processors and web pages bring these in; TOML takes them only inside strings.
    text = re.sub("[“”„]", '"', re.sub("[\u00a0\u202f\u2009\u200b\ufeff]", " ", text)).replace("−", "-")
    try:
        return _loads(text)
    except RecursionError:
        raise InputError("The tables or brackets are nested too deeply", "Is it the right file?") from None
    except ValueError as error:
        raise InputError.of([_syntax_problem(str(error), text)]) from None


def _syntax_problem(message: str, text: str) -> Problem:
    position = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    number = int(position[1]) if position and position[1] else text.count("\n") + 1
    line = text.split("\n")[number - 1].strip()[:200]
    key, equals, value = (part.strip() for part in line.partition("="))
    if text.lstrip().startswith(("ISO-10303", "$MeshFormat", "*", "DBRep", "CASCADE", "<VTK", "<?xml")):
        remedy = "If this is a CAD or mesh file, `clutchfea new FILE` writes a case for it"
    elif line.startswith("```"):
        remedy = "Remove the lines of ``` that came with the copied text"
    elif "overwrite" in message or "twice" in message:
        remedy = "A key or table is given twice; keep one, or write [[load]] for a table that repeats"
    elif "\\" in line:
        remedy = "Write a path with forward slashes, or in single quotes"
    elif re.fullmatch(r"[+-]?\d+,\d+", value):
        remedy = f"Write {value.replace(',', '.')}, with a decimal point"
    elif equals and value and value[0] not in "\"'[{":
        remedy = f'Put the value in quotes: {key} = "{value.split("#")[0].strip(" ‘’")}"'
    else:
        remedy = 'Check the quotes and brackets; a line reads like length = "16 mm"'
    reason = message.replace(position[0], "") if position else message[:200]
    return Problem(f"This is not valid TOML ({reason})", remedy, key if equals else "", line=number)
