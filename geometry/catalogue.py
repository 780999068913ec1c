"""Every kind of part. Each file in parts/ defines one, and is found by being there."""

from importlib import import_module
from pkgutil import iter_modules

from . import parts
from .modelling.part import Part


def _find_parts() -> dict[str, type[Part]]:
    modules = [import_module(f"{parts.__name__}.{found.name}") for found in iter_modules(parts.__path__)]
    return {
        member.model_fields["kind"].default: member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Part) and member.__module__ == module.__name__
    }


PARTS: dict[str, type[Part]] = _find_parts()
