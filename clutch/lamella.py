"""The lamella clutch: packs of leaf springs bear on tapered rollers, stiffen on the taper, then slip past."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.quantities.plot import Plot
from ..core.tables.schema import Angle, Count, Length, Modulus, Number, Stress, Torque
from .design import Design
from .fit import require_clear_of_axis
from .tolerances import TolerancedClutch, friction_range
from .worksheet import DesignSheet, curve

_ASSUMPTIONS = (
    "Each leaf is a slender cantilever with small slopes, clamped rigidly, and slides on its neighbours.",
    "A wide leaf is up to 10 % stiffer than this beam theory.",
    "The roller is a straight, rigid flank at the taper angle. Friction on it is left out.",
    "The release angle is an input: it depends on the roller's shape and must be measured or drawn.",
    "Friction acts up to the knee. Beyond it the slope at the contact is fixed, and the leaves stop sliding.",
)


class Lamella(TolerancedClutch):
    """An elastic and safety clutch with packs of leaves that lie along the axis."""

    kind: Literal["lamella"] = "lamella"
    pitch_diameter: Length = Field(gt=0, description="Of the circle through the packs.")
    packs: Count = Field(ge=1, le=1000, description="How many.")
    leaves: Count = Field(ge=1, le=1000, description="In each pack.")
    leaf_length: Length = Field(gt=0, description="From the clamp to the roller.")
    leaf_width: Length = Field(gt=0, description="Along the radius.")
    leaf_thickness: Length = Field(gt=0, description="Of one leaf.")
    taper_angle: Angle = Field(gt=0, description="The half-angle of a roller.")
    release_angle: Angle = Field(gt=0, description="The twist at which the packs slip past the rollers.")
    friction: Number = Field(ge=0, description="Between the leaves.")
    youngs_modulus: Modulus = Field(default=206e3, gt=0, description="Of the leaves.")
    load_sharing: Number = Field(
        default=0.8, gt=0, le=1, description="The mean load of a pack over that of the most loaded."
    )
    allowable_stress: Stress = Field(gt=0, description="In bending of a leaf.")
    design_torque: Torque | None = Field(default=None, gt=0, description="To be carried without slipping.")
    allowable_torque: Torque | None = Field(default=None, gt=0, description="Of the weakest part protected.")

    def design(self, *, plots: bool = True) -> Design:
        self._refuse_impossible()
        sheet = self._sheet()
        self._linear_stage(sheet)
        self._release(sheet)
        if self.design_torque:
            self._duty(sheet, self.design_torque)
        if sheet["a"] < 10 * self.leaf_thickness:
            sheet.warn("The loaded length of a leaf is under 10 thicknesses: beam theory makes it too stiff.")
        if sheet["theta"] > 0.2:
            sheet.warn(
                "The leaves bend by more than 11 deg, where small-slope theory is several percent out."
            )
        sensitivity = sheet["k_t"] * self.release_angle / sheet["M_0"]
        return sheet.design(
            "Lamella clutch",
            ("release_torque", "torsional_stiffness", "leaf_stress", "required_leaves"),
            (
                *_ASSUMPTIONS,
                f"1 % more release angle gives {sensitivity:.2g} % more torque, beyond the band.",
            ),
            self,
            self._plots(sheet) if plots else None,
            not_checked=("contact pressure of the leaves on the rollers",),
        )

    def _refuse_impossible(self) -> None:
        require_clear_of_axis("A pack", self.leaf_width, self.pitch_diameter / 2, "pitch_diameter")
        if self.packs * self.leaves * self.leaf_thickness >= np.pi * (self.pitch_diameter - self.leaf_width):
            remedy = "Enlarge it, or use fewer packs or leaves"
            raise InputError("The packs do not fit on the pitch circle", remedy, "clutch.pitch_diameter")
        if self.release_angle >= 2 * np.pi / self.packs:
            raise InputError(
                "A roller would reach the next pack before it releases: "
                f"the packs are {360 / self.packs:.4g} deg apart",
                "Use a smaller release angle, or fewer packs",
                "clutch.release_angle",
            )
        if self.taper_angle >= np.pi / 2:
            raise InputError("No cone has this half-angle", "Keep it below 90 deg", "clutch.taper_angle")

    def _linear_stage(self, sheet: DesignSheet) -> None:
        sheet.given(k.LENGTH, D=self.pitch_diameter, l=self.leaf_length, b=self.leaf_width)
        sheet.given(k.LENGTH, h=self.leaf_thickness)
        sheet.given(k.NUMBER, z=self.packs, n=self.leaves, k_u=self.load_sharing)
        sheet.given(k.ANGLE, alpha=self.taper_angle, phi=self.release_angle)
        sheet.given(k.MODULUS, E=self.youngs_modulus)
        friction_range(sheet, self.friction)
        note = "The leaves slide, so their second moments add."
        sheet.step("Second moment of a pack", "I", "n * b * h^3 / 12", k.SECOND_MOMENT, note)
        sheet.result("pack_rate", "Rate of a pack", "c", "3 * E * I / l^3", k.STIFFNESS)
        stiffness = "z * c * D^2 / 4"
        label = "Torsional stiffness, linear stage"
        sheet.result("torsional_stiffness", label, "K", stiffness, k.TORSIONAL_STIFFNESS)
        sheet.step("Share of the load that friction takes", "epsilon", "0.75 * (n - 1) * mu * h / l")
        if sheet.vary("epsilon", mu=sheet["mu_high"]) >= 0.5:
            raise InputError(
                "The pack is so thick for its length that friction keeps its leaves from sliding",
                "Use longer, thinner or fewer leaves",
                "clutch.leaf_length",
            )
        for name, sign in (("loading", "-"), ("unloading", "+")):
            formula = f"K / (1 {sign} epsilon)"
            sheet.result(
                f"{name}_stiffness", f"Stiffness on {name}", f"K_{name}", formula, k.TORSIONAL_STIFFNESS
            )
        label = "Twist at which the leaves meet the taper"
        sheet.result("knee_angle", label, "phi_k", "4 * alpha * l / (3 * D)", k.ANGLE)
        sheet.result("knee_torque", "Torque at the knee", "M_k", "K * phi_k", k.TORQUE)

    def _release(self, sheet: DesignSheet) -> None:
        travel = sheet.step("Tip deflection at release", "f", "phi * D / 2", k.LENGTH)
        if travel >= self.taper_angle * self.leaf_length * (1 - 1e-9):
            raise InputError(
                "The leaves lie wholly on the taper before they release, and the torque has no bound",
                f"Keep it well below {np.degrees(1.5 * sheet['phi_k']):.3g} deg, or steepen the taper",
                "clutch.release_angle",
            )
        arm = sheet.result("contact_arm", "Arm at release", "a", "min(l, 3 * (l - f / alpha))", k.LENGTH)
        sheet.step("Force on a pack", "F", "3 * E * I * (f - alpha * (l - a)) / a^3", k.FORCE)
        sheet.step("Slope at the contact", "theta", "F * a^2 / (2 * E * I)", k.ANGLE)
        sheet.step("Torque without friction", "M_0", "z * F * D / 2", k.TORQUE)
        torque = sheet.step("Release torque", "M", "max(M_0, K_loading * phi)", k.TORQUE)
        least, most = sheet.vary("M", mu=[sheet["mu_low"], sheet["mu_high"]]).tolist()
        method = "The same at that end of the friction range, with the spring tolerance."
        low = sheet.found("Lowest release torque", "M_low", least * (1 - sheet["Delta_s"]), k.TORQUE, method)
        high = sheet.found(
            "Highest release torque", "M_high", most * (1 + sheet["Delta_s"]), k.TORQUE, method
        )
        sheet.output("release_torque", "Release torque", "M", (low, high))
        tangent = "3 * z * D^2 * E * I / a^3" if arm < self.leaf_length else "K"
        sheet.result("tangent_stiffness", "Stiffness at release", "k_t", tangent, k.TORSIONAL_STIFFNESS)
        sheet.result(
            "stored_energy", "Energy stored at release", "W", "z * F^2 * a^3 / (6 * E * I)", k.ENERGY
        )
        loss = "z * (n - 1) * mu * h * E * I * theta^2 / l^2"
        sheet.result("hysteresis_loss", "Friction work of a cycle to release", "W_f", loss, k.ENERGY)

        shares = np.array([low, high]) / torque
        force = sheet.step("Force on the most loaded leaf", "F_1", "2 * M / (k_u * z * n * D)", k.FORCE)
        sheet.output("leaf_force", "Force on the most loaded leaf", "F_1", (force * shares).tolist())
        stress = sheet.step("Bending stress at release", "sigma", "6 * F_1 * a / (b * h^2)", k.STRESS)
        sheet.output("leaf_stress", "Bending stress at release", "sigma", (stress * shares).tolist())
        sheet.step("Highest bending stress", "sigma_high", "sigma * M_high / M", k.STRESS)
        remedy = "Use thinner leaves and more of them, longer leaves, or a smaller release angle"
        sheet.check("Bending stress at release", "sigma_high", "<=", self.allowable_stress, remedy)
        if self.allowable_torque:
            remedy = "Use fewer leaves or a smaller release angle"
            sheet.check("Highest release torque", "M_high", "<=", self.allowable_torque, remedy)

    def _duty(self, sheet: DesignSheet, torque: float) -> None:
        sheet.given(k.TORQUE, M_d=torque)
        sheet.given(k.STRESS, sigma_a=self.allowable_stress)
        sheet.step("Force on a pack at the design torque", "F_d", "2 * M_d / (z * D)", k.FORCE)
        sheet.step("Arm at the design torque", "a_d", "min(l, sqrt(2 * E * I * alpha / F_d))", k.LENGTH)
        twist = "2 / D * (F_d * a_d^3 / (3 * E * I) + alpha * (l - a_d))"
        sheet.result("design_twist", "Twist at the design torque", "phi_d", twist, k.ANGLE)
        stress = "6 * F_d * a_d / (k_u * n * b * h^2)"
        sheet.result("design_stress", "Bending stress at the design torque", "sigma_d", stress, k.STRESS)
        sheet.step("Arm at the allowable stress", "a_s", "min(l, E * h * alpha / (k_u * sigma_a))", k.LENGTH)
        needed = "ceil(max(n * M_d / ((1 - Delta_s) * M_0), 6 * F_d * a_s / (k_u * sigma_a * b * h^2)))"
        label = "Leaves needed to carry the design torque without slip or overstress"
        leaves = sheet.result("required_leaves", label, "n_req", needed)
        remedy = f"Use {leaves:.0f} leaves in a pack, or thicker ones"
        sheet.check("Lowest release torque, against the design torque", "M_low", ">=", torque, remedy)

    def _plots(self, sheet: DesignSheet) -> list[Plot]:
        twists = np.union1d(np.linspace(0, self.release_angle, 121), min(sheet["phi_k"], self.release_angle))
        loading = sheet.vary("M", phi=twists)
        # On the way back the contact stays on the taper a little past the frictionless knee.
        on_taper = 3 * (self.leaf_length - sheet.vary("f", phi=twists) / self.taper_angle)
        taper_torque = sheet["M_k"] * (self.leaf_length / on_taper) ** 2
        linear = sheet["K_unloading"] * twists
        unloading = np.where(twists > sheet["phi_k"] / 2, np.maximum(linear, taper_torque), linear)
        low = (1 - self.spring_tolerance) * sheet.vary("M", phi=twists, mu=sheet["mu_low"])
        high = (1 + self.spring_tolerance) * sheet.vary("M", phi=twists, mu=sheet["mu_high"])
        torques = (
            curve("Loading, and band", twists, loading, band=(low, high)),
            curve("Unloading", twists, unloading, "dashed"),
            curve("Release", self.release_angle, sheet["M"], "points"),
        )
        stresses = (
            curve("Most loaded leaf", loading, sheet.vary("sigma", phi=twists)),
            curve("Allowable", [0, sheet["M"]], [self.allowable_stress] * 2, "dashed"),
        )
        energy = (curve("Stored", twists, sheet.vary("W", phi=twists)),)
        return [
            Plot("Torque against twist", "Twist", k.ANGLE, "Torque", k.TORQUE, torques),
            Plot("Stress against torque", "Torque", k.TORQUE, "Bending stress", k.STRESS, stresses),
            Plot("Stored energy against twist", "Twist", k.ANGLE, "Energy", k.ENERGY, energy),
        ]
