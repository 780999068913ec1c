"""How good the true factors of benchmarks/verdicts.py are: `python benchmarks/verdict_references.py`.

Each section is solved again with elements of half the size, and by CalculiX with tension in place of bending
and torsion. Those two are checked against whole_section.py, and struts against CalculiX's solid elements.
"""

import argparse
from dataclasses import replace

import whole_section
from awkward import FAMILIES, calculix, draw, struts
from awkward.model import DUCTILE
from awkward.problem import Problem
from awkward.reference import solve
from awkward.shapes import bar, shoulder
from numpy.random import default_rng


def differences(problem: Problem) -> tuple[float, float]:
    """From the finer mesh, and from CalculiX."""
    pulled = replace(problem, pull=problem.pull + problem.bend + problem.twist, bend=0.0, twist=0.0)
    return (
        solve(problem).usage / solve(problem, fineness=2).usage - 1,
        solve(pulled).usage / calculix.solve(pulled).usage - 1,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="of each family")
    seeds = range(parser.parse_args().seeds)
    print("| family | against half the element size | against CalculiX |\n" + "|---" * 3 + "|")
    for family in FAMILIES:
        drawn = [draw(family, default_rng(seed)) for seed in seeds]
        if isinstance(drawn[0], Problem):
            columns = zip(*map(differences, drawn), strict=True)
            cells = " | ".join(", ".join(f"{each:+.3%}" for each in column) for column in columns)
            print(f"| {family.replace('_', ' ')} | {cells} |", flush=True)
    print()
    steel, peaks = DUCTILE[0], whole_section.solve(whole_section.shoulder(30, 20, 0.4, 8))
    body = bar(steel, 4, shoulder(15, 60, 5, 0.4), 0, 120)
    for key, (loading, peak) in zip(("pull", "bend", "twist"), peaks.items(), strict=True):
        stress = solve(Problem([body], **{key: 1.0})).usage * steel.strength
        print(f"A shoulder in {loading}: {stress:.4f}, and {peak.von_mises:.4f} by whole_section.py")
    bars = [struts.draw_bar(default_rng(seed)) for seed in range(4 * len(seeds))]
    for each in (each for each in bars if each.part["kind"] == "box"):
        kind, gap = "pinned" if each.is_pinned else "clamped", each.critical / calculix.critical(each) - 1
        print(f"The buckling load of a {kind} strut against CalculiX: {gap:+.3%}", flush=True)


if __name__ == "__main__":
    main()
