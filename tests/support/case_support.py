"""Small cases for the tests of reading, running and judging."""

import clutchfea

# Steel, 100 x 10 x 10 mm, 100 N across its tip: 30 MPa at mid-span and 60 MPa at the root.
BAR = """\
title = "Bar"

[part]
kind = "box"
length = "100 mm"
width = "10 mm"
height = "10 mm"

[material]
name = "EN24"

[[support]]
kind = "fixed"
on = "root"

[[load]]
name = "push"
kind = "force"
on = "tip"
value = ["0 N", "0 N", "-100 N"]

[[probe]]
name = "middle"
quantity = "stress_xx"
at = ["= part.length / 2", "0 mm", "= part.height / 2"]
expect = "= -3 * load.push.value.z * part.length / (part.width * part.height^2)"
"""


def written(folder, text=BAR, name="bar.toml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def bar(**settings):
    """The bar, with keys set; `__` stands for a dot."""
    import tomllib

    case = clutchfea.Case(tomllib.loads(BAR), name="bar")
    for key, value in settings.items():
        case = case.set(key.replace("__", "."), value)
    return case


def shaft(part, load, **tables):
    """A steel part, fixed at `root` and loaded at `tip`."""
    return clutchfea.Case(
        {
            "part": part,
            "material": {"name": "EN24"},
            "support": [{"kind": "fixed", "on": "root"}],
            "load": [{"name": "drive", "on": "tip", **load}],
            **tables,
        }
    )


def rod(diameter="20 mm", length="60 mm"):
    return {"kind": "tube", "outer_diameter": diameter, "inner_diameter": "0 mm", "length": length}


def torque(value):
    return {"kind": "torque", "axis": "z", "value": value}
