"""The spring-ball torque limiter: balls on springs sit in grooves, and torque wedges them out."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.quantities.plot import Plot
from ..core.tables.schema import Angle, Count, Length, Measure, Number, Speed, Torque
from .contact import BallClutch, CurvedSeat, refuse_self_locking
from .design import Contact, Design, Settings
from .fit import require_spaced
from .springs import CoilSpring, DiscSpring
from .tolerances import friction_range
from .worksheet import DesignSheet, curve, first_crossing

_ASSUMPTIONS = (
    "The balls share the load equally and slide, with the same friction at the groove and in the pocket.",
    "Release is slow: inertia and centrifugal force are left out. A sudden jam passes a higher torque.",
    "The groove is just deep enough for the ball to touch its flank at the edge.",
)
_SHARP = "The Hertz pressure is that of a ball on a {} flank. On the edge it is higher: give edge_radius."
_ROUNDED = (
    "The Hertz pressure is that on the rounded edge, whose rounding starts where the seated ball touches."
)
# A tall disc spring has its greatest force inside the range, so the ends alone would not do.
_SETTINGS = 33
_Ratios = Annotated[
    tuple[Annotated[Number, Field(gt=0)], ...],
    BeforeValidator(lambda raw: raw if isinstance(raw, list | tuple) else (raw,)),
]


class SpringBall(BallClutch):
    """A spring-ball torque limiter. Set it by `release_torque`, by a duty, or by `spring_preload`."""

    kind: Literal["spring_ball"] = "spring_ball"
    release_torque: Torque | None = Field(default=None, gt=0, description="At which the balls start to lift.")
    power: Annotated[float, Measure(k.POWER)] | None = Field(
        default=None, gt=0, description="Of the motor; with `speed`, the duty that sets the release torque."
    )
    speed: Speed | None = Field(default=None, gt=0, description="Of the motor.")
    ratios: _Ratios = Field(default=(), description="The reductions between motor and clutch.")
    overload_factor: Number = Field(default=1.25, ge=1, description="Release torque over that of the duty.")
    spring_preload: Length | None = Field(
        default=None, gt=0, description="The spring's compression as installed; gives the release torque."
    )
    adjustment: tuple[Length, Length] | None = Field(
        default=None,
        description="The least and greatest preload that the adjuster gives. The spring is sized for the "
        "greatest. Default: as far as the spring and the seats pass their checks.",
    )
    pitch_diameter: Length = Field(gt=0, description="Of the circle through the balls.")
    ball_diameter: Length = Field(gt=0, description="Of each ball.")
    balls: Count = Field(ge=1, le=1000, description="How many.")
    groove_angle: Angle = Field(gt=0, description="Between a groove's flank and the face of the flange.")
    friction: Number = Field(ge=0, description="At the groove and in the ball's pocket.")
    seat_shape: Literal["groove", "cone"] = Field(
        default="groove", description="A straight groove with flat flanks, or a countersink."
    )
    edge_radius: Length | None = Field(
        default=None,
        gt=0,
        description="Of the rounding between flank and face. Default: the edge is not checked.",
    )
    coil_spring: CoilSpring | None = Field(default=None, description="The spring behind each ball.")
    disc_spring: DiscSpring | None = Field(default=None, description="One stack, in place of coil springs.")

    def unused_keys(self) -> tuple[str, ...]:
        return (*super().unused_keys(), *(() if self.power else ("overload_factor",)))

    @model_validator(mode="after")
    def _is_set_once(self) -> Self:
        given = [key for key in ("release_torque", "power", "spring_preload") if getattr(self, key)]
        ways = "Give one of release_torque, power with speed, or spring_preload"
        if not given:
            raise InputError("Nothing sets the release torque", ways, "release_torque")
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both set the release torque", ways, given[1])
        if self.power and not self.speed:
            raise InputError("The duty has no speed", "Give the motor's speed", "speed")
        if not self.power and (self.speed or self.ratios or self.overload_factor != 1.25):
            key = "speed" if self.speed else "ratios" if self.ratios else "overload_factor"
            raise InputError(f"{key} has no effect without power", ways, key)
        if (self.coil_spring is None) == (self.disc_spring is None):
            raise InputError(
                "One kind of spring is needed", "Give [clutch.coil_spring] or [clutch.disc_spring]"
            )
        if self.adjustment and not 0 <= self.adjustment[0] < self.adjustment[1]:
            raise InputError("This is not a range of preloads", "Write the least first", "adjustment")
        return self

    @property
    def _spring(self) -> CoilSpring | DiscSpring:
        spring = self.coil_spring or self.disc_spring
        assert spring is not None
        return spring

    @property
    def _curved_seat(self) -> CurvedSeat | None:
        is_cone = self.seat_shape == "cone"
        seat = CurvedSeat(self.ball_diameter / 2, self.groove_angle, self.edge_radius or 0.0, is_cone)
        return seat if is_cone or self.edge_radius else None

    @property
    def _path(self) -> tuple[np.ndarray, np.ndarray]:
        """The contact angle and the lift, as the ball's centre swings round that of the edge's rounding."""
        angles = np.linspace(self.groove_angle, 0, 121)
        radius = self.ball_diameter / 2 + (self.edge_radius or 0.0)
        return angles, radius * (np.cos(angles) - math.cos(self.groove_angle))

    def design(self, *, plots: bool = True) -> Design:
        self._refuse_impossible()
        sheet = self._sheet()
        sheet.given(k.LENGTH, D=self.pitch_diameter, d=self.ball_diameter, r_e=self.edge_radius or 0.0)
        sheet.given(k.NUMBER, z=self.balls)
        sheet.given(k.ANGLE, alpha=self.groove_angle)
        friction_range(sheet, self.friction)
        sheet.step("Friction angle", "rho", "atan(mu)", k.ANGLE)
        sheet.result("locking_angle", "Self-locking groove angle", "alpha_lock", "pi / 2 - 2 * rho", k.ANGLE)
        sheet.step("Spring force for each unit of tangential force", "g", "cot(alpha + rho) - mu")
        self._forces(sheet)
        self._release_band(sheet)
        self._seat_limit(sheet)
        self._spring_range(sheet)
        contact = self._seats(sheet)
        flank = _SHARP.format("conical" if self.seat_shape == "cone" else "flat")
        edge = [] if self.edge_radius else ["the higher contact pressure on a groove's edge"]
        design = sheet.design(
            "Spring-ball torque limiter",
            ("release_torque", "spring_force", "spring_preload", "disengaging_force", "contact_pressure"),
            (*_ASSUMPTIONS, _ROUNDED if self.edge_radius else flank),
            self,
            self._plots(sheet) if plots else None,
            contact,
            (*edge, "wear and fatigue of the seats"),
        )
        return replace(design, order=self._spring.order(sheet), settings=self._settings(sheet))

    def _refuse_impossible(self) -> None:
        def locks(factor: float) -> str:
            friction = factor * self.friction
            limit = math.pi / 2 - 2 * math.atan(friction)
            if self.groove_angle < limit - 1e-9:
                return ""
            return f"with friction {friction:.3g} it locks from {max(math.degrees(limit), 0):.2f} deg"

        remedy = "Lower the groove angle or the friction"
        refuse_self_locking(locks, self.friction_tolerance, remedy, "clutch.groove_angle")
        require_spaced("ball", self.balls, self.ball_diameter, self.pitch_diameter)
        if self.edge_radius:
            mouth = (self.ball_diameter + 2 * self.edge_radius) * math.sin(self.groove_angle)
            require_spaced("rounded seat", self.balls, mouth, self.pitch_diameter)
        if coil := self.coil_spring:
            require_spaced("spring", self.balls, coil.mean_diameter + coil.wire_diameter, self.pitch_diameter)

    def _forces(self, sheet: DesignSheet) -> None:
        spring = self._spring
        spring.describe(sheet)
        if self.spring_preload:
            sheet.given(k.LENGTH, delta_1=self.spring_preload)
            sheet.step("Force of one spring", "F", spring.force_formula("delta_1"), k.FORCE)
            if sheet.step("Force of all springs", "F_s", "n_s * F", k.FORCE) <= 0:
                raise InputError("The discs have snapped through", "Lower it", "clutch.spring_preload")
            sheet.step("Release torque", "T", "F_s * D / (2 * g)", k.TORQUE)
        elif self.power and self.speed:
            sheet.given(k.POWER, P=self.power)
            sheet.given(k.SPEED, omega=self.speed)
            sheet.given(k.NUMBER, i=math.prod(self.ratios), K_o=self.overload_factor)
            sheet.result("nominal_torque", "Torque of the duty", "T_n", "i * P / omega", k.TORQUE)
            sheet.step("Release torque", "T", "K_o * T_n", k.TORQUE)
        elif self.release_torque:
            sheet.given(k.TORQUE, T=self.release_torque)
        sheet.result("tangential_force", "Tangential force on all balls", "F_t", "2 * T / D", k.FORCE)
        if not self.spring_preload:
            sheet.step("Force of all springs", "F_s", "F_t * g", k.FORCE)
            sheet.step("Force of one spring", "F", "F_s / n_s", k.FORCE)
            spring.find_preload(sheet)
        sheet.output("spring_force", "Force of all springs", "F_s")
        sheet.output("force_per_spring", "Force of one spring", "F")
        sheet.output("spring_preload", "Preload of the spring", "delta_1")
        lift = ("(d / 2 + r_e)" if self.edge_radius else "d / 2") + " * (1 - cos(alpha))"
        sheet.result("lift", "Lift over the groove's edge", "delta_2", lift, k.LENGTH)

    def _release_band(self, sheet: DesignSheet) -> None:
        torque = "(1 {sign} Delta_s) * F_s * D / (2 * (cot(alpha + atan({mu})) - {mu}))"
        low = sheet.step("Lowest release torque", "T_low", torque.format(sign="-", mu="mu_low"), k.TORQUE)
        high = sheet.step("Highest release torque", "T_high", torque.format(sign="+", mu="mu_high"), k.TORQUE)
        lifts, (least, nominal, greatest) = self._during_lift(sheet)
        method = "The ball relation at each contact angle, as the ball rolls over the edge."
        peak = sheet.found("Peak torque during lift", "T_peak", nominal.max(), k.TORQUE, method)
        sheet.output("peak_torque", "Peak torque during lift", "T_peak", (least.max(), greatest.max()))
        # Parts are sized for the top of the band, so it must hold all that the clutch can pass.
        sheet.output("release_torque", "Release torque", "T", (low, high, greatest.max()))
        if peak > 1.01 * sheet["T"]:
            sheet.warn(
                f"The torque goes on rising by {peak / sheet['T'] - 1:.0%} after the balls start to lift; "
                "the top of the release band includes this. A softer spring gives a sharper release."
            )
        if self.power:
            remedy = "Raise overload_factor, or the clutch may slip in normal running"
            sheet.check("Lowest release torque, against the duty", "T_low", ">=", sheet["T_n"], remedy)
        force = sheet["n_s"] * self._spring.force(sheet, sheet["delta_1"] + lifts).max()
        method = "The greatest force of all springs over the lift, with no torque to help."
        sheet.found("Force to disengage at will", "F_d", force, k.FORCE, method)
        band = (force * (1 - self.spring_tolerance), force * (1 + self.spring_tolerance))
        sheet.output("disengaging_force", "Force to disengage at will", "F_d", band)

    def _torques(self, sheet: DesignSheet, deflection: np.ndarray, angle: np.ndarray | float) -> np.ndarray:
        """Low, nominal and high, for a spring deflection and a contact angle."""
        sign = np.array([[-1.0], [0.0], [1.0]])
        force = sheet["n_s"] * self._spring.force(sheet, deflection)
        friction = self.friction * (1 + sign * self.friction_tolerance)
        return sheet.vary("T_high", F_s=force, alpha=angle, mu_high=friction, Delta_s=sign * sheet["Delta_s"])

    def _during_lift(self, sheet: DesignSheet) -> tuple[np.ndarray, np.ndarray]:
        angles, lifts = self._path
        return lifts, self._torques(sheet, sheet["delta_1"] + lifts, angles)

    def _spring_range(self, sheet: DesignSheet) -> None:
        """Sizes the spring for its greatest preload, and finds the torques that it can be set to."""
        if self.adjustment:
            least, greatest = self.adjustment
            sheet.given(k.LENGTH, delta_adj=greatest)
            remedy = "Change the spring or its adjustment: it cannot be set to this torque"
            sheet.check("Preload, against the least of the adjuster", "delta_1", ">=", least, remedy)
            sheet.check("Preload, against the greatest of the adjuster", "delta_1", "<=", greatest, remedy)
        deepest = "max(delta_1, delta_adj) + delta_2" if self.adjustment else "delta_1 + delta_2"
        sheet.result("spring_deflection", "Greatest spring deflection", "delta_max", deepest, k.LENGTH)
        usable = self._spring.size(sheet)
        preloads = self.adjustment or (0.0, self._within_seats(sheet, max(usable - sheet["delta_2"], 0.0)))
        for end, symbol, preload in zip(("lowest", "highest"), ("a", "b"), preloads, strict=True):
            method = (
                "Of the adjuster." if self.adjustment else "From none to the most that spring and seats take."
            )
            sheet.found(f"Preload at the {end} setting", f"delta_{symbol}", preload, k.LENGTH, method)
            label = f"Release torque at the {end} setting"
            force = self._spring.force_formula(f"delta_{symbol}")
            sheet.step(label, f"T_{symbol}", f"n_s * {force} * D / (2 * g)", k.TORQUE)
            band = self._torques(sheet, np.array([preload]), self.groove_angle)
            sheet.output(f"{end}_setting", label, f"T_{symbol}", band.ravel().tolist())

    def _settings(self, sheet: DesignSheet) -> Settings:
        preloads = np.linspace(sheet["delta_a"], sheet["delta_b"], _SETTINGS)
        torques = self._torques(sheet, preloads, self.groove_angle)[1]
        unbounded = "until a design check fails; the safety factor is for the set torque"
        bound = "over the adjuster" if self.adjustment else unbounded
        return Settings(float(torques.min()), float(torques.max()), bound)

    def _over_lift(self, sheet: DesignSheet, preloads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The normal force on a ball, and the torque, by preload and angle, at the top of the tolerances."""
        (angles, lifts), friction = self._path, sheet["mu_high"]
        springs = (1 + sheet["Delta_s"]) * sheet["n_s"] * self._spring.force(sheet, preloads[:, None] + lifts)
        normal = springs / ((1 - friction**2) * np.cos(angles) - 2 * friction * np.sin(angles))
        torque = normal * (np.sin(angles) + friction * np.cos(angles)) * self.pitch_diameter / 2
        return normal / self.balls, torque

    def _within_seats(self, sheet: DesignSheet, preload: float) -> float:
        """`preload`, or the lower one at which the seats reach their allowable."""

        severity = seat.severity(self._path[0]) if (seat := self._curved_seat) else 1.0

        def normal(preloads: np.ndarray) -> np.ndarray:
            return (severity * self._over_lift(sheet, preloads)[0]).max(axis=1)

        forces = normal(np.linspace(0, preload, _SETTINGS))
        if "N_a" not in sheet or forces.max() <= sheet["N_a"]:
            return preload
        return 0.0 if forces[0] >= sheet["N_a"] else first_crossing(normal, sheet["N_a"], preload)

    def _seats(self, sheet: DesignSheet) -> Contact:
        normal = "2 * {T} / (z * D * (sin(alpha) + {mu} * cos(alpha)))"
        sheet.step("Normal force on a ball", "N", normal.format(T="T", mu="mu"), k.FORCE)
        sheet.step("Lowest normal force", "N_low", normal.format(T="T_low", mu="mu_low"), k.FORCE)
        settings = np.linspace(*self.adjustment, _SETTINGS) if self.adjustment else []
        forces, torques = self._over_lift(sheet, np.array([sheet["delta_1"], *settings]))
        method = "The greatest over the lift, with friction and spring at the top of their tolerances."
        sheet.found("Highest normal force", "N_high", forces[0].max(), k.FORCE, method)
        self._worst_place(sheet, "high", forces[0])
        self._contact_pressure(sheet)
        what = "contact pressure in the ball seats"
        if self.adjustment:
            what, method = f"{what} at the highest setting", f"{method} Over the whole adjustment."
            sheet.found("Normal force at the highest setting", "N_max", forces.max(), k.FORCE, method)
            self._worst_place(sheet, "max", forces.max(axis=0))
            self._at_highest_setting(sheet)
        sheet.found("Greatest torque that the clutch passes", "T_max", torques.max(), k.TORQUE, method)
        return self._contact(sheet, what)

    def _worst_place(self, sheet: DesignSheet, end: str, forces: np.ndarray) -> None:
        """On a curved seat the pressure need not be greatest where the force is."""
        if seat := self._curved_seat:
            angles = self._path[0]
            worst = int(np.argmax(forces * seat.severity(angles)))
            method = "Searched over the lift, with the seat's curvature at each angle."
            sheet.found(
                "Contact angle where the pressure is greatest", f"theta_{end}", angles[worst], k.ANGLE, method
            )
            sheet.found("Normal force there", f"N_w_{end}", forces[worst], k.FORCE, "The same search.")

    def _plots(self, sheet: DesignSheet) -> list[Plot]:
        def plot(title: str, label: str, kind: k.Kind, x: np.ndarray, torques: np.ndarray, at: float) -> Plot:
            line = curve("Nominal, and band", x, torques[1], band=(torques[0], torques[2]))
            return Plot(
                title, label, kind, "Torque", k.TORQUE, (line, curve("Setting", at, sheet["T"], "points"))
            )

        lifts, lifting = self._during_lift(sheet)
        preloads = np.linspace(sheet["delta_a"], max(sheet["delta_b"], sheet["delta_1"]), 41)
        settings = self._torques(sheet, preloads, self.groove_angle)
        # Towards self-locking the torque has no bound, so these two stop short of it.
        margin = math.pi / 2 - 2 * math.atan(sheet["mu_high"]) - self.groove_angle
        angles = np.linspace(self.groove_angle / 3, self.groove_angle + margin / 2, 41)
        by_angle = self._torques(sheet, np.array([sheet["delta_1"]]), angles)
        locking = math.tan(math.pi / 4 - self.groove_angle / 2)
        frictions = np.linspace(0, (sheet["mu_high"] + locking) / 2, 41)
        tolerance = self.spring_tolerance * np.array([[-1.0], [0.0], [1.0]])
        by_friction = sheet.vary("T_high", mu_high=frictions, Delta_s=tolerance)
        return [
            plot("Torque while the balls lift", "Lift", k.LENGTH, lifts, lifting, 0.0),
            plot(
                "Release torque over the adjustment",
                "Preload",
                k.LENGTH,
                preloads,
                settings,
                sheet["delta_1"],
            ),
            plot(
                "Release torque against friction", "Friction", k.NUMBER, frictions, by_friction, self.friction
            ),
            plot(
                "Release torque against groove angle", "Angle", k.ANGLE, angles, by_angle, self.groove_angle
            ),
        ]
