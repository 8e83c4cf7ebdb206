import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tombana.models.sir import adjoints, equations

RNG = np.random.default_rng(0)
NONE, AT_ONCE = np.zeros(0), np.ones(1)
SPREADING = RNG.uniform(0.2, 0.6, 30)
INCUBATION = np.array([0, 0.2, 0.5, 0.3])
EARLIER = np.array([3.0, 2.0, 4.0])
POSITIONS = np.array([2.0, 3.0, 9.0, 15.0, 29.0])
RECURSION, REPORTS = equations.newly_infectious, equations.reported_infections
RAMPS = np.array([0.4, 0.2, 0.1]), np.array([3.3, 5.1]), np.array([4.2, 2.5])

CASES = {
    "SIR": (RECURSION, SPREADING, 0.12, 20.0, NONE, AT_ONCE, 1e5),
    "SIR, S nearly spent": (RECURSION, SPREADING, 0.05, 50.0, NONE, AT_ONCE, 300.0),
    "SIR, S runs out": (RECURSION, 9 * SPREADING, 0.1, 5.0, NONE, AT_ONCE, 900.0),
    "all recover at once": (RECURSION, 3 * SPREADING, 1.4, 9.0, NONE, AT_ONCE, 1e4),
    "SEIR": (RECURSION, SPREADING, 0.3, 20.0, EARLIER, INCUBATION, 1e4),
    "SEIR, S runs out": (RECURSION, 20 * SPREADING, 0.3, 20.0, EARLIER, INCUBATION, 500.0),
    "SEIR, no S at the start": (RECURSION, SPREADING, 0.3, 95.0, EARLIER, INCUBATION, 100.0),
    "growth": (equations.growth_rates, np.array([0.1, 2.3]), 0.35, INCUBATION),
    "periods": (equations.period_rates, 0.4, SPREADING[:3], np.array([np.nan, 0.2, np.nan])),
    "ramps": (equations.daily_rates, *RAMPS, np.arange(12.0)),
    "reports": (REPORTS, SPREADING, 0.12, 20.0, 3.4, 1e5, POSITIONS),
    "reports, S nearly spent": (REPORTS, SPREADING, 0.05, 50.0, 9.7, 300.0, POSITIONS),
    "reports, S runs out": (REPORTS, 9 * SPREADING, 1.1, 5.0, 0.3, 900.0, POSITIONS),
    "spread": (equations.spread_out, SPREADING, INCUBATION, POSITIONS),
    "weights": (equations.log_normal_weights, 5.2, 0.418, 8.0),
    "weekly": (equations.weekly_pattern, 0.6, -0.7, np.arange(10.0) % 7),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_each_adjoint_matches_finite_differences(name):
    kernel, *arguments = CASES[name]
    weights = np.random.default_rng(1).normal(size=kernel(*arguments).size)
    gradients = getattr(adjoints, kernel.forward.__name__)(weights, *arguments)
    assert len(gradients) == kernel.parameters
    for place, gradient in enumerate(gradients):
        value = np.asarray(arguments[place])
        for index in np.ndindex(value.shape):
            ends = []
            for step in (1e-6, -1e-6):
                moved = value.copy()
                moved[index] += step
                changed = [*arguments[:place], moved[()], *arguments[place + 1 :]]
                ends.append(weights @ kernel(*changed))
            expected = (ends[0] - ends[1]) / 2e-6
            assert np.asarray(gradient)[index] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["SIR, S runs out", "SEIR, S runs out"])
def test_the_susceptible_stop_at_zero(name):
    assert equations.run_fitted(*CASES[name][1:])[equations.SUSCEPTIBLE].min() == 0


def test_growth_without_incubation_is_spreading_less_recovery():
    growth = equations.growth_rates(np.array([0.0, 0.09, 0.43]), 0.13, AT_ONCE)
    np.testing.assert_allclose(growth, [-0.13, -0.04, 0.30])


