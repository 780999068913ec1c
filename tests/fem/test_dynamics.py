"""Frequencies and transient response, against beam theory, closed forms and a general ODE solver."""

import numpy as np
import pytest
from fem_support import RHO, STEEL, E, bar, formula_of_time
from scipy.integrate import solve_ivp

from clutchfea.core.errors import InputError
from clutchfea.core.stress import stress_measure, von_mises
from clutchfea.core.tables.loads import ForceLoad, GravityLoad, PressureLoad, TemperatureLoad
from clutchfea.core.tables.probes import Place, Section
from clutchfea.core.tables.supports import Displacement, Fixed
from clutchfea.fem.dynamics import envelope
from clutchfea.fem.dynamics.histories import load_history
from clutchfea.fem.dynamics.modal import find_modes
from clutchfea.fem.dynamics.oscillators import Oscillators
from clutchfea.fem.dynamics.transient import respond
from clutchfea.fem.probes.readings import read
from clutchfea.fem.structure import Structure

TIP = Place(on="x1")
LENGTH, WIDTH, HEIGHT = 200.0, 6.0, 4.0


def beam_frequency(root, depth):
    """Euler-Bernoulli, from a root of the frequency equation."""
    return root**2 / (2 * np.pi * LENGTH**2) * np.sqrt(E * depth**2 / 12 / RHO)


@pytest.fixture(scope="module")
def beam():
    return Structure(bar((40, 1, 1), LENGTH, WIDTH, HEIGHT), [STEEL], [Fixed(on="x0")])


@pytest.fixture(scope="module")
def period(beam):
    return 1 / find_modes(beam, 1).frequencies[0]


def tip_force(history=None):
    return {"push": ForceLoad(on="x1", value=(0, 0, 1), history=history)}


def tip_motion(solution):
    return read(solution, "displacement_z", TIP, "mean").value


def test_cantilever_frequencies_and_effective_masses(beam):
    modes = find_modes(beam, 4)
    expected = [beam_frequency(root, depth) for root in (1.875104, 4.694091) for depth in (HEIGHT, WIDTH)]
    # Shear, rotary inertia and the clamp's hold on Poisson contraction are each under 0.5 % here.
    assert modes.frequencies == pytest.approx(expected, rel=0.01)
    shares = [[0, 0, 0.6131], [0, 0.6131, 0], [0, 0, 0.1883], [0, 0.1883, 0]]
    assert modes.effective_mass / beam.mass == pytest.approx(np.array(shares), abs=0.003)
    # For a mode of unit mass, twice the strain energy is the square of the circular frequency.
    assert modes.energy == pytest.approx((2 * np.pi * modes.frequencies) ** 2, rel=1e-6)


def test_a_free_beam_has_six_rigid_motions_and_then_its_bending_modes():
    structure = Structure(bar((40, 1, 1), LENGTH, WIDTH, HEIGHT), [STEEL], [], allow_free=True)
    assert len(structure.free_motions.words) == 6
    for motion in structure.free_motions.fields:
        assert np.abs(structure.system.internal_forces(motion)).max() < 1e-9 * E * np.abs(motion).max()
    modes = find_modes(structure, 2)
    assert modes.frequencies == pytest.approx(
        [beam_frequency(4.730041, d) for d in (HEIGHT, WIDTH)], rel=0.01
    )
    assert modes.effective_mass.max() < 1e-9 * structure.mass


def test_twin_modes_of_a_square_bar_lie_along_the_axes():
    structure = Structure(bar((20, 2, 2)), [STEEL], [Fixed(on="x0")])
    across = np.sort(find_modes(structure, 1).effective_mass[0, 1:]) / structure.mass
    assert across == pytest.approx([0, 0.613], abs=0.005)


def test_vibration_refuses_no_density_and_too_many_modes(beam):
    light = Structure(bar(), [STEEL.model_copy(update={"density": None})], [Fixed(on="x0")])
    with pytest.raises(InputError, match=r"material\.density"):
        find_modes(light, 1)
    with pytest.raises(InputError, match=r"analysis\.modes"):
        find_modes(Structure(bar((1, 1, 1)), [STEEL], [Fixed(on="x0")]), 50)


