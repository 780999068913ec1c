"""Small cases for the design studies, with their closed forms."""

import csv
import math
import time

import psutil

from clutchfea.cli.main import main

ROD = """
title = "Rod in tension"
[part]
kind = "box"
length = "40 mm"
width = "10 mm"
height = "10 mm"
[material]
name = "Steel of the tests"
youngs_modulus = "200 GPa"
poisson_ratio = 0
density = "8000 kg/m^3"
yield_strength = "400 MPa"
[mesh]
size = "10 mm"
refine = false
[[support]]
kind = "fixed"
on = "root"
[[load]]
name = "pull"
kind = "force"
on = "tip"
value = ["1000 N", "0 N", "0 N"]
[[probe]]
name = "stress"
quantity = "von_mises"
at = ["= part.length / 2", "0 mm", "0 mm"]
expect = "= abs(load.pull.value.x) / (part.width * part.height)"
[[probe]]
name = "stretch"
quantity = "displacement_x"
on = "tip"
expect = "= load.pull.value.x * part.length / (material.youngs_modulus * part.width * part.height)"
"""
"""With no lateral contraction its stress is uniform, so any mesh is exact."""

EXACT = 1e-5
"""The tolerance for the rod: that of the iterative solver, and the table's seven digits."""

CLUTCH = "hydraulic_curves"


def release_torque(radius=200.0, tilt=9.0, friction=0.1, rate=4.0, travel=20.0):
    """Of `CLUTCH`, in N*mm: a wedge with friction, T = C (d0 + dn) l tan(alpha + rho)."""
    return rate * (2.5 + travel) * radius * math.tan(math.radians(tilt) + math.atan(friction))


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def command(*words):
    return main([str(word) for word in words])


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def wait_for(find, seconds=120):
    """The first true value of `find`. The limit only keeps a fault from hanging the suite."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def busy_workers(parent):
    """Those below `parent` that are in the middle of a point, since they have a mesher."""
    try:
        workers = [p for p in parent.children(recursive=True) if "clutchfea.study.jobs.worker" in p.cmdline()]
        return [worker for worker in workers if worker.children()]
    except psutil.Error:
        return []
