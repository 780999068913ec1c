"""A quick part of benchmarks/verdicts.py."""

import pytest
from verdicts import MEDIAN_WITHIN, MOST_OVER, trial


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        ("weak_layer", 20110),
        ("spinning_disc", 207),
        ("rival_holes", 211),
        ("given_radius", 215),
        ("beam_column", 14),
        ("mirrored_ellipse", 10037),
    ],
)
def test_the_least_factor_is_safe_and_close(family, seed):
    found = trial(family, seed)
    assert found.ratio is not None, found
    # The benchmark limits only the median, so one model may be twice as cautious.
    assert 1 - 2 * MEDIAN_WITHIN <= found.ratio <= 1 + MOST_OVER, found
    assert found.holds is not False, found


def test_a_weak_layer_that_yields_is_not_excused_by_the_clamp_that_it_does_not_touch():
    found = trial("weak_layer", 20200)
    # The default accuracy.
    assert found.safety_factor == pytest.approx(found.true, rel=0.01)


def test_a_pads_own_stress_is_not_taken_for_one_that_the_clamp_relieves():
    found = trial("pad_by_clamp", 1)
    # The default accuracy, twice: for the value and for its band.
    assert found.at_least == pytest.approx(found.true, rel=0.02)
