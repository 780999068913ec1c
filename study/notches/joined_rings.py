"""The load that rings' assumed fillets draw, since they are stiffer than the 3D model's corners.

A ring's section carries the 3D solution's forces, which is right where statics decides them. Elsewhere the
sections and the part must answer one another. Rings whose windows overlap then share a section, so that each
fillet counts once.
"""

from collections.abc import Iterable, MutableMapping, Sequence
from dataclasses import replace
from itertools import combinations
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from ...core.errors import ComputeError
from ...core.machine.threads import in_parallel, serial_blas
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import components, groups
from ...fem import FADED, Answer, Correction, Solution, Structure, enveloped
from .released_energy import NOTICEABLE
from .ring_section import RingSection
from .rings import Ring
from .stations import Stations

# Of the highest stress in a notch: the change that may be left to come.
_MOST_PASSES, _SETTLED = 12, 0.002
# In reaches: two rings' axes that lie no further apart are one.
_OFF_CENTRE = 0.002


class JoinedRings:
    """It puts them in the place of the single ones among the `submodels`, once their stiffness shows."""

    def __init__(self, submodels: MutableMapping[int, Ring | Stations]) -> None:
        self._submodels, self._single, self._failed = submodels, dict[int, Ring](), list[set[int]]()
        self._sections: tuple[RingSection, ...] = ()
        self._answered = WeakKeyDictionary[Solution, Solution]()
        self.structures = WeakValueDictionary[Mesh, Structure]()
        """Those of a static analysis. Without them no ring is joined."""
        self.rises = {i: 1.0 for i, each in submodels.items() if _lifts_off_support(each)}
        """Of each ring that has been solved alone: the share by which a load may be low for its fillet."""

    def has(self, index: int) -> bool:
        return index in self._single

    def join(self, together: float = 0.0, further: Iterable[int] = ()) -> bool:
        """Those that have been solved and any `further` ones. Whether that has changed any.

        `together` is the share of the part's energy that the single ones release.
        """
        is_wanted = self._single or max(together, *self.rises.values(), 0.0) >= NOTICEABLE
        if not self.structures or not is_wanted:
            return False
        known, wanted = {**self._submodels, **self._single}, {*self.rises, *self._single, *further}
        rings = {i: ring for i in sorted(wanted) if isinstance(ring := known.get(i), Ring)}
        assumed = [ring for ring in rings.values() if ring.site.key]
        rings = {i: ring for i, ring in rings.items() if any(_overlap(ring, each) for each in assumed)}
        if set(rings) in (set(self._single), *self._failed):
            return False
        self._single, indices = rings, list(rings)
        links = [
            (a, b)
            for a, b in combinations(range(len(rings)), 2)
            if _overlap(*(rings[indices[i]] for i in (a, b)))
        ]
        sections = []
        for members in groups(components(len(rings), np.array(links, int).reshape(-1, 2))):
            sections.append(section := RingSection([rings[indices[i]] for i in members], is_answered=True))
            self._submodels.update({indices[i]: replace(rings[indices[i]], shared=section) for i in members})
        self._sections, self._answered = tuple(sections), WeakKeyDictionary()
        return True

    def part(self) -> None:
        """After a failure. Bands then cover the stiffness."""
        self._submodels.update(self._single)
        self._failed.append(set(self._single))
        self._single, self._sections = {}, ()

    def answered(self, solution: Solution) -> Solution:
        """With the stress and the reactions that the part has with these fillets."""
        self.join()
        if not self._sections or solution.answers or not solution.split_stress.any():
            return solution
        try:
            if (envelope := solution.envelope) is None:
                return self._of_one(solution)
            terms, sections = (
                map(self._of_one, envelope.terms),
                envelope.sections.setdefault(self._sections, {}),
            )
            return enveloped(solution, replace(envelope, terms=tuple(terms), sections=sections))
        except ComputeError:  # As on very soft springs.
            self.part()
            return solution

    def _of_one(self, solution: Solution) -> Solution:
        if solution not in self._answered:
            answer = _settled(self.structures[solution.mesh], solution, self._sections)
            self._answered[solution] = answer.added_to(solution)
        return self._answered[solution]


def _lifts_off_support(ring: Ring | Stations) -> bool:
    """Whether its fillet takes a strip from a held flank, which can shift much load however small it is."""
    if not isinstance(ring, Ring) or not ring.site.key or ring.site.is_halved:
        return False
    around = ring.cutter.around
    return bool(around.is_held[around.creases.triangles[ring.site.sides]].any())


def _overlap(a: Ring, b: Ring) -> bool:
    """Whether their windows do, in one body of revolution."""
    on_axis = b.frame.placed(np.array([[0, 0], [0, b.reach]]) - [1 / b.frame.curvature, 0], np.zeros(1))[0]
    off_centre = a.frame.swept(on_axis)[:, 0].max() + 1 / a.frame.curvature
    turns = [np.ptp(each.sector or 0.0) * each.frame.curvature for each in (a, b)]
    materials = a.cutter.around.materials
    return bool(
        off_centre < _OFF_CENTRE * min(a.reach, b.reach)
        and np.isclose(*turns, atol=1e-3)
        and materials[a.site.bodies[0]] == materials[b.site.bodies[0]]
        and np.min(a.own.query(a.frame.swept(b.site.points)[:, :2])[0]) < FADED * (a.reach + b.reach)
    )


@serial_blas()
def _settled(structure: Structure, solution: Solution, sections: Sequence[RingSection]) -> Answer:
    """A fixed point iteration on the corrections, with Aitken's relaxation (Irons and Tuck, 1969)."""

    terms = dict(zip(sections, in_parallel(lambda each: each.drawing_terms(solution), sections), strict=True))

    def corrected(driving: Solution) -> tuple[list[Correction], np.ndarray]:
        found = in_parallel(lambda section: section.correction(driving, terms[section]), sections)
        return [each for each, _ in found], np.concatenate([stress for _, stress in found])

    corrections, stress = corrected(solution)
    motions = step = np.array([each.motion for each in corrections])
    relaxation = 1.0
    for count in range(_MOST_PASSES):
        answer = Answer(structure, [replace(c, motion=m) for c, m in zip(corrections, motions, strict=True)])
        before, (corrections, stress) = stress, corrected(answer.driving(solution))
        last, step = step, np.array([each.motion for each in corrections]) - motions
        moved = relaxation * np.linalg.norm(last)
        relaxation *= np.vdot(last, last - step) / (np.vdot(last - step, last - step) + 1e-300)
        relaxation = float(np.clip(relaxation, 0.1, 3.0))
        # The next change is to the last as their moves are. But much of the first move may draw no load.
        ratio = relaxation * np.linalg.norm(step) / moved if count else 1.0
        if ratio * np.abs(stress - before).max() <= _SETTLED * np.abs(stress).max():
            return answer
        motions = motions + relaxation * step
    raise ComputeError("The sections and the part do not agree")
