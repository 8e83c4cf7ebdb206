"""Dehning et al. (2020) on Germany, and Ratsimbarison's table against N for Madagascar."""

import warnings

import pytest

import tombana as tb

DAYS = [("2020-03-09", 3), ("2020-03-16", 1), ("2020-03-23", 1)]
SIR_CHANGES = [
    tb.ChangePoint(*day, rate) for day, rate in zip(DAYS, [0.2, 0.125, 0.0625], strict=True)
]
SEIR_CHANGES = [tb.ChangePoint(*day, rate) for day, rate in zip(DAYS, [1, 0.5, 0.25], strict=True)]

# The median as printed, and the ends of the 95% interval.
STATIONARY = {
    "spreading_rate[0]": ("0.41", 0.32, 0.51),
    "recovery_rate": ("0.12", 0.08, 0.18),
    "reporting_delay": ("8.6", 5.8, 12.8),
    "initial_infected": ("19", 3, 79),
    "noise_scale": ("7.2", 4.3, 13.3),
}
THREE_CHANGES = {
    "spreading_rate[0]": ("0.43", 0.35, 0.51),
    "spreading_rate[1]": ("0.25", 0.20, 0.30),
    "spreading_rate[2]": ("0.15", 0.12, 0.20),
    "spreading_rate[3]": ("0.09", 0.06, 0.13),
    "recovery_rate": ("0.13", 0.09, 0.18),
    "reporting_delay": ("11.4", 9.1, 13.6),
    "initial_infected": ("36.1", 8.9, 109.3),
    "noise_scale": ("8.0", 5.9, 11.1),
}
SEIR = {
    "spreading_rate[0]": ("2.31", 1.42, 3.73),
    "spreading_rate[1]": ("0.79", 0.48, 1.29),
    "spreading_rate[2]": ("0.40", 0.23, 0.82),
    "spreading_rate[3]": ("0.22", 0.13, 0.40),
    "recovery_rate": ("0.35", 0.21, 0.58),
    "reporting_delay": ("6.0", 4.0, 8.4),
    "initial_infected": ("26.7", 1.5, 106.0),
    "noise_scale": ("7.9", 6.0, 10.6),
}


def as_printed(printed, width):
    """Within a tenth of the width of the 95% interval, beyond the rounding."""
    rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    return pytest.approx(float(printed), abs=rounding + width / 10)


def assert_as_published(trace, published, march_days=()):
    summary = tb.summarize(trace)
    assert summary.passed
    medians = summary.table["median"]
    for name, (printed, low, high) in published.items():
        assert medians[name] == as_printed(printed, high - low), name
    for change, day in enumerate(march_days, start=1):
        assert medians[f"change_day[{change}]"] + 2 == pytest.approx(day, abs=0.5)


def test_the_stationary_german_fit_is_as_published(german_counts):
    trace = tb.sample(tb.sir_model(german_counts[:14], 83e6, weekly=False), seed=1)
    assert_as_published(trace, STATIONARY)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 11))]
)
def test_the_german_fit_with_three_changes_converges_to_the_published_one(german_counts, seed):
    trace = tb.sample(tb.sir_model(german_counts, 83e6, change_points=SIR_CHANGES), seed=seed)
    assert_as_published(trace, THREE_CHANGES, [6.7, 16.2, 23.6])


@pytest.mark.slow
def test_the_german_seir_fit_is_as_published(german_counts):
    trace = tb.sample(tb.seir_model(german_counts, 83e6, change_points=SEIR_CHANGES), seed=1)
    assert_as_published(trace, SEIR, [8.3, 16.3, 23.0])


@pytest.mark.slow
def test_loo_ranks_the_numbers_of_changes_as_published(german_counts):
    models = {n: tb.sir_model(german_counts, 83e6, change_points=SIR_CHANGES[:n]) for n in range(4)}
    traces = {n: tb.sample(each, seed=1) for n, each in models.items()}
    assert all(map(tb.diagnose, traces.values()))
    table = tb.compare(traces).table
    assert list(table.index) == [3, 2, 1, 0]
    assert list(table["deviance"]) == pytest.approx([786.8, 795.7, 819.4, 927.5], abs=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "population", "start", "changes"),
    [
        ("Germany", 83e6, "2020-03-02", SIR_CHANGES),
        ("Spain", 47e6, "2020-03-02", ["2020-03-10", "2020-03-14", "2020-03-29"]),
        ("Austria", 8.9e6, "2020-03-02", ["2020-03-10", "2020-03-16"]),
        ("Korea, South", 51e6, "2020-02-20", ["2020-02-23", "2020-03-05"]),
    ],
)
def test_first_waves_converge_and_end_shrinking(public_data, country, population, start, changes):
    path = public_data / "jhu/time_series_covid19_confirmed_global.csv"
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        cases = tb.read_cases(path, region=country, start=start, end="2020-04-21")
    summary = tb.summarize(
        tb.sample(tb.sir_model(cases, population, change_points=changes), seed=1)
    )
    assert summary.passed
    assert "is shrinking" in summary.message


@pytest.mark.slow
def test_the_table_against_the_population_is_as_in_the_notes(april_counts):
    with pytest.warns(tb.TombanaWarning, match="population 10,000.*another explanation"):
        study = tb.sweep(april_counts, [2e6, 1e4, 1e3], weekly=False, seed=1)
    assert study["converged"].all()
    # The median as printed, and the 95% interval's width by importance sampling, rounded down.
    # reference_widths.py prints those.
    published = {
        "spreading_rate[0]": [("0.12", 0.13), ("0.12", 0.13), ("0.2", 0.53)],
        "recovery_rate": [("0.15", 0.12), ("0.15", 0.11), ("0.14", 0.11)],
        "initial_infected": [("46", 140), ("48", 140), ("402", 790)],
        "noise_scale": [("1.6", 2.2), ("1.6", 2.2), ("1.7", 3.9)],
        "reproduction_number[0]": [("0.8", 0.93), ("0.8", 0.97), ("1.42", 4.4)],
    }
    for name, row in published.items():
        for median, (printed, width) in zip(study["median"].sel(parameter=name), row, strict=True):
            assert float(median) == as_printed(printed, width), name
