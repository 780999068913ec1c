"""The keys of every table, for `list`, the manual and editors. All come from the tables' own fields."""

import inspect
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.introspection import annotations_of, inner_table, kind_of_key
from ...geometry import Selector
from .case import CASE_FORMAT
from .keys import LISTS
from .layout import OF_ONE_PART, TOP_LEVEL, tables_for


@dataclass(frozen=True)
class Key:
    name: str
    form: str
    """What kind of value it takes, in words."""
    default: str
    """As TOML; "required", or empty if it may be left out and has none."""
    description: str


def tables() -> Iterator[tuple[str, str, type[BaseModel]]]:
    """Each table's top-level name, its `kind` (empty if it has none) and its class."""
    for name in TOP_LEVEL:
        found = None if name in ("parts", "materials") else tables_for(name)
        if isinstance(found, Mapping):
            yield from ((name, kind, table) for kind, table in found.items())
        elif found is not None:
            yield name, "", found
        elif name == "regions":
            yield name, "", Selector


def heading(name: str, kind: str) -> str:
    header = f"[[{name}]]" if name in LISTS else f"[{name}]"
    return f'{header} kind = "{kind}"' if kind else header


def about(table: type[BaseModel]) -> str:
    return " ".join((inspect.getdoc(table) or "").split())


def keys_of(table: type[BaseModel], prefix: str = "") -> Iterator[Key]:
    """With the keys of its inner tables, dotted."""
    for name, field in table.model_fields.items():
        if name == "kind":
            continue
        kind, inner = kind_of_key(table, name), inner_table(table, name)
        default = (
            "required"
            if field.is_required()
            else _as_typed(field.get_default(call_default_factory=True), kind)
        )
        yield Key(prefix + name, _form(table, name), default, field.description or "")
        if inner is not None and not prefix and not issubclass(table, inner):
            yield from keys_of(inner, f"{name}.")


def _form(table: type[BaseModel], name: str) -> str:
    parts, kind = annotations_of(table, name), kind_of_key(table, name)
    choices = [str(word) for part in parts if get_origin(part) is Literal for word in get_args(part)]
    schemas = [part.json_schema for part in parts if hasattr(part, "json_schema")]
    choices += [word for schema in schemas for word in schema.get("enum", [])]
    described = [schema["x-kind"] for schema in schemas if "x-kind" in schema]
    if inner_table(table, name):
        return "table"
    if choices or described:
        return ", ".join([kind.name, *choices] if kind and choices else choices or described[:1])
    is_list = any(get_origin(part) in (tuple, list) for part in parts)
    word = (
        "whole number"
        if int in parts
        else kind.name
        if kind
        else "true or false"
        if bool in parts
        else "text"
    )
    return (
        f"list ({word})" if is_list else "table" if any(get_origin(part) is dict for part in parts) else word
    )


def _as_typed(value: Any, kind: k.Kind | None) -> str:
    if value is None or isinstance(value, BaseModel) or value in ((), {}, ""):
        return ""
    if isinstance(value, tuple):
        return "[" + ", ".join(_as_typed(item, kind) for item in value) + "]"
    if kind in (None, k.NUMBER) or isinstance(value, str | bool):
        return json.dumps(value)
    return json.dumps(DisplayUnits().text(value, kind, digits=6))


def json_schema() -> dict[str, Any]:
    """For editors. It checks names and shapes; units, ranges and formulas are checked when a case is read."""
    listed = list(tables())
    references, definitions = models_json_schema([(table, "validation") for *_, table in listed])
    choices: dict[str, list[dict[str, Any]]] = {}
    for name, kind, table in listed:
        reference = references[table, "validation"]
        definition = definitions["$defs"][reference["$ref"].split("/")[-1]]
        if kind and kind != "static":
            definition["required"] = ["kind", *definition.get("required", [])]
        if name == "material":
            definition.pop("required", None)  # A library name stands for the properties.
        choices.setdefault(name, []).append(reference)
    _drop_internals(definitions)
    _add_short_forms(definitions["$defs"], choices["regions"][0])
    one = {name: found[0] if len(found) == 1 else {"anyOf": found} for name, found in choices.items()}
    value = {"type": ["string", "number"]}
    properties = {
        name: {"type": "array", "items": schema} if name in LISTS else schema for name, schema in one.items()
    }
    properties |= {
        "format": {"const": CASE_FORMAT},
        "title": {"type": "string"},
        "parameters": _named(value),
        "regions": _named(one["regions"]),
        "materials": _named(one["material"]),
        "combinations": _named(_named(value)),
    }
    own = {name: properties[name] for name in OF_ONE_PART}
    parts = [definitions["$defs"][reference["$ref"].split("/")[-1]] for reference in choices["part"]]
    properties["parts"] = _named(
        {"anyOf": [{**part, "properties": part["properties"] | own} for part in parts]}
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "clutchfea case",
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        **definitions,
    }


def _add_short_forms(definitions: dict[str, Any], selector: Mapping[str, Any]) -> None:
    """A name or a list stands for a selector; a name, a point or a plane for a probe's second place."""
    name, section = {"type": "string"}, {"$ref": "#/$defs/Section"}
    definitions["Selector"] = {"anyOf": [definitions["Selector"], name, {"type": "array", "items": selector}]}
    definitions["Probe"]["properties"]["relative_to"]["anyOf"] += [name, {"type": "array"}, section]


def _named(schema: Mapping[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": schema}


def _drop_internals(schema: Any) -> None:
    """Defaults and bounds are in the program's own units, and an editor would offer them without any."""
    if isinstance(schema, dict):
        for key in ("default", "gt", "ge", "lt", "le", "title"):
            if not isinstance(schema.get(key), dict):
                schema.pop(key, None)
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _drop_internals(inner)