@pytest.mark.parametrize("damping", [0.0, 0.05, 1 - 1e-12, 1.0, 1 + 1e-12, 3.0, 40.0])
def test_oscillator_against_an_ode_solver(damping):
    random = np.random.default_rng(1)
    knots, static = np.append(0, np.cumsum(random.uniform(0.01, 0.4, 30))), random.normal(size=31)
    times, circular = np.linspace(0, knots[-1], 57), 5.0

    def rates(time, state):
        return state[1], circular**2 * (
            np.interp(time, knots, static) - state[0]
        ) - 2 * damping * circular * state[1]

    expected = solve_ivp(rates, (0, knots[-1]), (0, 0), "LSODA", times, rtol=1e-10, atol=1e-11).y[0]
    found = Oscillators.driven(np.array([circular]), np.array([damping]), knots, static[:, None]).excess(
        times
    )
    assert found[:, 0] + np.interp(times, knots, static) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.3])
def test_a_step_overshoots_as_one_mass_does(beam, period, damping):
    response = respond(beam, tip_force(), duration=0.9 * period, modes=1, damping_ratio=damping)
    overshoot = (
        response.history("displacement_z", TIP, "mean").max() / tip_motion(beam.solve(tip_force())) - 1
    )
    # The first mode holds 12 / 1.875104^4 of a cantilever's tip deflection.
    share = 12 / 1.875104**4
    assert overshoot == pytest.approx(share * np.exp(-np.pi * damping / np.sqrt(1 - damping**2)), rel=2e-3)


@pytest.mark.parametrize("periods", [3, 3000])
def test_a_ramp_overshoots_by_the_closed_form_however_long_the_run(beam, period, periods):
    rise = 0.7 * period
    response = respond(beam, tip_force([[0, 0], [rise, 1]]), duration=periods * period, modes=4)
    peak = response.history("displacement_z", TIP, "mean").max() / tip_motion(beam.solve(tip_force()))
    # The second bending mode adds 0.025 / (pi * 4.4) at the most.
    assert peak == pytest.approx(1 + 12 / 1.875104**4 * np.sin(0.7 * np.pi) / (0.7 * np.pi), abs=3e-3)
    assert rise in response.times
    assert not response.warnings


def test_a_jump_in_a_table_or_a_formula_is_a_step(beam, period):
    def peak(history):
        response = respond(beam, tip_force(history), duration=50 * period, modes=3, damping_ratio=0.1)
        return response.history("displacement_z", TIP, "mean").max()

    start = 7.3 * period
    assert peak([[0, 0], [start, 0], [start * (1 + 1e-15), 1]]) == pytest.approx(peak(None), rel=1e-3)
    assert peak(formula_of_time("step(t - T)", start)) == pytest.approx(peak(None), rel=1e-3)


def test_resonance_with_rayleigh_damping(beam, period):
    circular, damping = 2 * np.pi / period, 0.05
    loads = tip_force(formula_of_time("sin(2 * pi * t / T)", period))
    response = respond(
        beam,
        loads,
        duration=32 * period,
        modes=2,
        rayleigh_alpha=damping * circular,
        rayleigh_beta=damping / circular,
    )
    gain = response.history("displacement_z", TIP, "mean").max() / tip_motion(beam.solve(tip_force()))
    assert gain == pytest.approx(12 / 1.875104**4 / (2 * damping), rel=3e-3)


def test_heavy_damping_settles_at_the_static_solution(beam, period):
    loads = {"weight": GravityLoad(value=(0, 0, 9810)), "warm": TemperatureLoad(value=0.01), **tip_force()}
    response = respond(
        beam, loads, duration=40 * period, modes=3, rayleigh_beta=period, factors={"push": -2.0}
    )
    settled, static = response.at(40 * period), beam.solve(loads, {"push": -2.0})
    assert settled.stress == pytest.approx(static.stress, abs=1e-6 * np.abs(static.stress).max())


