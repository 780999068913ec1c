"""A ball on a flank: the Hertz pressure, and the friction at which it wedges fast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, PrivateAttr, field_validator

from ..core import hertz
from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.tables.hardness import vickers
from ..core.tables.material_library import find_material
from ..core.tables.materials import Material
from ..core.tables.schema import Modulus, Number, Stress
from . import seats
from .design import Contact
from .tolerances import TolerancedClutch
from .worksheet import DesignSheet

_CLOSEST = 1.1
"""A hollow's radius over the ball's. One that fits closer is beyond Hertz, and is taken as this. That is on
the safe side, since the closer fit spreads the load further."""
_DOUBT = (
    "The Hertz pressure is not shown to be safe, since the strength of the seats is not known. "
    "Give clutch.seat_hardness, clutch.seat_material or clutch.allowable_contact_pressure."
)


@dataclass(frozen=True)
class CurvedSeat:
    """A seat's edge, which the ball crosses while its contact angle falls from `flank_angle` to zero."""

    ball_radius: float
    flank_angle: float
    edge_radius: float
    """Zero if unknown: the edge is then taken as straight along the ball's way."""
    is_cone: bool

    def severity(self, angles: np.ndarray) -> np.ndarray:
        """The force that gives the same pressure on a flat, over the force here."""
        ball = 1 / self.ball_radius
        along = ball + (1 / self.edge_radius if self.edge_radius else 0)
        across = ball - np.minimum(np.sin(angles) / self._from_axis(angles), ball / _CLOSEST)
        areas = np.array([np.prod(hertz.ellipse_factors(float(along / each))[:2]) for each in across])
        return ((along + across) / (2 * ball)) ** 2 / areas**3

    def _from_axis(self, angles: np.ndarray | float) -> np.ndarray | float:
        """Of the point of contact. A straight groove has its axis at infinity."""
        ring = (self.ball_radius + self.edge_radius) * np.sin(self.flank_angle)
        return ring - self.edge_radius * np.sin(angles) if self.is_cone else np.inf

    def patch(self, sheet: DesignSheet, i: str, angle: str, force: str) -> float:
        """The steps up to an ellipse's pressure. Returns its long semi-axis over the radius along it."""
        along, across = "2 / d + 1 / r_e" if self.edge_radius else "2 / d", "2 / d"
        note = ""
        if self.is_cone:
            rounding = f" + r_e * (sin(alpha) - sin({angle}))" * bool(self.edge_radius and angle != "alpha")
            sheet.step(
                "Contact's distance from the cone's axis",
                f"r_c{i}",
                f"d / 2 * sin(alpha){rounding}",
                k.LENGTH,
            )
            across = f"2 / d - min(sin({angle}) / r_c{i}, 2 / ({_CLOSEST} * d))"
            note = f"A fit closer than {_CLOSEST} ball radii is taken as that, which is on the safe side."
        label = "Relative curvature {} the ball's way"
        greatest = sheet.step(label.format("along"), f"kappa_x{i}", along, hertz.CURVATURE)
        least = sheet.step(label.format("across"), f"kappa_y{i}", across, hertz.CURVATURE, note)
        sheet.step("Relative radius", f"R_c{i}", f"2 / (kappa_x{i} + kappa_y{i})", k.LENGTH)
        hertz.ellipse_steps(sheet, greatest / least, i)
        formula = f"m_a{i} * " + hertz.CIRCLE_RADIUS.format(force=force, i=i)
        long = sheet.step("Long semi-axis of the patch", f"a{i}", formula, k.LENGTH)
        return long / min(self.ball_radius, float(self._from_axis(sheet[angle])))

    def ring(self, sheet: DesignSheet) -> None:
        """With no torque the ball is centred in its cone. Friction would only lower the pressure."""
        if self.is_cone:
            load = "F_s / (pi * z * d * sin(alpha) * cos(alpha))"
            sheet.step("Load along the ring of a seated ball", "w", load, hertz.LINE_LOAD)
            sheet.step("Relative radius across the ring", "R_c_ring", "d / 2", k.LENGTH)
            width = sheet.step("Half-width of the ring", "b", hertz.LINE_WIDTH.format(i="_ring"), k.LENGTH)
            if width <= hertz.WIDEST * self._from_axis(self.flank_angle):
                label = "Hertz pressure with no torque"
                sheet.result("seated_contact_pressure", label, "p_ring", hertz.LINE_PRESSURE, k.STRESS)


