"""The working for the greatest nominal stress on a section of any outline."""

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ..formulas.bar_working import summed
from ..statics.section_forces import COMPONENT_NAMES
from .beam_section import BeamSection


def section_working(section: BeamSection, resultant: np.ndarray, letters: str) -> tuple[Step, ...]:
    """The constants, the resultants that are not NaN, and the stress if all of them are known."""
    _, u, v = letters
    sheet, ((about_v, product), (_, about_u)) = Worksheet(), section.inertia
    is_skew = abs(product) > 1e-4 * np.sqrt(about_u * about_v)
    constants = [
        ("Area", "A", section.area, k.AREA),
        ("Second moment of area", f"I_{u}", about_u, k.SECOND_MOMENT),
        ("Second moment of area", f"I_{v}", about_v, k.SECOND_MOMENT),
        *([("Product of area", f"I_{u}{v}", product, k.SECOND_MOMENT)] if is_skew else []),
        ("Torsion constant", "J", section.torsion_constant, k.SECOND_MOMENT),
        ("Shear area", f"A_s{u}", section.shear_areas[0], k.AREA),
        ("Shear area", f"A_s{v}", section.shear_areas[1], k.AREA),
    ]
    for label, symbol, value, kind in constants:
        sheet.found(label, symbol, value, kind, section.method)

    sizes = np.abs(resultant) / np.repeat([1, section.size], 3)
    resultant = np.where(sizes < 1e-4 * np.nanmax([*sizes, 0]), 0.0, resultant)
    for i, symbol in enumerate(("N", f"V_{u}", f"V_{v}", "T", f"M_{u}", f"M_{v}")):
        if np.isfinite(resultant[i]):
            kind = k.FORCE if i < 3 else k.TORQUE
            sheet.found(
                COMPONENT_NAMES[i].capitalize(), symbol, resultant[i], kind, "By statics, about the centroid"
            )
    if np.isnan(resultant).any():
        return sheet.steps

    worst = int(section.von_mises(resultant).argmax())
    point = np.where(np.abs(section.points[worst]) > 1e-9 * section.size, section.points[worst], 0.0)
    sheet.given(k.LENGTH, **{u: point[0], v: point[1]})
    terms = ["N / A", f"M_{u} * {v} / I_{u}", f"-M_{v} * {u} / I_{v}"]
    terms = [term for term, load in zip(terms, resultant[[0, 4, 5]], strict=True) if load]
    if is_skew and resultant[4:].any():
        bending = f"(M_{u} * I_{v} + M_{v} * I_{u}{v}) * {v} - (M_{v} * I_{u} + M_{u} * I_{u}{v}) * {u}"
        terms = ["N / A", f"({bending}) / (I_{u} * I_{v} - I_{u}{v}^2)"]
    note = f"At the most highly stressed point; {u} and {v} count from the centroid"
    sheet.step("Normal stress", "sigma", summed(terms), k.STRESS, note)
    if section.is_round and not resultant[1:3].any():
        sheet.given(k.LENGTH, r=float(np.hypot(*point)))
        sheet.step("Shear stress", "tau", "abs(T) * r / J", k.STRESS)
    else:
        method = "Saint-Venant's solution for the torque and the shear forces"
        sheet.found("Shear stress", "tau", section.stresses(resultant)[1][worst], k.STRESS, method)
    sheet.step("Nominal von Mises stress", "sigma_vm", "sqrt(sigma^2 + 3 * tau^2)", k.STRESS)
    return sheet.steps