def test_prescribed_motion_has_settled_before_the_start():
    structure = Structure(bar(), [STEEL], [Fixed(on="x0"), Displacement(on="x1", z=0.1)])
    history = respond(structure, {}, duration=1e-3, modes=2).history("von_mises", Place(at=(50, 0, 5)), "max")
    assert history == pytest.approx(read(structure.solve({}), "von_mises", Place(at=(50, 0, 5)), "max").value)


def test_histories_agree_with_readings_at_an_instant(beam, period):
    loads = {**tip_force(), "side": PressureLoad(on="y1", value=2e-3, history=[[0, 0], [period / 3, 1]])}
    response = respond(beam, loads, duration=period, modes=6, damping_ratio=0.02)
    row = len(response.times) // 2
    instant = response.at(response.times[row])
    assert max(instant.balance) < 1e-6
    for reading in [
        ("von_mises", Place(at=(60, 1, 2)), "max"),
        ("stress_xx", Place(section=Section(plane="x", at=50)), "min"),
        ("von_mises", Place(section=Section(plane="x", at=52)), "mean"),
        ("stress_xx", Place(line=((50, 0, -2), (50, 0, 2))), "bending"),
        ("rotation_y", TIP, "mean"),
        ("displacement", Place(), "max"),
    ]:
        assert response.history(*reading)[row] == pytest.approx(read(instant, *reading).value, rel=1e-6), (
            reading
        )
    near_root = beam.mesh.points[:, 0] < 20
    peaks = response.peak_stress_history("von_mises", near_root)
    at_peak = response.at(response.times[peaks.argmax()])
    assert peaks.max() == pytest.approx(von_mises(at_peak.stress[~near_root]).max(), rel=1e-9)


def test_truncation_equals_asking_for_fewer_modes(beam, period):
    many, few = (respond(beam, tip_force(), duration=period, modes=count) for count in (5, 2))
    assert tip_motion(many.truncated(2).at(0.3 * period)) == pytest.approx(
        tip_motion(few.at(0.3 * period)), rel=1e-6
    )


def test_modes_that_cannot_carry_the_load_are_warned_of(beam, period):
    def warnings(history):
        loads = {"pull": ForceLoad(on="x1", value=(1, 0, 0), history=history)}
        return respond(beam, loads, duration=20 * period, modes=3).warnings

    # The first three modes all bend the beam, so they take no part in a pull.
    assert '"pull" changes too quickly for 3 modes' in warnings(None)[0]
    assert not warnings([[0, 0], [10 * period, 1]])


def test_limits_on_the_work(beam):
    with pytest.raises(InputError, match=r"analysis\.time_step"):
        respond(beam, tip_force(), duration=1, time_step=1e-9)
    with pytest.raises(InputError, match=r"load\.push\.history.*too quickly"):
        load_history("push", tip_force(formula_of_time("sin(t / T)", 1e-9))["push"], 1.0)


@pytest.mark.parametrize("quantity", ["von_mises", "max_principal"])
def test_the_bounded_envelope_finds_the_true_peak(quantity, monkeypatch):
    monkeypatch.setattr(envelope, "_BUDGET", 10_000)
    random = np.random.default_rng(2)
    basis = random.normal(size=(5, 200, 6)) * random.uniform(size=(5, 200, 1)) ** 4
    weights = np.sin(np.linspace(0, 30, 600)[:, None] * [1, 2.3, 6.1, 9.7, 17]) * [1, 0.5, 0.2, 0.1, 0.05]
    every = stress_measure(np.tensordot(weights, basis, 1), quantity)
    found = envelope.greatest(weights, basis, lambda field: stress_measure(field, quantity))
    assert found.max() == pytest.approx(every.max(), rel=1e-12)
    assert (found <= every.max(axis=1) + 1e-12).all()
    means = envelope.mean(
        weights, basis, lambda field: stress_measure(field, quantity), np.full(200, 1 / 200)
    )
    assert means.max() == pytest.approx(every.mean(axis=1).max(), rel=1e-12)
