"""How the safety factor moves if every singular zone is halved or doubled: `python benchmarks/zones.py`."""

from typing import Any
from unittest.mock import patch

from awkward import model

import clutchfea
from clutchfea.study.peaks.singular_edges import ZONE_SHARE

_BAR = {"kind": "box", "length": "100 mm", "width": "10 mm", "height": "10 mm"}
_ROD = {"kind": "tube", "outer_diameter": "20 mm", "length": "80 mm"}


def _cantilever(part: dict[str, str], kind: str, value: Any, **more: str) -> dict[str, Any]:
    return {
        "part": part,
        "material": {"name": "EN24"},
        "support": [{"kind": "fixed", "on": "root"}],
        "load": [{"kind": kind, "on": "tip", "value": value, **more}],
    }


CLAMPED = {
    "bent bar": _cantilever(_BAR, "force", ["0 N", "0 N", "100 N"]),
    "twisted bar": _cantilever(_BAR, "torque", "20 N*m", axis="x"),
    "pulled bar": _cantilever(_BAR, "force", ["9 kN", "0 N", "0 N"]),
    "bent rod": _cantilever(_ROD, "force", ["1 kN", "0 N", "0 N"]),
    "bent tube": _cantilever({**_ROD, "inner_diameter": "16 mm"}, "force", ["1 kN", "0 N", "0 N"]),
}


def at_least(tables: dict[str, Any], scale: float) -> float:
    with patch.dict(ZONE_SHARE, {kind: scale * share for kind, share in ZONE_SHARE.items()}):
        return clutchfea.run(clutchfea.Case(tables, allow_code=True)).strength.at_least


def main() -> None:
    families = ("pad_by_clamp", "weak_layer", "sharp_corner", "mixed_materials", "thin_wall")
    print("| model | `at_least` | zones halved | doubled |\n|---|---|---|---|")
    for name, tables in (CLAMPED | {each: model(each, 1).tables for each in families}).items():
        usual, *others = (at_least(tables, scale) for scale in (1, 0.5, 2))
        changes = " | ".join(f"{100 * (each / usual - 1):+.1f} %" for each in others)
        print(f"| {name.replace('_', ' ')} | {usual:.3f} | {changes} |", flush=True)


if __name__ == "__main__":
    main()
