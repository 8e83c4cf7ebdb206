import json

import numpy as np
import pandas as pd
import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(4, 2)


def steady(last, horizon=28, missing=None):
    """A forecast from 10,000 cases a day up to the `last` date."""
    counts = pd.Series(10_000.0, pd.date_range(end=last, periods=60, name="date"))
    if missing:
        counts[missing] = np.nan
    return tb.forecast(tb.estimate_rt(counts, SI), horizon=horizon, paths=500, seed=1)


def test_weeks_end_on_the_reference_weekday_with_the_known_days_added_in():
    ahead = steady("2024-01-05")  # a Friday
    rows = tb.to_hubverse(ahead, reference_date="2024-01-06")
    medians = rows[rows["output_type_id"] == 0.5]
    assert medians["horizon"].tolist() == [0, 1, 2, 3]
    assert [f"{day:%d %b}" for day in medians["target_end_date"]][::3] == ["06 Jan", "27 Jan"]
    np.testing.assert_allclose(medians["value"], 70_000, rtol=0.01)
    np.testing.assert_array_equal(rows["value"][:23], 60_000 + ahead.cases[0])


def test_weeks_before_the_reference_date_are_left_out():
    ahead = steady("2023-12-23")
    rows = tb.to_hubverse(ahead, reference_date="2024-01-06")
    assert sorted(set(rows["horizon"])) == [0, 1, 2]
    np.testing.assert_array_equal(rows["value"], ahead.weekly_cases[1:].values.ravel())


def test_a_week_that_is_wholly_known_is_no_forecast():
    rows = tb.to_hubverse(steady("2024-01-07"), reference_date="2024-01-06")
    assert sorted(set(rows["horizon"])) == [1, 2, 3, 4]


@pytest.mark.filterwarnings("ignore:.*missing")
def test_a_week_with_a_missing_day_is_left_out_and_said():
    ahead = steady("2024-01-05", missing="2024-01-02")
    with pytest.warns(tb.TombanaWarning, match="has no count"):
        assert tb.to_hubverse(ahead, reference_date="2024-01-06")["horizon"].min() == 1


@pytest.mark.parametrize(
    ("date", "words"),
    [
        ("2024-01-27", "leaves no whole week.*give horizon=22 or more"),
        ("2025-01-04", "leaves no whole week.*an earlier one"),
        ("2023-01-07", "leaves no whole week.*a later one"),
        ("Saturday", "reference_date"),
    ],
)
def test_a_reference_date_that_leaves_no_week_is_refused(date, words):
    with pytest.raises(tb.InputError, match=words):
        tb.to_hubverse(steady("2024-01-05", horizon=14), reference_date=date)


def test_the_rows_are_ones_that_flusight_takes(public_data):
    tasks = json.loads((public_data / "hubs/flusight_tasks.json").read_text())
    target = "wk inc flu hosp"
    (task,) = (
        each
        for each in tasks["rounds"][0]["model_tasks"]
        if each["task_ids"]["target"]["optional"] == [target]
    )
    rows = tb.to_hubverse(
        steady("2023-12-30"), reference_date="2024-01-06", target=target, location="01"
    )
    assert set(rows) == {*task["task_ids"], "output_type", "output_type_id", "value"}
    for name, allowed in task["task_ids"].items():
        assert set(rows[name].astype(str)) <= set(map(str, allowed["optional"])), name
    required = task["output_type"]["quantile"]["output_type_id"]["required"]
    for _, week in rows.groupby("horizon"):
        assert week["output_type_id"].tolist() == required
        assert week["value"].is_monotonic_increasing
