"""Runs a case on a part that a test builds."""

import clutchfea

ENDS = {"root": {"plane": "z", "at": "min"}, "tip": {"plane": "z", "at": "max"}}
STEEL = {
    "youngs_modulus": "210 GPa",
    "poisson_ratio": 0.3,
    "thermal_expansion": "1.2e-5 1/K",
    "yield_strength": "1000 MPa",
}


def run(tables, build=None, arguments=None, **more):
    if build:
        more = {
            "part": {"kind": "script", "function": build, "arguments": arguments or {}},
            "probe": [],
            **more,
        }
    return clutchfea.run(clutchfea.Case({**tables, **more}, allow_code=True), allow_code=True)


def assert_is_close(notch, exact):
    # What an assumed ring is held to.
    assert 0.99 * exact <= notch.stress.value <= 1.05 * exact
    assert abs(notch.stress.value - exact) <= notch.stress.error and "stiffness" not in notch.note
