"""Shoulder fillets and grooves against a model of the whole section: `python benchmarks/shoulders.py`.

The factors are peak principal stress over the nominal stress. With `--against COMMIT` the whole command is
timed here and at that commit, in turn, without its report.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path
from typing import Any

import whole_section
from commits import installed, timed

import clutchfea

LOADINGS = ("tension", "bending", "torsion")

# (D/d, r/d): Kt in each loading, from a third Fourier model, of quadratic elements. Halving its mesh changed
# them by under 0.1 %. The bands were calibrated on these shoulders, and on none of `UNSEEN`.
REFERENCE = {
    (1.2, 0.10): (1.883, 1.706, 1.334),
    (1.5, 0.02): (3.812, 3.207, 2.087),
    (1.5, 0.05): (2.693, 2.272, 1.616),
    (1.5, 0.10): (2.115, 1.801, 1.380),
}
# The notch, D/d and r/d.
UNSEEN = [
    ("shoulder", 1.08, 0.06),
    ("shoulder", 1.35, 0.02),
    ("shoulder", 1.7, 0.007),
    ("shoulder", 2.4, 0.17),
    ("groove", 1.06, 0.045),
    ("groove", 1.3, 0.02),
    ("groove", 1.9, 0.13),
]
DIAMETER = 26.0


def shoulder(step: float, fillet: float, loading: str, diameter: float = 20.0) -> dict[str, Any]:
    """A case loaded to a nominal stress of 100 MPa, with the probe "fillet"."""
    lengths = {"large_diameter": step, "large_length": 2 * step, "small_diameter": 1, "small_length": 2}
    return _case("stepped_shaft", {**lengths, "fillet_radius": fillet}, "fillet", loading, diameter)


def groove(step: float, radius: float, loading: str, diameter: float = 20.0) -> dict[str, Any]:
    """Likewise, with the probe "groove". `diameter` is at its bottom."""
    lengths = {"diameter": step, "length": 4 * step, "groove_diameter": 1, "groove_radius": radius}
    return _case("grooved_shaft", lengths, "groove", loading, diameter)


def _case(kind: str, lengths: dict[str, float], face: str, loading: str, diameter: float) -> dict[str, Any]:
    force, modulus = 100 * math.pi * diameter**2 / 4, 100 * math.pi * diameter**3 / 32
    loads = {
        "tension": {"kind": "force", "value": ["0 N", "0 N", f"{force} N"]},
        "bending": {"kind": "moment", "value": [f"{modulus} N*mm", "0 N*mm", "0 N*mm"]},
        "torsion": {"kind": "torque", "axis": "z", "value": f"{2 * modulus} N*mm"},
    }
    return {
        "part": {"kind": kind, **{key: f"{share * diameter} mm" for key, share in lengths.items()}},
        "material": {"name": "EN24"},
        "support": [{"kind": "fixed", "on": "root"}],
        "load": [{"name": "drive", "on": "tip", **loads[loading]}],
        "probe": [{"name": face, "quantity": "max_principal", "on": face}],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("--radius", type=float, help="only the notches of this r/d")
    options = parser.parse_args()
    against = options.against
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        commits = ["HEAD", against] if against else ["HEAD"]
        environments = [installed(commit, work / str(i)) for i, commit in enumerate(commits)]
        head = "| notch | D/d | r/d | load | reference Kt | difference | band | DOF | time |"
        head += " difference then | times faster |" * bool(against)
        print(head + "\n" + "|---" * (head.count("|") - 1) + "|")
        for notch, step, radius in (each for each in UNSEEN if options.radius in (None, each[2])):
            case, section = {"shoulder": (shoulder, whole_section.shoulder)}.get(
                notch, (groove, whole_section.u_groove)
            )
            peaks = whole_section.solve(section(step * DIAMETER, DIAMETER, radius * DIAMETER))
            for loading in LOADINGS:
                tables, factor = case(step, radius, loading, DIAMETER), peaks[loading].principal
                (work / "case.toml").write_text(clutchfea.Case(tables).to_toml())
                runs = (timed(each, work, "run", "case.toml", "--json", "--no-html") for each in environments)
                (seconds, now), *earlier = ((seconds, _probe(text)) for seconds, text in runs)
                print(
                    f"| {notch} | {step} | {radius} | {loading} | {factor:.3f} "
                    f"| {now['value'] / factor - 100:+.2f} % | {now['error'] / factor:.2f} % "
                    f"| {now['unknowns']:,} | {seconds:.1f} s |",
                    *(f"{then['value'] / factor - 100:+.2f} % | {t / seconds:.1f} |" for t, then in earlier),
                    flush=True,
                )


def _probe(text: str) -> dict[str, Any]:
    result = json.loads(text)
    (probe,) = result["probes"].values()
    return {**probe, "unknowns": result["mesh"]["unknowns"]}


if __name__ == "__main__":
    main()
