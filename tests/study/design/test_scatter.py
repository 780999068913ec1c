"""Scatter studies against the moments of known distributions."""

import math

import numpy as np
import pytest
from design_support import CLUTCH, EXACT, ROD, command, release_torque, rows_of, written
from scipy import stats

import clutchfea
from clutchfea import InputError
from clutchfea.study.design.distributions import read_distribution

TORQUE = "clutch.release_torque"


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("+-10 %", stats.uniform(180, 40)),
        ("± 1 cm", stats.uniform(190, 20)),
        ("150 +/- 5 mm", stats.uniform(145, 10)),
        ("0.1..0.3 m", stats.uniform(100, 200)),
        ("uniform(100, 300 mm)", stats.uniform(100, 200)),
        ("Normal(150 mm, 2 %)", stats.norm(150, 3)),
        ("normal(15,5; 0,5 cm)", stats.norm(155, 5)),
        ("triangular(100, 125, 200 mm)", stats.triang(0.25, 100, 100)),
        ("lognormal(100 mm, 50 mm)", stats.lognorm(math.sqrt(math.log(1.25)), scale=100 / math.sqrt(1.25))),
    ],
)
def test_distributions_agree_with_scipy(text, reference):
    _, quantile = read_distribution(clutchfea.load(CLUTCH), f"clutch.contact_radius={text}")
    shares = [0.01, 0.2, 0.5, 0.9]
    assert list(map(quantile, shares)) == pytest.approx(reference.ppf(shares), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("+-1", "no unit"),
        ("+-0 mm", "no width"),
        ("gauss(1 mm, 2 mm)", "not a known distribution"),
        ("normal(1,5 mm,0,1 mm)", "wrong number"),
        ("triangular(3, 1, 2 mm)", "rising order"),
        ("200 mm", "not a tolerance"),
    ],
)
def test_a_bad_scatter_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        clutchfea.scatter(CLUTCH, f"clutch.contact_radius={text}")


def test_spread_and_shares_are_those_of_a_product():
    vary = [
        "clutch.contact_radius=+-3 %",
        "clutch.spring_rate=normal(4 N/mm, 4 %)",
        "clutch.ball_diameter=+-9 %",
    ]
    spread = clutchfea.scatter(CLUTCH, vary, samples=200).spreads[TORQUE]
    variances = np.array([0.04**2, 0.03**2 / 3, 0])
    # The strips of a Latin hypercube fix the mean to about 1/n. Two inputs still correlate by chance, by
    # 1/sqrt(n), which is 2.6 % of the deviation here; this allows three times that.
    assert spread.mean == pytest.approx(release_torque(), rel=1e-3)
    assert spread.standard_deviation == pytest.approx(release_torque() * variances.sum() ** 0.5, rel=0.08)
    assert list(spread.shares) == ["clutch.spring_rate", "clutch.contact_radius", "clutch.ball_diameter"]
    assert list(spread.shares.values()) == pytest.approx(variances / variances.sum(), abs=0.01)


def test_the_seed_decides_the_sample(tmp_path):
    for folder, seed in {"a": 1, "b": 1, "c": 2}.items():
        assert command("scatter", CLUTCH, "--samples", 20, "--seed", seed, "--out", tmp_path / folder) == 0
    a, b, c = (rows_of(tmp_path / folder / "scatter.csv") for folder in "abc")
    assert a == b != c and len(a) == 20
    assert "Shares of the variance" in (tmp_path / "a" / "scatter.html").read_text("utf-8")


def test_impossible_samples_are_owned_up_to():
    study = clutchfea.scatter(CLUTCH, "clutch.friction=-0.1..0.3", samples=20)
    assert study.spreads[TORQUE].samples == 15 and study.exit_code == 1
    assert "5 of 20 samples could not be solved" in study.warnings[0]


def test_a_result_that_the_clutch_is_sized_to_is_not_called_steady():
    study = clutchfea.scatter("spring_ball_clutch", "clutch.friction=+-5 %", results=TORQUE, samples=10)
    assert any("sized to it" in warning for warning in study.warnings)


def test_a_stress_scatters_with_its_load(tmp_path):
    study = clutchfea.scatter(written(tmp_path / "rod.toml", ROD), "load.pull.value.x=+-10 %", samples=10)
    forces = np.array(study.column("load.pull.value.x"))
    assert study.column("stress") == pytest.approx(forces / 100, rel=EXACT)
    assert study.spreads["stress"].shares == {"load.pull.value.x": pytest.approx(1)}
