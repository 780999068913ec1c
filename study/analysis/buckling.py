"""Buckling under a steady load case: asked for, or else checked wherever a screen cannot rule it out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import ComputeError
from ...core.quantities import kinds as k
from ...core.quantities.display import significant
from ...core.stress import principal_stresses
from ...core.tables.supports import Support
from ...fem import (
    MOST_STRAIN,
    Buckling,
    Mirrors,
    SecondOrder,
    Solution,
    Structure,
    bent_shell,
    find_buckling,
    mirrors_of,
    with_face_regions,
)
from ...verify.convergence import Estimate
from ...verify.strength import buckling as rules
from ...verify.strength.margin import Margin
from ...verify.strength.verdict import Strength, with_margins
from ..case.model import LoadCase
from ..case.tables import BucklingAnalysis
from ..peaks.stress_state import StressState
from ..tracking import Key, OfMode, Tracked, TrackedValue, energy_error
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .refinement import Indicators

# The screen's limits, as the first mesh's buckling factor over the yield factor. From the first, bending
# grows by 1 % at most. From the second its growth is measured. The third holds for a cautious estimate
# from that mesh, and leaves room for the weakest shell. benchmarks/buckling.py shows how stiff a mesh can be.
_REMOTE, _FAR, _LEAST = 100.0, 20.0, 7.0
# Of the series for the growth. The shapes carry what grows most, and each term costs one solve.
_TERMS = 4
# Under this multiple of the yield factor, a column's usual crookedness costs it over 10 %: curve b of
# EN 1993-1-1 at a relative slenderness of 0.45.
_CROOKED = 5.0


@dataclass(frozen=True, eq=False)
class _Found:
    """On one mesh."""

    structure: Structure
    buckling: Buckling
    errors: list[np.ndarray]
    """Of each shape, by element, as a share of its energy."""
    steers: bool
    """Whether the mesh is worth refining for them."""


class BucklingCheck:
    """One load case through its meshes. `state_of` reads the stresses of a solution as the analysis does."""

    def __init__(self, study: PartStudy, case: LoadCase, state_of: Callable[[Solution], StressState]) -> None:
        self._study, self._case, self._state_of = study, case, state_of
        analysis = study.model.analysis
        self._asked = analysis.modes if isinstance(analysis, BucklingAnalysis) else 0
        self._is_needed = bool(self._asked)
        self._lost, self._waves, self._failure = 0.0, 2.0, ""
        self._mirrors: Mirrors | None = None
        self._antisymmetric: list[list[Support]] = []
        """The kinds of shape about the mirrors that the screen has not ruled out."""
        self._found: list[_Found] = []
        """On the last two meshes, since the last may fail for another load case."""

    @property
    def shape_errors(self) -> list[np.ndarray]:
        return self._found[-1].errors if self._found and self._found[-1].steers else []

    def track(self, structure: Structure, state: StressState) -> Tracked:
        """The factors on this mesh. The first mesh decides whether they are needed."""
        try:
            return self._tracked(structure, state)
        except ComputeError as error:
            if self._asked or structure.mesh is not self._study.first_mesh:
                raise
            # The stresses are still worth having.
            self._is_needed, self._failure = False, str(error)
            return {}

    def _tracked(self, structure: Structure, state: StressState) -> Tracked:
        case, linear = self._case, _yield_factor(state)
        if math.isinf(linear):
            return {}
        if structure.mesh is self._study.first_mesh:
            mirrors = mirrors_of(structure)
            self._waves = mirrors.waves
            self._is_needed = self._is_needed or not self._rules_out(structure, state, linear)
            if mirrors.regions and (self._is_needed or _may_hide_a_shape(mirrors, structure, state, linear)):
                self._screen_beyond(mirrors, state, linear)
        if not self._is_needed:
            return {}
        reach = linear / rules.sector_share(self._waves)
        count, most = (self._asked, math.inf) if self._asked else (1, _REMOTE * reach)
        buckling = find_buckling(structure, state.solution, case.loads, case.factors, count, most)
        recovered = map(structure.recovery.recover, buckling.shapes)
        # A remote factor is not chased: on a line support it would fall with every finer mesh.
        steers = bool(self._asked or (buckling.factors < _LEAST * reach).any())
        found = _Found(structure, buckling, [each.element_error / each.energy for each in recovered], steers)
        self._found = [*self._found[-1:], found]
        tracked: Tracked = {}
        for index, (factor, errors) in enumerate(zip(buckling.factors.tolist(), found.errors, strict=True)):
            # Far above yield, the factor's error reaches the verdict only through the growth of bending.
            leeway = 1.0 if self._asked else min(max(factor / reach - 1, 1.0), 10.0)
            goal = min(leeway * self._study.part.mesh.accuracy, 0.2) * factor
            tracked[OfMode(index)] = TrackedValue(
                factor, goal, energy_error(errors, 1.0), steers=found.steers
            )
        return tracked

    def _screen_beyond(self, mirrors: Mirrors, state: StressState, linear: float) -> None:
        self._mirrors, kinds = mirrors, mirrors.antisymmetric() if mirrors.waves == 2 else ()
        self._antisymmetric = [
            supports for supports in kinds if len(self._on(supports, state, _FAR * linear, True)[1].factors)
        ]

    def _on(
        self, supports: list[Support], state: StressState, most: float, rough: bool
    ) -> tuple[Structure, Buckling]:
        """The same stress, with the shape on other supports."""
        study, case, solution = self._study, self._case, state.solution
        structure = Structure(
            with_face_regions(solution.mesh), study.materials, supports, True, study.model.analysis.engine
        )
        return structure, find_buckling(structure, solution, case.loads, case.factors, 1, most, rough)

    def _beyond_mirrors(
        self, strength: Strength, state: StressState, mirrors: Mirrors
    ) -> tuple[Strength, list[str]]:
        """A roller may be a real one, so what the whole part would do is only a bound."""
        opening, said = f"If {' or '.join(mirrors.regions)} is a plane of symmetry,", []
        if mirrors.waves > 2 or not mirrors.are_all_square:
            strength = _unchecked(strength, "buckling that is not symmetric")
            said.append(f"{opening} only symmetric buckling is found. The whole part may buckle far sooner.")
        elif self._is_needed:
            said.append(f"{opening} the buckling factors listed are those of symmetric shapes alone.")
        margins = []
        for supports in self._antisymmetric:
            try:
                structure, found = self._on(supports, state, _FAR * _yield_factor(state), False)
            except ComputeError as error:
                margins.append(rules.unknown_buckling(str(error)))
                continue
            for factor in found.factors.tolist():
                least = knock_down(structure, state.solution, found) * cautious(structure, found)
                reason = (
                    f"{opening} the whole part buckles in an unsymmetric shape, at a factor of about "
                    f"{significant(factor, 3)}. Model the whole part."
                )
                margins.append(Margin(mode="buckling", what="buckling", at_least=least, reason=reason))
        if margins and strength.margins:
            weakest = min(margins, key=lambda each: each.at_least or 0.0)
            strength = with_margins(strength, weakest)
            said += [weakest.reason] if weakest.reason in strength.reason else []
        return strength, said

    def _rules_out(self, structure: Structure, state: StressState, linear: float) -> bool:
        case, reach = self._case, linear / rules.sector_share(self._waves)
        rough = find_buckling(structure, state.solution, case.loads, case.factors, 1, _REMOTE * reach, True)
        if not len(rough.factors):
            return True
        if rough.factors[0] < _FAR * reach or cautious(structure, rough) < _LEAST * reach:
            return False
        second = SecondOrder(structure, state.solution.displacement, rough, terms=1)
        self._lost = 1 - 1 / self._growth(structure, state, second, linear)
        return self._lost < rules.NEGLIGIBLE_GROWTH

    def _growth(self, structure: Structure, state: StressState, second: SecondOrder, factor: float) -> float:
        nodal = {label: structure.nodal_load(label, load) for label, load in self._case.loads.items()}
        grown = structure.solution(second.displacement(factor), nodal, self._case.factors)
        linear = state if state.envelope is None else self._state_of(state.solution)
        return self._state_of(grown).stresses.value / linear.stresses.value

    def concluded(
        self, solved: SolvedLoadCase, state: StressState, bands: Mapping[Key, Estimate]
    ) -> SolvedLoadCase:
        """With the factors and shapes of the last mesh, and the strength judged again."""
        stress = solved.stress
        assert stress is not None
        strength, notes, warnings = stress.strength, [], []
        found = next((each for each in self._found if each.structure.mesh is state.solution.mesh), None)
        factors = tuple(bands[OfMode(index)] for index in range(len(found.errors) if found else 0))
        if found and factors:
            strength, notes, warnings = self._judged(strength, state, found, factors[0])
            solved = replace(
                solved, fields=solved.fields and replace(solved.fields, mode_shapes=found.buckling.shapes)
            )
        elif self._failure:
            strength = _unchecked(with_margins(strength, rules.unknown_buckling(self._failure)), "buckling")
        else:
            strength = rules.with_growth(strength, self._lost)
        if len(factors) < self._asked:
            limit = f" below a factor of {significant(found.buckling.ceiling, 3)}" if found else ""
            notes.append(
                f"The loads cause no {'further ' * bool(factors)}buckling{limit}. None is sought at strains "
                f"over {100 * MOST_STRAIN:g} %, or under reversed loads."
            )
        elif not (factors or self._failure or self._antisymmetric):
            notes.append("A screen shows buckling to be too far beyond the strength to matter.")
        if self._mirrors:
            strength, said = self._beyond_mirrors(strength, state, self._mirrors)
            is_open = factors or strength.mode == "buckling" or not self._mirrors.are_all_square
            (warnings if is_open else notes).extend(said)
        return replace(
            solved,
            stress=replace(stress, strength=strength),
            buckling=factors,
            notes=(*solved.notes, *notes),
            warnings=(*solved.warnings, *warnings),
        )

    def _judged(
        self, strength: Strength, state: StressState, found: _Found, first: Estimate
    ) -> tuple[Strength, list[str], list[str]]:
        structure, linear, warnings = found.structure, _yield_factor(state), []
        notes = [
            "A buckling factor is that of the perfect, elastic part. Real shells buckle well below it, and a "
            "crooked column whose buckling and yield loads are alike is weaker than either."
        ]
        shown, share = knock_down(structure, state.solution, found.buckling), 0.0
        if shown < 1:
            (warnings if shown * first.value < linear else notes).append(
                f"A thin shell buckles here, and real shells buckle well below the perfect one. Only "
                f"{100 * shown:.0f} % of its factor counts as shown, after NASA's SP-8007 and SP-8032."
            )
        elif strength.margins and 1 / _CROOKED < first.value / linear < _CROOKED:
            warnings.append(
                f"Buckling, at a factor of {significant(first.value, 3)}, is near the strength. A part "
                "that is not quite straight is weaker than both. Model its bow, or apply a column curve."
            )
        if strength.margins:
            second = SecondOrder(structure, state.solution.displacement, found.buckling, _TERMS)
            share = rules.growing_share(
                lambda factor: self._growth(structure, state, second, factor), linear, second.critical
            )
            growth = self._growth(structure, state, second, 1.0) if second.critical > 1 else 1.0
            if growth > 1 + rules.NEGLIGIBLE_GROWTH and strength.allowable:
                stress = self._study.model.units.text(
                    growth * strength.allowable / linear, k.STRESS, digits=3
                )
                warnings.append(
                    f"Bending grows towards buckling: second-order theory gives a stress of {stress}. "
                    "The safety factor allows for that; the stresses and deflections shown do not."
                )
        critical = rules.Critical(first, energy_error(found.errors[0], 1.0), shown, self._waves)
        return rules.with_buckling(strength, critical, share), notes, warnings


def with_shape_errors(indicators: Indicators, checks: Sequence[BucklingCheck]) -> Indicators:
    """So that the mesh is refined where the shapes need it too."""
    errors = [errors for check in checks for errors in check.shape_errors]
    return replace(indicators, element_error=np.max([indicators.element_error, *errors], axis=0))


def screened_in_time(
    structure: Structure, state: StressState, opposed: Solution, solved: SolvedLoadCase
) -> SolvedLoadCase:
    """Of a transient, at its worst instant and at the one most `opposed` to it.

    A short pulse can pass the static buckling load unharmed, so that load is a bound and fails nothing.
    """
    assert solved.stress is not None
    strength, most = solved.stress.strength, _FAR * _yield_factor(state)
    if math.isinf(most):
        return solved
    screens = (find_buckling(structure, each, {}, {}, 1, most, True) for each in (state.solution, opposed))
    found = [each for each in screens if len(each.factors)]
    if found and strength.margins:
        first = min(found, key=lambda each: each.factors[0])
        reason = (
            f"Held still, the stress would buckle the part at a factor of about "
            f"{significant(first.factors[0], 3)}. Whether it does so in motion is not shown. "
            "Run the greatest load as a static case."
        )
        least = knock_down(structure, state.solution, first) * cautious(structure, first)
        strength = with_margins(
            strength, Margin(mode="buckling", what="buckling", at_least=least, reason=reason)
        )
    if found or mirrors_of(structure).regions:
        strength = _unchecked(strength, "buckling")
    return replace(solved, stress=replace(solved.stress, strength=strength))


def _may_hide_a_shape(mirrors: Mirrors, structure: Structure, state: StressState, linear: float) -> bool:
    """If the part could tip on a spring, or its compression at yield buckle a strip as slender as it is."""
    if any(getattr(support, "stiffness", None) for support in mirrors.supports):
        return True
    compression = -principal_stresses(state.solution.stress[~state.zones.mask()])[:, 0].min(initial=0.0)
    strain = linear * compression / structure.solid.youngs_modulus.min()
    return strain > mirrors.euler_strain * rules.sector_share(mirrors.waves)


def cautious(structure: Structure, found: Buckling) -> float:
    """The first factor, from its one mesh."""
    recovered = structure.recovery.recover(found.shapes[0])
    return rules.from_one_mesh(
        float(found.factors[0]), energy_error(recovered.element_error, recovered.energy)
    )


def knock_down(structure: Structure, solution: Solution, found: Buckling) -> float:
    if (shell := bent_shell(structure, solution, found.shapes[0])) is None:
        return 1.0
    return rules.shell_knock_down(shell.slenderness, shell.is_doubly_curved, found.factors[0] * shell.strain)


def _yield_factor(state: StressState) -> float:
    """On this mesh. For a material with no strength, the factor that the case must meet."""
    stresses = state.stresses
    if stresses.value <= 0:
        return math.inf
    allowable = stresses.criterion.allowable
    return allowable / stresses.value if allowable else stresses.criterion.required


def _unchecked(strength: Strength, what: str) -> Strength:
    return replace(strength, not_checked=(*strength.not_checked, what))