@pytest.mark.parametrize("rate", [0.1, 2.3])
def test_growth_with_incubation_is_what_a_long_run_settles_to(rate):
    new = equations.newly_infectious(np.full(150, rate), 0.35, 1.0, EARLIER, INCUBATION, 1e200)
    growth = equations.growth_rates(np.array([rate]), 0.35, INCUBATION)
    assert growth[0] == pytest.approx(new[-1] / new[-2] - 1)


def test_a_ramp_starts_on_its_change_day():
    daily = equations.daily_rates(np.array([0.4, 0.2]), np.ones(1), np.full(1, 2.0), np.arange(5.0))
    np.testing.assert_allclose(daily, [0.4, 0.4, 0.3, 0.2, 0.2])


def test_a_change_without_a_rate_follows_the_rate_before():
    levels = equations.period_rates(
        0.4, np.array([0.5, 2.0, 3.0]), np.array([np.nan, 0.05, np.nan])
    )
    np.testing.assert_allclose(levels, [0.4, 0.2, 0.1, 0.3])


def test_the_delay_of_saved_traces_interpolates_and_reads_zero_before_the_start():
    found = equations.delayed(np.array([10.0, 20, 40]), 1.25, np.arange(4.0))
    np.testing.assert_allclose(found, [0, 7.5, 17.5, 35])


@pytest.mark.parametrize("delay", [3.0, 3.4, 7.9])
def test_at_a_constant_rate_reports_are_the_interpolated_ones_of_the_paper(delay):
    rates, late = np.full(30, 0.4), np.arange(8.0, 30)
    expected = equations.delayed(RECURSION(rates, 0.12, 20.0, NONE, AT_ONCE, 1e15), delay, late)
    np.testing.assert_allclose(REPORTS(rates, 0.12, 20.0, delay, 1e15, late), expected)


def test_reports_from_before_the_start_follow_the_first_growth_rate():
    found = REPORTS(np.full(9, 0.4), 0.15, 10.0, 5.0, 1e15, np.arange(9.0))
    np.testing.assert_allclose(found, 0.4 * 10 * 1.25 ** np.arange(-5, 4))


def test_reports_do_not_jump_at_a_whole_day_of_delay():
    below, above = (REPORTS(SPREADING, 0.1, 400.0, 9 + gap, 1e3, POSITIONS) for gap in (-1e-9, 0))
    np.testing.assert_allclose(below, above)


def test_spread_reports_are_a_convolution_with_scipys_log_normal():
    density = stats.lognorm(0.3, scale=5).pdf(np.arange(21))
    expected = np.convolve(SPREADING, density / density.sum())[POSITIONS.astype(int)]
    weights = equations.log_normal_weights(5.0, 0.3, 20.0)
    np.testing.assert_allclose(equations.spread_out(SPREADING, weights, POSITIONS), expected)


@pytest.mark.slow
def test_an_edit_to_an_equation_or_an_adjoint_reaches_the_cached_machine_code(tmp_path):
    package = Path(equations.__file__).parents[2]
    shutil.copytree(package, tmp_path / "tombana", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "import numpy as np; from tombana.models.sir import adjoints; one = np.ones(1);"
        "from tombana.runtime.compiled.digest import code_digest;"
        "d_rates = adjoints.daily_rates(one, np.ones(2), 0 * one, 2 * one, one)[0];"
        "print(d_rates[1], code_digest(adjoints.daily_rates))"
    )

    def after_edit(name, old, new):
        path = tmp_path / "tombana/models/sir" / name
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        return printed.split()

    gradients, digests = zip(
        after_edit("equations.py", "", ""),
        after_edit("equations.py", "(day - start) / duration", "(day - start) / duration / 2"),
        after_edit("adjoints.py", "+= d_day * done", "+= 3 * d_day * done"),
        strict=True,
    )
    assert gradients == ("0.5", "0.25", "0.75")
    assert len(set(digests)) == 3
