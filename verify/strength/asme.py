"""The allowable shear stress of the old ASME code for transmission shafting (B17c)."""

from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet


def asme_shaft_allowable(
    sheet: Worksheet, yield_strength: float, ultimate_strength: float, keyway: bool
) -> float:
    """For ductile steel under a steady load, to be set against the nominal greatest shear stress.

    It holds the code's margin, but not its factors for shock and fatigue, which go on the loads.
    """
    sheet.given(k.STRESS, S_y=yield_strength, S_u=ultimate_strength)
    formula = "min(0.30 * S_y, 0.18 * S_u)"
    note = "ASME shaft code" + (", less a quarter for the keyway" if keyway else "")
    return sheet.step(
        "Allowable shear stress", "tau_allow", f"0.75 * {formula}" if keyway else formula, k.STRESS, note
    )
