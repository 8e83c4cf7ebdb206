import json

import pytest

import tombana as tb


def test_the_rows_and_files_are_those_of_evaluate_week(run, tmp_path):
    options = "--example sars2003 --week 50 --reference 35 --reference 49 --window 3 --format json"
    rows = json.loads(run("week", *options.split(), "--out", tmp_path).out)
    si = tb.SerialInterval.gamma(8.4, 3.8)
    week = tb.evaluate_week(tb.load_example("sars2003"), si, week=50, reference=[35, 49], window=3)
    medians = week.expected.sel(quantile=0.5).values.ravel()
    assert [row["expected_median"] for row in rows] == pytest.approx(medians)
    assert {path.name for path in tmp_path.iterdir()} == {"week.csv", "week.nc", "week.png"}
