"""What an install brings. .ci/try-lowest runs the product on the lowest versions."""

import tomllib
from importlib.metadata import requires
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def wanted(lines, **system):
    every = map(Requirement, lines or ())
    return [each for each in every if not each.marker or each.marker.evaluate({"extra": "", **system})]


def test_neither_the_product_nor_its_tests_bring_triangle():
    """Its licence limits commercial use, and its wrappers need a compiler on some systems."""
    names, left = set(), wanted(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"])
    while left:
        if (name := left.pop().name.lower()) not in names:
            names.add(name)
            left += wanted(requires(name))
    assert "vtk" in names and not names & {"cytriangle", "triangle", "meshpy"}


def test_an_intel_mac_gets_a_numba_that_has_wheels():
    for machine, takes_newer in (("x86_64", False), ("arm64", True)):
        mac = {"sys_platform": "darwin", "platform_machine": machine, "python_version": "3.13"}
        (numba,) = (each for each in wanted(PROJECT["dependencies"], **mac) if each.name == "numba")
        assert "0.62.1" in numba.specifier and ("0.63.0" in numba.specifier) == takes_newer


def test_versions_that_install_but_do_not_work_are_shut_out():
    """With pillow 10.1 a report has no pictures, and h5py 3.10 does not import beside numpy 2."""
    allowed = {each.name: each.specifier for each in wanted(PROJECT["dependencies"])}
    assert "10.1.0" not in allowed["pillow"] and "3.10.0" not in allowed["h5py"]
