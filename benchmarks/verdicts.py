"""The strength verdict against the true factors of awkward models: `python benchmarks/verdicts.py`.

It exits with 1 unless every model has an `at_least`, none is over the true factor by more than 1 %, their
median is within 5 % of it, and 97 % of the bands hold. Seeds from 40000 are kept out of development, for the
published figure.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import isclose
from statistics import median

from awkward import FAMILIES, family_of, model
from awkward.model import Model

import clutchfea

MOST_OVER, MEDIAN_WITHIN, BANDS_THAT_HOLD = 0.01, 0.05, 0.97


@dataclass(frozen=True)
class Trial:
    seed: int
    family: str
    true: float
    seconds: float
    at_least: float | None = None
    safety_factor: float | None = None
    holds: bool | None = None
    """None where the result has no band."""
    error: str = ""

    @property
    def ratio(self) -> float | None:
        return None if self.at_least is None else self.at_least / self.true

    def __str__(self) -> str:
        numbers = {
            "true": self.true,
            "at_least": self.at_least,
            "ratio": self.ratio,
            "factor": self.safety_factor,
        }
        cells = "  ".join(f"{name} {_shown(value):>7}" for name, value in numbers.items())
        band = {True: "holds", False: "MISSES", None: "-"}[self.holds]
        remark = self.error or ("UNSAFE" if (self.ratio or 0) > 1 + MOST_OVER else "")
        return (
            f"{self.seed:5} {self.family:16} {cells}  band {band:6} {self.seconds:5.1f} s  {remark}".rstrip()
        )


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def _holds(result: clutchfea.Result, truth: Model) -> bool | None:
    """The governing stress's band if it is of the right body, or else the factor's.

    A band misses only by more than the reference's own uncertainty.
    """
    governing, strength = result.governing, result.strength
    bands = [(strength.safety_factor, strength.safety_factor_error, truth.factor)]
    if governing and isclose(strength.allowable or 0, truth.strength):
        bands.insert(0, (governing.value, governing.error, truth.stress))
    for value, error, true in bands:
        if None not in (value, error, true):
            return bool(abs(value - true) <= error + truth.uncertainty * true)
    return None


def trial(family: str, seed: int, refine: bool = True) -> Trial:
    truth, started = model(family, seed), time.perf_counter()
    try:
        result = clutchfea.run(clutchfea.Case(truth.tables, allow_code=True).set("mesh.refine", refine))
    except Exception as error:
        message = " ".join(f"ERROR {type(error).__name__}: {error}".split())
        return Trial(seed, family, truth.factor, time.perf_counter() - started, error=message)
    found = result.strength.at_least, result.strength.safety_factor, _holds(result, truth)
    return Trial(seed, family, truth.factor, time.perf_counter() - started, *found)


def _ratios_and_bands(trials: list[Trial]) -> tuple[list[float], list[bool]]:
    return [t.ratio for t in trials if t.ratio is not None], [t.holds for t in trials if t.holds is not None]


def _row(name: str, trials: list[Trial]) -> str:
    ratios, bands = _ratios_and_bands(trials)
    spread = " | ".join(_shown(reduce(ratios) if ratios else None) for reduce in (max, median, min))
    return (
        f"| {name.replace('_', ' ')} | {len(trials)} | {sum(bool(t.error) for t in trials)} | {len(ratios)} "
        f"| {spread} | {sum(bands)} of {len(bands)} | {median(t.seconds for t in trials):.0f} s |"
    )


def missed_criteria(trials: list[Trial]) -> list[str]:
    ratios, bands = _ratios_and_bands(trials)
    criteria = {
        "every model has an at_least": len(ratios) == len(trials),
        f"none is over by more than {MOST_OVER:.0%}": max(ratios, default=0) <= 1 + MOST_OVER,
        f"the median is within {MEDIAN_WITHIN:.0%}": abs(median(ratios or [0]) - 1) <= MEDIAN_WITHIN,
        f"{BANDS_THAT_HOLD:.0%} of the bands hold": sum(bands) >= BANDS_THAT_HOLD * len(bands),
    }
    return [criterion for criterion, is_met in criteria.items() if not is_met]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--family", choices=FAMILIES, help="for every seed; by default they take turns")
    parser.add_argument("--jobs", type=int, default=1, help="models at a time")
    parser.add_argument("--one-mesh", action="store_true", help="judge the first mesh, as a mesh file is")
    options = parser.parse_args()
    seeds, trials = range(options.first, options.first + options.count), []
    with ProcessPoolExecutor(options.jobs) as pool:
        families = [options.family or family_of(seed) for seed in seeds]
        for each in pool.map(partial(trial, refine=not options.one_mesh), families, seeds):
            print(each, flush=True)
            trials.append(each)
    print(
        "\n| family | models | errors | with `at_least` | `at_least` / true: worst | median | least "
        "| bands that hold | median time |\n" + "|---" * 9 + "|"
    )
    for family in FAMILIES:
        if own := [each for each in trials if each.family == family]:
            print(_row(family, own))
    print(_row("all", trials))
    missed = missed_criteria(trials)
    print("\nMissed: " + "; ".join(missed) if missed else "\nEvery criterion is met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
