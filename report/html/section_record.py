"""The report's last sections: what was assumed, how to repeat the run, and who signs it."""

from markupsafe import Markup

from ...study.result import Result
from ..summary import wording as w
from ..summary.contents import solved
from ..summary.findings import findings
from .markup import bullets, facts, joined, note, tag, titled

MAX_CASE_CHARACTERS = 100_000

_LIMITS = (
    "The material is isotropic and linear elastic. Strains and displacements are small.",
    "Yielding and residual stress are not modelled.",
    "Supports and loads are ideal. Nearby stress depends on how they really act (Saint-Venant's principle).",
    "Error bands estimate the discretisation error alone, not uncertainty in loads, material or dimensions.",
    "The method is verified against theory, which is not a test of the real part.",
)
_OF_ANALYSIS = {
    "contact": "Loads rise slowly, step by step. Surfaces are smooth, slide little, and obey Coulomb's law.",
    "static": "Loads are steady.",
    "buckling": "Loads rise together. Forces keep their direction; pressure follows its face.",
    "critical_speed": "Loads are steady, and do not change the critical speeds. Whirl is undamped.",
    "modal": "Vibration is free and undamped. Prestress is not included.",
    "transient": "The part starts from rest. Its response is found by the mode-acceleration method.",
}


def assumptions_and_limits(result: Result) -> Markup:
    own = list(result.notes)
    for each in solved(result):
        notes = (text for text in each.result.notes if not any(text in known for known in result.notes))
        own += [f"{each.part}: {text}" if each.part else text for text in notes]
    method: list[str] = list(_LIMITS) if result.mesh else []
    if result.mesh and not any(each.result.loading for each in solved(result)):
        method.append("Contact is not modelled.")
    # Under fatigue the loads of a static analysis are anything but steady.
    if result.setup and not (result.fatigue and result.setup.analysis == "static"):
        method.append(_OF_ANALYSIS[result.setup.analysis])
    if result.setup and result.fatigue is None and result.governing is not None:
        method.append("Fatigue is not judged.")
    blocks = [
        titled("Stated by the author", bullets(result.signature.notes)),
        titled("Of the clutch", bullets(result.design.assumptions if result.design else ())),
        titled("Of this run", bullets(own)),
        titled("Of the method", bullets(method)),
    ]
    return joined(blocks) or note("None are stated.")


def record_of_the_run(result: Result) -> Markup:
    if (origin := result.provenance) is None:
        return Markup()
    rows = [
        ("Command", tag("code", origin.command)),
        ("Input hash, SHA-256", tag("code", origin.input_hash)),
        ("Run on", f"{w.date_text(origin.created)}, in {result.timing.total:.1f} s"),
        ("Versions", ", ".join(f"{name}\u00a0{version}" for name, version in origin.versions.items())),
    ]
    is_long = len(origin.case_text) > MAX_CASE_CHARACTERS
    cut = note("The rest of this long file is left out.") if is_long else None
    text = origin.case_text[:MAX_CASE_CHARACTERS].strip()
    return joined([facts(rows), titled("Case file", tag("pre", text) if text else None, cut)])


def signatures(result: Result) -> Markup:
    roles = {"Author": result.signature.author, "Checker": result.signature.checker}
    head = tag("tr", (tag("th", heading) for heading in ("", "Name", "Signature", "Date")))
    rows = (tag("tr", (tag("td", cell) for cell in (role, name, "", ""))) for role, name in roles.items())
    verdicts = "; ".join(f"{each.question}: {each.answer.lower()}" for each in findings(result))
    inputs = f" Input {result.provenance.input_hash[:12]}." if result.provenance else ""
    return joined(
        [
            note(f"{w.sentence(result.title)} {w.sentence(verdicts)}{inputs}"),
            tag("table.signatures", tag("thead", head), tag("tbody", rows)),
        ]
    )
