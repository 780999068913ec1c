"""Lists the public surface as it is now, one item a line, to be held against the lists in surface/.

Items are named by the way a user reaches them, never by the module or class that holds them.
`python tests/released/released_support.py` adds the new items to the lists, for a release.
"""

import argparse
import csv
import hashlib
import inspect
import io
import json
import re
import shutil
import tempfile
import tomllib
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from unittest import mock

import pydantic
import pytest

import clutchfea
from clutchfea.cli.main import main

HERE = Path(__file__).parent
CLUTCHES = tuple(
    f"clutch_{kind}" for kind in ("conveyor", "finger", "fly_over", "hydraulic", "lamella", "spring_ball")
)
SOLVED = ("static", "corner", "load_cases", "parts", "modal", "transient", *CLUTCHES)
SIZE = ("load.drive.value.z", "tip <= 0.01 mm")

# A line "OWNER requires NAME" is a demand on the user: it may go, but no released owner may gain one.
REQUIRES = " requires "
_INHERITED = {*dir(pydantic.BaseModel), *dir(tuple), *dir(Exception)}


@cache
def released(name):
    return frozenset((HERE / "surface" / f"{name}.txt").read_text(encoding="utf-8").splitlines())


def breaches(old, new):
    """What a user of the surface `old` would miss in `new`."""
    gone = [f"gone or changed: {line}" for line in old - new if REQUIRES not in line]
    demands = [line for line in new - old if REQUIRES in line and line.partition(REQUIRES)[0] in old]
    return sorted(gone + [f"newly required: {line}" for line in demands])


def command(*words):
    """The exit code and what went to stdout."""
    with redirect_stdout(io.StringIO()) as out:
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
    return code, out.getvalue()


class Stored:
    """A working copy of stored/, and the runs of its cases, each made once."""

    def __init__(self, folder):
        self.folder = Path(shutil.copytree(HERE / "stored", folder / "stored"))
        # Under their real endings, pytest would solve the cases and ruff could rewrite the script.
        for path in self.folder.glob("cases/*.txt"):
            path.rename(path.with_suffix(""))

    def case(self, name):
        return self.folder / "cases" / f"{name}.toml"

    @cached_property
    def results(self):
        return {name: clutchfea.run(self.case(name)) for name in SOLVED}

    @cached_property
    def saved(self):
        for name, result in self.results.items():
            clutchfea.save(result, self.folder / "saved" / name, html=False)
        return self.folder / "saved"

    @cached_property
    def studies(self):
        bar, out = self.case("bar"), self.folder / "studies"
        return clutchfea.sweep(bar, out=out, jobs=1), clutchfea.scatter(bar, out=out, jobs=1)


@cache
def stored():
    """One copy for all the test files."""
    stored.scratch = tempfile.TemporaryDirectory()
    return Stored(Path(stored.scratch.name))


def _signature(path, function):
    yield (path := f"{path}()")
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{path} takes any {each.kind.description}"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{path} takes {each.name} at {place}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{path} takes {each.name} by name"
        if each.default is each.empty:
            yield f"{path}{REQUIRES}{each.name}"
        elif type(each.default) in (str, int, float, bool, tuple, type(None)):
            yield f"{path} default {each.name}={each.default!r}"


def functions():
    for name in clutchfea.__all__:
        yield f"__all__ has {name}"
        value = getattr(clutchfea, name)
        # The other classes are only ever returned, and their fields are free to become properties.
        if inspect.isroutine(value) or name in ("Case", "InputError"):
            yield from _signature(name, value)
        if inspect.isclass(value):
            bases = (base for base in value.__mro__[1:-1] if base.__module__ == "builtins")
            ours = (each for each in clutchfea.__all__ if getattr(clutchfea, each) in value.__mro__[1:])
            yield from (f"{name} is a {base}" for base in (*ours, *(base.__name__ for base in bases)))
            if issubclass(value, Exception):
                yield f"{name}.exit_code = {value.exit_code}"
    if clutchfea.__version__:
        yield "__version__"