class BallClutch(TolerancedClutch):
    """A clutch whose balls bear on a flank of the same stiffness, and are at least as hard as it."""

    youngs_modulus: Modulus = Field(default=210e3, gt=0, description="Of the ball and its flank.")
    poisson_ratio: Number = Field(default=0.3, gt=-1, lt=0.5, description="Of the ball and its flank.")
    allowable_contact_pressure: Stress | None = Field(
        default=None, gt=0, description="Default: from `seat_hardness`, or else first yield of the seat."
    )
    seat_hardness: str | None = Field(
        default=None, description='Of a steel seat, or of the ball if softer: "60 HRC", "650 HV" or "300 HB".'
    )
    seat_material: str | None = Field(
        default=None, description="A name from `clutchfea list`. Default: the weakest material of the case."
    )
    _materials: tuple[Material, ...] = PrivateAttr(default=())

    @field_validator("seat_hardness", mode="before")
    @classmethod
    def _is_a_hardness(cls, raw: object) -> object:
        if raw is not None:
            vickers(str(raw))
        return raw

    @field_validator("seat_material", mode="before")
    @classmethod
    def _has_a_yield_strength(cls, raw: object) -> object:
        try:
            # The steel 1.4301 reads as a number.
            material = None if raw is None else find_material(str(raw)).material
        except InputError as error:
            remedy = error.problems[0].remedy.replace("its properties", "clutch.seat_hardness")
            raise InputError(error.problems[0].message, remedy) from None
        if material and not material.yield_strength:
            remedy = "Give clutch.seat_hardness or clutch.allowable_contact_pressure instead"
            raise InputError(f"{material.name} has no yield strength", remedy)
        return material and material.name

    def among(self, materials: Callable[[], Sequence[Material]]) -> Self:
        clutch = self.model_copy()
        if not (self.allowable_contact_pressure or self.seat_hardness or self.seat_material):
            clutch._materials = tuple(materials())
        return clutch

    def unused_keys(self) -> tuple[str, ...]:
        if self.allowable_contact_pressure:
            return ("seat_hardness", "seat_material")
        return ("seat_material",) if self.seat_hardness else ()

    @property
    def _curved_seat(self) -> CurvedSeat | None:
        """None for a flat flank."""
        return None

    def _seat_limit(self, sheet: DesignSheet) -> None:
        """Gives the sheet `p_a` and `N_a`, if anything is known of the seats. Needs `d` and `mu_high`."""
        sheet.given(k.MODULUS, E=self.youngs_modulus)
        sheet.given(k.NUMBER, nu=self.poisson_ratio)
        modulus = hertz.MODULUS.format(E_1="E", E_2="E", nu_1="nu", nu_2="nu")
        sheet.step("Contact modulus", "E_c", modulus, k.MODULUS)
        materials = [find_material(self.seat_material).material] if self.seat_material else self._materials
        weakest = min(materials, key=lambda each: each.yield_strength or 0.0, default=None)
        if self.allowable_contact_pressure:
            sheet.given(k.STRESS, p_a=self.allowable_contact_pressure)
        elif self.seat_hardness:
            seats.by_hardness(sheet, self.seat_hardness)
        elif materials and all(each.hardness for each in materials):
            seats.by_hardness(sheet, min((each.hardness or "" for each in materials), key=vickers))
        elif weakest and weakest.yield_strength:
            name = weakest.name or "the case's material"
            seats.by_yield(sheet, name, weakest.yield_strength, self._curved_seat is not None)
        else:
            return
        sheet.output("allowable_contact_pressure", "Allowable Hertz pressure", "p_a")
        sheet.step("Allowable force of a ball on a flat", "N_a", "(pi * p_a)^3 * d^2 / (24 * E_c^2)", k.FORCE)

    def _worst_pressure(self, sheet: DesignSheet, label: str, end: str) -> float:
        """`p_END`, from `N_END` on a flat flank, and from `N_w_END` at `theta_END` on a curved one."""
        formula = hertz.CIRCLE_PRESSURE.format(force=f"N_{end}", i="")
        if seat := self._curved_seat:
            reach = seat.patch(sheet, f"_{end}", f"theta_{end}", f"N_w_{end}")
            formula = hertz.ELLIPSE_PRESSURE.format(force=f"N_w_{end}", i=f"_{end}")
            if reach > hertz.WIDEST:
                sheet.warn(
                    f"{label}: the patch reaches {reach:.2g} of the seat's radius, and Hertz holds up to "
                    f"{hertz.WIDEST}. Take the pressure and its safety factor as estimates."
                )
        return sheet.step(label, f"p_{end}", formula, k.STRESS)

    def _contact_pressure(self, sheet: DesignSheet) -> None:
        """Hertz: elastic, no surface shear. Needs `N`, `N_low` and `N_high`."""
        sheet.output("normal_force", "Normal force on a ball", "N", (sheet["N_low"], sheet["N_high"]))
        if seat := self._curved_seat:
            seat.ring(sheet)
            seat.patch(sheet, "", "alpha", "N")
        else:
            sheet.step("Relative radius, on a flat", "R_c", "d / 2", k.LENGTH)
            sheet.step(
                "Radius of the contact patch", "a", hertz.CIRCLE_RADIUS.format(force="N", i=""), k.LENGTH
            )
        formula = hertz.ELLIPSE_PRESSURE if seat else hertz.CIRCLE_PRESSURE
        sheet.step("Hertz pressure", "p_0", formula.format(force="N", i=""), k.STRESS)
        high = self._worst_pressure(sheet, "Highest Hertz pressure", "high")
        low = float(sheet.vary("p_0", N=sheet["N_low"]))
        sheet.output("contact_pressure", "Hertz pressure", "p_0", (low, high))
        key = "allowable_contact_pressure" if self.allowable_contact_pressure else "seat_hardness"
        remedy = f"Use a larger ball or a harder flank (clutch.{key}), or lower the force on each ball"
        _check(sheet, "Hertz pressure", "p_high", remedy)

    def _at_highest_setting(self, sheet: DesignSheet) -> None:
        """Needs `N_max`."""
        label = "Hertz pressure at the highest setting"
        self._worst_pressure(sheet, label, "max")
        sheet.output("highest_contact_pressure", label, "p_max")
        _check(sheet, label, "p_max", "Lower the top of clutch.adjustment, or use more or larger balls")

    def _contact(self, sheet: DesignSheet, what: str, finger_force: float | None = None) -> Contact:
        """At the greatest torque `T_max` that the clutch can pass."""
        pressure = "p_max" if "p_max" in sheet else "p_high"
        allowable = None
        if "p_a" in sheet:
            allowable = sheet["p_a"]
            label = "Safety factor of the seats, on the torque"
            sheet.result("contact_safety_factor", label, "S_c", f"(p_a / {pressure})^3")
            label = "Torque at which the seats reach their allowable"
            sheet.result("seat_limit_torque", label, "T_seat", "S_c * T_max", k.TORQUE)
        else:
            sheet.warn(_DOUBT)
        best_factor = ((allowable or seats.HARDENED) / sheet[pressure]) ** 3
        doubt = "" if allowable else _DOUBT
        return Contact(what, sheet[pressure], allowable, best_factor, doubt, sheet["T_max"], finger_force)


def _check(sheet: DesignSheet, label: str, symbol: str, remedy: str) -> None:
    if "p_a" in sheet:
        sheet.check(label, symbol, "<=", sheet["p_a"], remedy)
    elif sheet[symbol] > seats.HARDENED:
        # Seats of unknown strength cannot pass, but they can fail.
        sheet.check(f"{label}, against the hardest steel", symbol, "<=", seats.HARDENED, remedy)


def refuse_self_locking(locks: Callable[[float], str], tolerance: float, remedy: str, key: str) -> None:
    """`locks(factor)` says why the clutch locks with its friction times `factor`, or is empty."""
    if reason := locks(1.0):
        raise InputError(f"The clutch is self-locking and would never release: {reason}", remedy, key)
    if reason := locks(1 + tolerance):
        raise InputError(
            "The clutch is self-locking at the top of its friction range, so its release torque has no "
            f"upper bound: {reason}",
            f"{remedy}, or narrow clutch.friction_tolerance",
            key,
        )
