"""A quick part of benchmarks/bands.py and benchmarks/shoulders.py."""

from statistics import median

import pytest
from bands import FIRST_UNSEEN_SEED, trials_of
from exact_solutions import FAMILIES
from shoulders import LOADINGS, REFERENCE, shoulder

import clutchfea
from clutchfea.verify.convergence import Level, error_band, keeps_growing


def test_the_bands_hold_exact_solutions():
    trials = [trial for i in range(len(FAMILIES)) for trial in trials_of(FIRST_UNSEEN_SEED + i)]
    assert len(trials) > 30
    # At the promised 95 %, more than four misses in 34 would come about once in forty samples.
    assert sum(not trial.holds for trial in trials) <= 4
    assert median(trial.band for trial in trials) <= 0.01
    assert all(trial.converged and abs(trial.error) <= 0.01 for trial in trials)


@pytest.mark.parametrize(
    ("shape", "loading"), [((1.5, 0.1), "tension"), ((1.2, 0.1), "torsion"), ((1.5, 0.02), "bending")]
)
def test_a_fillet_converges_to_the_axisymmetric_solution(shape, loading):
    result = clutchfea.run(clutchfea.Case(shoulder(*shape, loading, diameter=32)))
    probe, reference = result.probes["fillet"], 100 * REFERENCE[shape][LOADINGS.index(loading)]
    assert (probe.convergence, result.peak.convergence) == ("converged", "converged")
    # The reference is itself good to 0.1 %.
    assert abs(probe.value - reference) <= probe.error + 0.001 * reference


def test_a_value_that_repeats_by_chance_keeps_a_band():
    sizes = (4.0, 2.0, 1.0)
    steady = [Level(100 + size**2, size**2, 1e-6, 0.1) for size in sizes]
    lucky = [*steady[:1], Level(101.0, 4.0, 1e-6, 0.1), steady[2]]
    assert error_band(steady[:1]) is None
    assert error_band(steady) >= 1
    assert error_band(lucky) >= 1


def test_growth_like_a_power_of_the_size_is_singular_and_a_slow_approach_is_not():
    sizes = (1.0, 0.5, 0.25, 0.125)
    assert keeps_growing([Level(size**-0.3, size**2, 1e-3, 0.2 * size**-0.3) for size in sizes])
    assert not keeps_growing([Level(3 - 2 * size, size**2, 1e-3, size) for size in sizes])


def test_the_number_of_threads_does_not_change_the_meshes(monkeypatch):
    def history(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        return clutchfea.run(clutchfea.Case(shoulder(1.5, 0.1, "torsion"))).probes["fillet"].history

    one, two = history("1"), history("2")
    assert [unknowns for unknowns, _ in one] == [unknowns for unknowns, _ in two]
    assert one[-1][1] == pytest.approx(two[-1][1], rel=1e-6)  # The solver's own accuracy.