@cache
def _released_names():
    """Asked for by name as well, since `dir` misses what `__getattr__` gives."""
    names = {}
    for line in released("attributes"):
        if found := re.fullmatch(r"(\S+)\.(\w+)", line):
            names.setdefault(found[1], set()).add(found[2])
    return names


def _attributes(path, value, above=()):
    public = next((n for n in ("Result", "Case") if isinstance(value, getattr(clutchfea, n))), None)
    if any(value is each for each in above):
        return
    if public and path != public:
        yield f"{path} is a {public}"
        path = public
    if inspect.isroutine(value):
        yield from _signature(path, value)
    elif isinstance(value, Mapping | list | tuple) and not hasattr(value, "_fields"):
        brackets, items = ("[NAME]", value.values()) if isinstance(value, Mapping) else ("[*]", value)
        for item in items:
            yield path + brackets
            if not isinstance(item, str | int | float):
                yield from _attributes(path + brackets, item, above)
    elif type(value).__module__.startswith("clutchfea"):
        if path.endswith((".loads[NAME]", ".supports[*]")):
            path += f"<{value.kind}>"
        names = {name for name in dir(value) if name[0] != "_" or name == "_repr_html_"} - _INHERITED
        for name in names | _released_names().get(path, set()):
            with suppress(AttributeError):
                inner = getattr(value, name)
                yield f"{path}.{name}"
                yield from _attributes(f"{path}.{name}", inner, (*above, value))


def attributes():
    bar = clutchfea.load(stored().case("bar"))
    with pytest.raises(clutchfea.InputError) as caught:
        clutchfea.run(bar.set("part.length", "20 N"))
    sweep, scatter = stored().studies
    roots = [("Case", bar), ("InputError", caught.value), ("Sweep", sweep), ("Scatter", scatter)]
    roots += [("Sizing", clutchfea.size(bar, *SIZE)), *(("Result", r) for r in stored().results.values())]
    for name, value in roots:
        assert isinstance(value, getattr(clutchfea, name)), f"A {name} is no longer returned"
        yield from _attributes(name, value)


def _arguments(path, parser):
    yield path
    places = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from _arguments(f"{path} {name}", inner)
            continue
        names = action.option_strings or [f"argument {places.index(action) + 1}"]
        counts = {0: ["no value"], "?": ["no value", "a value"], "+": ["a value", "several values"]}
        counts["*"] = ["no value", *counts["+"]]
        takes = [
            *counts.get(action.nargs, ["a value"]),
            *(action.choices or ["any word"] * (action.nargs != 0)),
        ]
        takes += ["repetition"] * isinstance(action, argparse._AppendAction)
        yield from (f"{path} {name} takes {each}" for name in names for each in takes)
        if action.option_strings and action.default and action.default != argparse.SUPPRESS:
            yield from (f"{path} {name} default {action.default}" for name in names)
        if action.required and action.nargs not in ("?", "*"):
            yield from (f"{path}{REQUIRES}{name}" for name in names[:1])


def commands():
    # The parser is caught as `main` uses it, wherever it is built.
    stop = {"autospec": True, "side_effect": SystemExit}
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", **stop) as parse:
        command()
    yield from _arguments("clutchfea", parse.call_args.args[0])

    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for group, points in {"scripts": project["scripts"], **project["entry-points"]}.items():
        yield from (f"entry point {group} {name} = {target}" for name, target in points.items())
    yield from (f"extra {name}" for name in project["optional-dependencies"] if name == "cluster")

    parser = mock.Mock()
    parser.getgroup.return_value = parser
    import_module(project["entry-points"]["pytest11"]["clutchfea"]).pytest_addoption(parser)
    for call in parser.addoption.call_args_list:
        takes = "no value" if call.kwargs.get("action") == "store_true" else "a value"
        yield from (f"pytest {flag} takes {takes}" for flag in call.args)


def names():
    for group in ("cases", "materials", "hand"):
        # A row starts one space in; the rest of a wrapped one starts further.
        yield from (f"{group} {name}" for name in re.findall(r"(?m)^ (\S+)", command("list", group)[1]))


