"""Reading a case loads the checks of verify/, which must bring in nothing that is slow to load."""

import subprocess
import sys


def test_a_clutch_alone_loads_no_solver_and_no_mesher():
    code = (
        "import sys, clutchfea; clutchfea.run('fly_over_clutch')\n"
        "print([name for name in ('scipy', 'gmsh', 'clutchfea.fem') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"
