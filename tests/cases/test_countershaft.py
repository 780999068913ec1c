"""The bundled countershaft. It is solved only here, not once more with the other cases."""

from math import cos, radians, tan

import numpy as np
import pytest

import clutchfea


def test_the_countershaft_has_the_reactions_of_statics_and_a_narrow_band_at_each_notch():
    result = clutchfea.run(clutchfea.load("countershaft").set("mesh.max_time", "1000 s"))
    wheel, pinion, pressure, helix = 125e3 / 100, 125e3 / 40, tan(radians(20)), radians(15)
    thrust = wheel * tan(helix)
    on_wheel, on_pinion = np.array([-wheel * pressure / cos(helix), wheel]), pinion * np.array([pressure, 1])
    # Moments about the left bearing. The thrust acts against z, at the wheel's pitch radius on +x.
    right = -(63 * on_wheel + 171 * on_pinion + [100 * thrust, 0]) / 250
    left = -on_wheel - on_pinion - right
    # A thousandth of the largest force, which a bearing's weighted centre allows.
    assert result.reactions["left"].force == pytest.approx((*left, thrust), abs=1e-3 * pinion)
    assert result.reactions["right"].force == pytest.approx((*right, 0), abs=1e-3 * pinion)
    rows = {notch.name.split(",")[0] for notch in result.notches if notch.fatigue_safety_factor}
    assert rows >= {"shoulder at z = 110 mm", "shoulder at z = 150 mm", "groove at z = 222.1 mm"}
    assert rows >= {"keyway fillet at z = 78 mm", "keyway fillet at z = 186 mm"}
    for notch in result.notches:
        assert notch.stress.convergence == "converged"
        assert notch.stress.error <= (0.03 if "keyway" in notch.name else 0.01) * notch.stress.value
    assert (result.strength.verdict, result.fatigue.verdict, result.exit_code) == ("pass", "pass", 0)
