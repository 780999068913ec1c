"""The scatter of friction and of spring force, which makes a release torque a band."""

from pydantic import Field

from ..core.quantities import kinds as k
from ..core.tables.schema import Number
from .design import Clutch
from .worksheet import DesignSheet


class TolerancedClutch(Clutch):
    """Both tolerances are shares, so a band follows its nominal value and always holds it."""

    friction_tolerance: Number = Field(
        default=0.25,
        ge=0,
        le=1,
        description="Friction lies within this share of its given value, either way.",
    )
    spring_tolerance: Number = Field(
        default=0.1, ge=0, lt=1, description="Spring force lies within this share of its nominal value."
    )

    def _sheet(self) -> DesignSheet:
        """A new sheet that knows the tolerances as `Delta_f` and `Delta_s`."""
        sheet = DesignSheet()
        sheet.given(k.NUMBER, Delta_f=self.friction_tolerance, Delta_s=self.spring_tolerance)
        return sheet


def friction_range(sheet: DesignSheet, friction: float) -> None:
    """Gives the sheet `mu`, `mu_low` and `mu_high`."""
    sheet.given(k.NUMBER, mu=friction)
    sheet.step("Lowest friction", "mu_low", "mu * (1 - Delta_f)")
    sheet.step("Highest friction", "mu_high", "mu * (1 + Delta_f)")
