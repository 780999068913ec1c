"""The stress concentration fits, against factors from axisymmetric and 3D FE studies made apart from them."""

import math
from dataclasses import replace

import pytest
from fem_support import with_nodes
from hand_support import shaft
from pytest import approx

from clutchfea.core.bar import Bar, Notch, Round, Span

SHAFT = Round(20)
HANDS = {"shoulder": "shoulder_fillet"}


def notched(kind, radius, **sizes):
    """A shaft of 20 mm with a notch at z = 100, from the clamp at 0 to the load at 200."""
    part, notch = shaft(200, 20), Notch(kind, "notch", 100, SHAFT, radius, **sizes)
    part.bar = Bar(2, (Span(0, 100 - radius, SHAFT), Span(100 + radius, 200, SHAFT)), (notch,))
    if kind == "shoulder":
        part.bar = replace(part.bar, spans=(Span(0, 100, Round(notch.large_diameter)), part.bar.spans[1]))
    part.mesh = with_nodes(part.mesh, "notch", lambda p: p[:, 2] == 100)
    return part


def shoulder(ratio, relative_radius, large_length=100):
    return notched("shoulder", 20 * relative_radius, large_diameter=20 * ratio, large_length=large_length)


def unit_loads(part):
    """Each gives a nominal stress of 1, and the bending one is tensile on +x."""
    return {
        "tension": part.force(0, 0, math.pi * 100),
        "bending": part.moment(0, -math.pi * 20**3 / 32, 0),
        "torsion": part.torque(math.pi * 20**3 / 16),
    }


def peak(part, *loads, quantity="max_principal", **keys):
    kind = part.bar.notches[0].kind
    return part.ask(HANDS.get(kind, kind), quantity, *loads, **({"on": "notch"} | keys))


def assert_agrees(found, factor):
    """Within the fit's own tolerance, which is the probe's less the 1 % that is left for the mesh."""
    assert found.value == approx(factor, rel=found.tolerance - 0.01)


@pytest.mark.parametrize(
    ("part", "factors"),
    [
        (shoulder(1.2, 0.10), (1.883, 1.706, 1.334)),
        (shoulder(1.5, 0.02), (3.812, 3.207, 2.087)),
        (shoulder(1.5, 0.05), (2.693, 2.272, 1.616)),
        (shoulder(1.5, 0.10), (2.115, 1.801, 1.380)),
        (notched("groove", 0.2, large_diameter=20.4), (2.973, 2.880, 1.910)),
        (notched("groove", 2, large_diameter=24), (2.319, 1.986, 1.494)),
        (notched("groove", 0.5, large_diameter=24), (4.056, 3.431, 2.274)),
        (notched("groove", 2, large_diameter=40), (2.563, 2.046, 1.571)),
        (notched("cross_hole", 1), (3.23, 2.98, 3.98)),
        (notched("cross_hole", 3), (4.01, 3.57, 4.17)),
    ],
)
def test_the_fits_agree_with_fe(part, factors):
    for load, factor in zip(unit_loads(part).values(), factors, strict=True):
        assert_agrees(peak(part, load), factor)


@pytest.mark.parametrize(("radius", "factor"), [(0.1, 3.62), (0.4, 2.44), (1.4, 1.93)])
def test_the_keyway_fit_agrees_with_prandtls_solution(radius, factor):
    part = notched("keyway", radius, width=5, depth=2.5)
    assert_agrees(peak(part, unit_loads(part)["torsion"], quantity="max_shear"), factor)


def test_von_mises_follows_from_a_fit_in_torsion_only():
    part = shoulder(1.5, 0.1)
    loads = unit_loads(part)
    assert_agrees(peak(part, loads["torsion"], quantity="von_mises"), math.sqrt(3) * 1.380)
    assert "only the peak of" in peak(part, loads["bending"], quantity="von_mises").reason


def test_compression_has_its_peak_in_the_least_principal_stress():
    part = shoulder(1.5, 0.1)
    push = part.force(0, 0, -math.pi * 100)
    assert_agrees(peak(part, push, quantity="min_principal", reduce="min"), -2.115)
    assert peak(part, push).value is None


@pytest.mark.parametrize(
    ("part", "loading", "reason"),
    [
        (shoulder(1.5, 0), ["torsion"], "sharp"),
        (shoulder(2, 0.35), ["torsion"], "r/d is 0.35"),
        (shoulder(1.1, 0.1), ["torsion"], "over the step"),
        (shoulder(4, 0.1), ["tension"], "D/d is 4"),
        (shoulder(4, 0.1, large_length=4), ["torsion"], "too short"),
        (shoulder(1.5, 0.1), ["torsion", "bending"], "combined"),
        (notched("cross_hole", 2, direction=(0, 1, 0)), ["bending"], "plane of bending"),
        (notched("keyway", 0.4, width=6, depth=3.5), ["torsion"], "width"),
        (notched("keyway", 0.4, width=5, depth=2.5), ["tension"], "no fit"),
    ],
)
def test_outside_its_range_a_fit_gives_no_number(part, loading, reason):
    found = peak(part, *(unit_loads(part)[name] for name in loading))
    assert found.value is None
    assert reason in found.reason


def test_the_probe_must_be_on_the_notch():
    part = shoulder(1.5, 0.1)
    assert 'on = "notch"' in peak(part, unit_loads(part)["torsion"], on="x1").reason
