"""Shoulder fillets against a converged axisymmetric solution: `python benchmarks/shoulders.py`.

The reference factors come from a separate Fourier model with quadratic elements and a Poisson's ratio of 0.3.
Halving its mesh changed them by under 0.1 %. They are peak principal stress over the nominal stress.
"""

import math
import time
from typing import Any

import clutchfea

LOADINGS = ("tension", "bending", "torsion")

# (D/d, r/d): Kt in each loading.
REFERENCE = {
    (1.2, 0.10): (1.883, 1.706, 1.334),
    (1.5, 0.02): (3.812, 3.207, 2.087),
    (1.5, 0.05): (2.693, 2.272, 1.616),
    (1.5, 0.10): (2.115, 1.801, 1.380),
}


def shoulder(step: float, fillet: float, loading: str, diameter: float = 20.0) -> dict[str, Any]:
    """A case loaded to a nominal stress of 100 MPa, with the probe "fillet"."""
    force, modulus = 100 * math.pi * diameter**2 / 4, 100 * math.pi * diameter**3 / 32
    loads = {
        "tension": {"kind": "force", "value": ["0 N", "0 N", f"{force} N"]},
        "bending": {"kind": "moment", "value": [f"{modulus} N*mm", "0 N*mm", "0 N*mm"]},
        "torsion": {"kind": "torque", "axis": "z", "value": f"{2 * modulus} N*mm"},
    }
    lengths = {"large_diameter": step, "large_length": 2 * step, "small_diameter": 1, "small_length": 2}
    return {
        "part": {
            "kind": "stepped_shaft",
            **{key: f"{share * diameter} mm" for key, share in {**lengths, "fillet_radius": fillet}.items()},
        },
        "material": {"name": "EN24"},
        "support": [{"kind": "fixed", "on": "root"}],
        "load": [{"name": "drive", "on": "tip", **loads[loading]}],
        "probe": [{"name": "fillet", "quantity": "max_principal", "on": "fillet"}],
    }


def main() -> None:
    print("| D/d | r/d | load | reference Kt | ours | difference | DOF | time |\n" + "|---" * 8 + "|")
    for (step, fillet), factors in REFERENCE.items():
        for loading, factor in zip(LOADINGS, factors, strict=True):
            started = time.perf_counter()
            result = clutchfea.run(clutchfea.Case(shoulder(step, fillet, loading)))
            probe, seconds = result.probes["fillet"], time.perf_counter() - started
            print(
                f"| {step} | {fillet} | {loading} | {factor:.3f} "
                f"| {probe.value / 100:.3f} ± {probe.error / 100:.3f} "
                f"| {probe.value / factor - 100:+.2f} % | {result.mesh.unknowns:,} | {seconds:.0f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