def _keys(path, node, definitions, above=()):
    if name := node.get("$ref", "").rpartition("/")[2]:
        if name in above:
            yield f"{path} nests"
        else:
            yield from _keys(path, definitions[name], definitions, (*above, name))
    for choice in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
        yield from _keys(path, choice, definitions, above)
    yield from (f"{path} = {word}" for word in node.get("enum", [node.get("const")]) if word)
    for step, key in (("[*]", "items"), (".NAME", "additionalProperties")):
        if isinstance(node.get(key), dict):
            yield from _keys(path + step, node[key], definitions, above)
    if keys := node.get("properties"):
        kind = keys.get("kind", {})
        for tag in [f"<{word}>" for word in kind.get("enum", [kind.get("const")]) if word] or [""]:
            yield path + tag
            yield from (f"{path}{tag}{REQUIRES}{key}" for key in node.get("required", ()))
            for key, inner in keys.items():
                yield f"{path}{tag}.{key}"
                if key != "kind":
                    yield from _keys(f"{path}{tag}.{key}", inner, definitions, above)


def case_keys():
    schema = json.loads(command("list", "schema")[1])
    # The tables that every kind of `[parts.NAME]` may hold are opened under one kind only.
    repeated = re.compile(r"case\.parts\.NAME<(?!box>)\w+>\.(materials?|regions|mesh)\W")
    return (line for line in _keys("case", schema, schema["$defs"]) if not repeated.match(line))


def json_keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}{key}"
            # Which libraries are used is no part of the format.
            if key != "versions":
                yield from json_keys(f"{path}{key}.", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(f"{path[:-1]}[*].", inner)


def result_files():
    for name in SOLVED:
        folder = stored().saved / name
        yield from (f"{name}: file {path.name}" for path in folder.glob("result*"))
        for line in json_keys("", json.loads((folder / "result.json").read_bytes())):
            # Of a clutch's many results, the names count; their keys are the same for all.
            if found := re.fullmatch(r"clutch\.\w+(\.\w+)", line):
                line = f"clutch.NAME{found[1]}"
            if not re.match(r"load_cases\.(running|jam)\.", line):
                yield f"{name}: {line}"
        if (folder / "result.vtu").exists():
            import pyvista

            grid = pyvista.read(folder / "result.vtu")
            for where, arrays in (("nodes", grid.point_data), ("elements", grid.cell_data)):
                for array, values in arrays.items():
                    yield f"{name}: result.vtu {where} {array} x{values.size // len(values)}"


def study_files():
    folder, bar = stored().folder, stored().case("bar")
    assert stored().studies
    yield from (f"file {path.name}" for path in (folder / "studies").glob("s*"))
    for name in ("sweep", "scatter"):
        with (folder / "studies" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            yield from (f"{name}.csv: {column}" for column in next(csv.reader(file)))
    answer = command("size", bar, "--vary", SIZE[0], "--target", SIZE[1], "--json")[1]
    yield from json_keys("size --json: ", json.loads(answer))
    command("verify", bar, "--jobs", 1, "--save-baseline", folder / "new_baseline.json")
    yield from json_keys("baseline: ", json.loads((folder / "new_baseline.json").read_bytes()))


def hashes():
    for name, result in stored().results.items():
        yield f"{name} input_hash {result.provenance.input_hash}"
    # The hash is taken of this text, so the cases that are not solved are held by it.
    for name in ("bar", "other_parts"):
        text = clutchfea.load(stored().case(name), allow_code=True).to_toml()
        yield f"{name} to_toml {hashlib.sha256(text.encode()).hexdigest()}"


LISTS = (functions, attributes, commands, names, case_keys, result_files, study_files, hashes)

if __name__ == "__main__":
    for lister in LISTS:
        old, new = released(lister.__name__), set(lister())
        if found := breaches(old, new):
            raise SystemExit("\n".join(found))
        text = "".join(f"{line}\n" for line in sorted(new))
        (HERE / "surface" / f"{lister.__name__}.txt").write_text(text, encoding="utf-8", newline="\n")
