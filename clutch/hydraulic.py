"""The hydraulic clutch: a tilted disc pushes ball-tipped fingers into a fluid that a spring holds."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.quantities.plot import Plot
from ..core.tables.schema import Angle, Length, Number, Stiffness, Stress
from .contact import BallClutch, refuse_self_locking
from .design import Design
from .fit import require_clear_of_axis
from .tolerances import friction_range
from .worksheet import DesignSheet, curve

_ONE_FINGER = (
    "One working finger is assumed to carry the whole torque. Two equal fingers opposite each other on a "
    "disc of fixed tilt would cancel, and pass only their friction."
)
_ASSUMPTIONS = (
    _ONE_FINGER,
    "The release torque is that at the steepest point of the disc, with the spring at its given travel.",
    "The fluid is incompressible and flows freely; seal friction and inertia are left out.",
)
# From the low point of the disc to its high point.
_AROUND = np.linspace(0, math.pi, 181)


class Hydraulic(BallClutch):
    """A hydraulic overload clutch, modelled with one working finger."""

    kind: Literal["hydraulic"] = "hydraulic"
    contact_radius: Length = Field(gt=0, description="From the axis to the finger's ball.")
    tilt_angle: Angle = Field(ge=0, description="Of the disc, from square to the axis.")
    friction: Number = Field(ge=0, description="Between the ball and the disc.")
    bore_friction: Number = Field(ge=0, description="Between the finger and its bore.")
    spring_rate: Stiffness = Field(gt=0, description="Of the spring on the piston.")
    spring_preload: Length = Field(ge=0, description="Its compression with no torque.")
    spring_travel: Length = Field(gt=0, description="Its further compression at release.")
    piston_diameter: Length = Field(gt=0, description="Of the spring-loaded piston.")
    finger_diameter: Length = Field(gt=0, description="Of a finger.")
    ball_diameter: Length = Field(gt=0, description="Of the ball at its tip.")
    finger_overhang: Length = Field(gt=0, description="From the bore's mouth to the centre of the ball.")
    guide_length: Length = Field(gt=0, description="Of the finger within its bore.")
    available_stroke: Length | None = Field(default=None, gt=0, description="How far a finger can slide.")
    allowable_stress: Stress | None = Field(default=None, gt=0, description="In the finger.")

    def design(self, *, plots: bool = True) -> Design:
        self._refuse_impossible()
        sheet = self._sheet()
        sheet.warn(_ONE_FINGER)
        self._release(sheet)
        self._finger(sheet)
        method = "With friction and spring rate at the top of their tolerances."
        sheet.found("Highest release torque", "T_max", self._ends(sheet, "T")[1], k.TORQUE, method)
        force = math.hypot(self._ends(sheet, "F_a")[1], self._ends(sheet, "F_t")[1])
        contact = self._contact(sheet, "contact pressure between the ball and the disc", force)
        self._stroke(sheet)
        tilted = ["the higher loads of a disc that keeps its tilt"] * (sheet["T_peak"] > sheet["T_max"])
        return sheet.design(
            "Hydraulic overload clutch",
            ("release_torque", "pressure", "finger_stroke", "contact_pressure"),
            _ASSUMPTIONS,
            self,
            self._plots(sheet) if plots else None,
            contact,
            (*tilted, "wear and fatigue of the ball and the disc"),
        )

    def _refuse_impossible(self) -> None:
        remedy = "Lower the tilt or the friction, or guide the finger over a greater length"
        refuse_self_locking(self._jams, self.friction_tolerance, remedy, "clutch.tilt_angle")
        require_clear_of_axis("The finger", self.finger_diameter, self.contact_radius, "contact_radius")
        require_clear_of_axis("The ball", self.ball_diameter, self.contact_radius, "contact_radius")
        if math.hypot(self.finger_diameter / 2, self.finger_overhang) < self.ball_diameter / 2:
            raise InputError(
                "The ball would overlap the mouth of the finger's bore",
                "Lengthen the overhang, or use a smaller ball",
                "clutch.finger_overhang",
            )

    def _jams(self, factor: float) -> str:
        bore = factor * self.bore_friction * (1 + 2 * self.finger_overhang / self.guide_length)
        limit = math.atan2(1, bore) - math.atan(factor * self.friction)
        if self.tilt_angle < limit - 1e-9:
            return ""
        return f"the finger jams from a tilt of {max(math.degrees(limit), 0):.2f} deg"

    def _release(self, sheet: DesignSheet) -> None:
        sheet.given(k.LENGTH, l=self.contact_radius, d_0=self.spring_preload, d_n=self.spring_travel)
        sheet.given(k.LENGTH, d_p=self.piston_diameter, d_f=self.finger_diameter, d=self.ball_diameter)
        sheet.given(k.LENGTH, e=self.finger_overhang, L_g=self.guide_length)
        sheet.given(k.STIFFNESS, C=self.spring_rate)
        sheet.given(k.ANGLE, alpha=self.tilt_angle)
        sheet.given(k.NUMBER, mu_g=self.bore_friction)
        friction_range(sheet, self.friction)
        sheet.result("spring_force", "Spring force at release", "P", "C * (d_0 + d_n)", k.FORCE)
        sheet.result("pressure", "Pressure in the fluid", "p", "4 * P / (pi * d_p^2)", k.PRESSURE)
        sheet.result("area_ratio", "Finger area over piston area", "kappa", "(d_f / d_p)^2")
        sheet.result("finger_thrust", "Thrust of the fluid on a finger", "Q", "kappa * P", k.FORCE)
        sheet.step("Side force for each unit of axial force at the ball", "w", "tan(alpha + atan(mu))")
        note = "The overhang levers the finger against both ends of its guide."
        sheet.step("Bore friction for each unit of side force", "f_g", "mu_g * (1 + 2 * e / L_g)", note=note)
        sheet.step("Axial force at the ball", "F_a", "Q / (1 - f_g * w)", k.FORCE)
        sheet.step("Side force at the ball", "F_t", "w * F_a", k.FORCE)
        sheet.step("Release torque", "T", "F_t * l", k.TORQUE)
        self._banded(sheet, "release_torque", "Release torque", "T")
        self._banded(sheet, "axial_force", "Axial force at the ball", "F_a")
        self._banded(sheet, "side_force", "Side force at the ball", "F_t")

    def _at_end(self, sheet: DesignSheet, symbol: str, sign: int, **changed: np.ndarray) -> np.ndarray:
        """With friction and spring rate at their lowest (-1), nominal (0) or highest (1)."""
        values = {name: changed.pop(name, sheet[name]) for name in ("mu", "mu_g", "C")}
        tolerances = {
            "mu": self.friction_tolerance,
            "mu_g": self.friction_tolerance,
            "C": self.spring_tolerance,
        }
        return sheet.vary(symbol, **{n: v * (1 + sign * tolerances[n]) for n, v in values.items()}, **changed)

    def _ends(self, sheet: DesignSheet, symbol: str) -> list[float]:
        return [float(self._at_end(sheet, symbol, sign)) for sign in (-1, 1)]

    def _banded(self, sheet: DesignSheet, name: str, label: str, symbol: str) -> None:
        sheet.output(name, label, symbol, self._ends(sheet, symbol))

    def _finger(self, sheet: DesignSheet) -> None:
        method = "With friction and spring rate at that end of their tolerances."
        sheet.step("Normal force on the ball", "N", "F_a / (cos(alpha) - mu * sin(alpha))", k.FORCE)
        low, high = self._ends(sheet, "N")
        sheet.found("Lowest normal force", "N_low", low, k.FORCE, method)
        sheet.found("Highest normal force", "N_high", high, k.FORCE, method)
        self._seat_limit(sheet)
        self._contact_pressure(sheet)
        stress = "32 * F_t * e / (pi * d_f^3) + 4 * F_a / (pi * d_f^2)"
        sheet.step("Stress in the finger at the bore's mouth", "sigma", stress, k.STRESS)
        ends = self._ends(sheet, "sigma")
        sheet.output("finger_stress", "Stress in the finger at the bore's mouth", "sigma", ends)
        if self.allowable_stress:
            sheet.found("Highest stress in the finger", "sigma_high", ends[1], k.STRESS, method)
            remedy = "Use a thicker finger or a shorter overhang"
            sheet.check("Stress in the finger", "sigma_high", "<=", self.allowable_stress, remedy)

    def _stroke(self, sheet: DesignSheet) -> None:
        label = "Stroke of a finger around a disc that keeps its tilt"
        sheet.result("finger_stroke", label, "s", "2 * l * tan(alpha)", k.LENGTH)
        sheet.result("piston_stroke", "Stroke of the piston for it", "s_p", "kappa * s", k.LENGTH)
        # Whatever stroke is allowed for, one of the finger's whole length takes it out of its bore.
        length = self.guide_length + self.finger_overhang
        if self.available_stroke and self.available_stroke < length:
            remedy = "Lower the tilt or the radius"
            sheet.check("Stroke of a finger", "s", "<=", self.available_stroke, remedy)
        elif self.available_stroke or sheet["s"] > length:
            remedy = (
                "It would leave its bore: lengthen its guide and overhang, or lower the tilt or the radius"
            )
            sheet.check("Stroke of a finger", "s", "<=", length, remedy)
        label = "Peak torque if the disc keeps its tilt"
        method = "Statics of the finger at each angle around the disc, as its stroke compresses the spring."
        peak = sheet.found(label, "T_peak", self._around(sheet).max(), k.TORQUE, method)
        sheet.output("fixed_tilt_torque", label, "T_peak")
        if peak > 1.1 * sheet["T"] > 0:
            sheet.warn(
                "If the disc keeps its tilt, the finger's stroke compresses the spring beyond spring_travel "
                f"and the torque peaks at {peak / sheet['T']:.3g} times the release torque."
            )

    def _around(self, sheet: DesignSheet) -> np.ndarray:
        """The torque at each angle from the disc's low point. At 90 deg this is the design formula."""
        tilt, friction = self.tilt_angle, self.friction
        slope = np.arctan(math.tan(tilt) * np.sin(_AROUND))
        tangential = math.sin(tilt) * np.sin(_AROUND) + friction * np.cos(slope)
        side = np.hypot(tangential, math.sin(tilt) * np.cos(_AROUND))
        thrust = sheet.vary("Q", d_n=sheet["s_p"] * (1 - np.cos(_AROUND)) / 2)
        normal = thrust / (math.cos(tilt) - friction * np.sin(slope) - sheet["f_g"] * side)
        return normal * tangential * self.contact_radius

    def _plots(self, sheet: DesignSheet) -> list[Plot]:
        def against(label: str, symbol: str, kind: k.Kind, values: np.ndarray) -> Plot:
            low, nominal, high = (self._at_end(sheet, "T", sign, **{symbol: values}) for sign in (-1, 0, 1))
            # Towards jamming the torque has no bound, and beyond it no meaning.
            limit = 10 * max(self._ends(sheet, "T")[1], sheet["Q"] * self.contact_radius)
            shown = np.logical_and.accumulate(self._at_end(sheet, "F_a", 1, **{symbol: values}) > 0)
            shown &= np.logical_and.accumulate((high >= 0) & (high <= limit))
            curves = (
                curve("Nominal, and band", values[shown], nominal[shown], band=(low[shown], high[shown])),
                curve("This design", sheet[symbol], sheet["T"], "points"),
            )
            return Plot(f"Release torque against {label.lower()}", label, kind, "Torque", k.TORQUE, curves)

        shares = np.linspace(0, 1, 41)
        around = (
            curve("Disc of fixed tilt", _AROUND, self._around(sheet)),
            curve("Release torque", [0, math.pi], [sheet["T"]] * 2, "dashed"),
        )
        return [
            against("Contact radius", "l", k.LENGTH, self.contact_radius * (0.5 + shares)),
            against("Spring rate", "C", k.STIFFNESS, self.spring_rate * (0.5 + 1.5 * shares)),
            against("Tilt", "alpha", k.ANGLE, min(max(2 * self.tilt_angle, 0.25), math.pi / 2) * shares),
            against("Friction", "mu", k.NUMBER, max(2 * self.friction, 0.2) * shares),
            Plot("Torque around the disc", "Angle from the low point", k.ANGLE, "Torque", k.TORQUE, around),
        ]
