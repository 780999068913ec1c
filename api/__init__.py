"""Stress reports for overload clutches and shaft parts: finite elements beside the hand calculation.

    import clutchfea

    case = clutchfea.load("input_flange").set("part.shaft_diameter", "20 mm")
    result = clutchfea.run(case)
    print(result.probes["shaft_stress"].value, result.strength.safety_factor)

The names in `__all__` are the public interface. The subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.errors import ClutchfeaError, ComputeError, InputError
    from .design import scatter, size, sweep
    from .functions import load, run, save
    from .study.case.case import Case
    from .study.design.scatter import Scatter
    from .study.design.sizing import Sizing
    from .study.design.sweep import Sweep
    from .study.result import Result

__all__ = [
    "Case",
    "ClutchfeaError",
    "ComputeError",
    "InputError",
    "Result",
    "Scatter",
    "Sizing",
    "Sweep",
    "load",
    "run",
    "save",
    "scatter",
    "size",
    "sweep",
]

# Loaded on use, so that the command line and the child processes start quickly.
_HOMES = {
    **dict.fromkeys(("ClutchfeaError", "ComputeError", "InputError"), ".core.errors"),
    **dict.fromkeys(("load", "run", "save"), ".functions"),
    **dict.fromkeys(("scatter", "size", "sweep"), ".design"),
    "Scatter": ".study.design.scatter",
    "Sizing": ".study.design.sizing",
    "Sweep": ".study.design.sweep",
    "Case": ".study.case.case",
    "Result": ".study.result",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
