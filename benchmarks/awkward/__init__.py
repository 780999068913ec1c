"""Seeded models aimed at the weak spots of a strength verdict, with true factors that owe nothing to it."""

from collections.abc import Callable

from numpy.random import Generator, default_rng
from scipy.spatial.transform import Rotation

from . import notch_families as notches
from . import struts
from . import wall_families as walls
from .case import tables_of
from .model import Model, UnfitError, pick, true_factor
from .problem import Problem
from .reference import UNCERTAINTY, solve

FAMILIES: dict[str, Callable[[Generator], Problem | Model]] = {
    family.__name__: family
    for family in (
        notches.rival_grooves,
        notches.rival_holes,
        notches.mirrored_ellipse,
        notches.mirrored_groove,
        notches.sharp_corner,
        notches.given_radius,
        notches.mixed_materials,
        notches.grey_iron,
        notches.hot_spot,
        walls.pad_by_clamp,
        walls.weak_layer,
        walls.thin_wall,
        walls.spinning_disc,
        struts.strut,
        struts.beam_column,
    )
}


def family_of(seed: int) -> str:
    return list(FAMILIES)[seed % len(FAMILIES)]


def draw(family: str, rng: Generator) -> Problem | Model:
    """The first draw that fits together and has one clear answer."""
    for _ in range(50):
        try:
            drawn = FAMILIES[family](rng)
            if isinstance(drawn, Model) or solve(drawn).is_clear:
                return drawn
        except UnfitError:
            continue
    raise UnfitError(f"No draw of {family} fits")


def model(family: str, seed: int) -> Model:
    rng = default_rng(seed)
    problem = draw(family, rng)
    if isinstance(problem, Model):
        return problem
    peak, factor = solve(problem), true_factor(rng)
    square = Rotation.create_group("O")[int(rng.integers(24))]
    placed = pick(rng, square, square, Rotation.from_quat(rng.normal(size=4)))
    material = problem.bodies[peak.body].material
    is_singular = problem.is_drawn_sharp and not problem.corner_radius
    return Model(
        tables_of(problem.scaled(1 / (factor * peak.usage)), placed),
        factor,
        "fracture" if material.is_brittle else "yield",
        None if is_singular else material.strength / factor,
        material.strength,
        UNCERTAINTY,
    )
