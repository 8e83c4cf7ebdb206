import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

TROUBLES = Path(__file__).parents[2] / "fixtures" / "troubles"
QUICK = ("--si-mean", 3, "--si-sd", 1.5, "--method", "window", "--seed", 1)


@pytest.fixture
def file(tmp_path):
    """Simulated counts for the places 01 to 06, up to Wednesday 3 January 2024."""
    days = pd.date_range(end="2024-01-03", periods=140, name="date")
    counts = np.random.default_rng(1).poisson(100, (140, 6))
    wide = pd.DataFrame(counts, days, [f"0{place}" for place in range(1, 7)])
    rows = wide.melt(var_name="location", value_name="cases", ignore_index=False)
    rows.to_csv(tmp_path / "cases.csv")
    return tmp_path / "cases.csv"


def test_a_reference_date_gives_the_hubs_file_with_its_four_weeks(run, file, tmp_path):
    hub = ("--reference-date", "2024-01-06", "--target", "wk inc flu hosp", "--location", "US")
    run("forecast", file, *QUICK, "--total", *hub, "--out", tmp_path)
    rows = pd.read_csv(tmp_path / "2024-01-06-tombana-renewal.csv")
    medians = rows[rows["output_type_id"] == 0.5]
    assert medians["horizon"].tolist() == [0, 1, 2, 3]
    assert medians["target_end_date"].iloc[0] == "2024-01-06"
    assert {*rows["location"], *rows["target"]} == {"US", "wk inc flu hosp"}
    np.testing.assert_allclose(medians["value"].iloc[0], 4200, rtol=0.05)


def test_pooled_regions_keep_their_codes(run, file):
    done = run("forecast", file, *QUICK, "--pool", "--hubverse", "--format", "csv")
    rows = pd.read_csv(io.StringIO(done.out), dtype={"location": str})
    assert sorted(set(rows["location"])) == ["01", "02", "03", "04", "05", "06"]


def test_rows_are_flagged_from_the_day_that_the_wave_is_levelled_off(run):
    explosive = (TROUBLES / "explosive.csv", "--daily", *QUICK, "--horizon", 56, "--format", "csv")
    flags = pd.read_csv(io.StringIO(run("forecast", *explosive).out))["flag"]
    assert flags[0] != "levelled_off"
    assert (flags[13:] == "levelled_off").all()
    assert "the forecast is no guide" in run("forecast", *explosive, "--hubverse").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--reference-date", "2024-06-01"), "leaves no whole week"),
        (("--reference-date", "2024-01-13", "--horizon", 7), "--horizon 10 or more"),
        (("--region", "01", "--population", 500), "below the"),
        (("--region", "01", "--pool"), "there is only one"),
        (("--location", "US"), "has 6 regions"),
        (("--reference-date", "2024-01-06", "--model-id", "../x"), "a team and a model"),
    ],
)
def test_bad_input_ends_with_one_plain_message(run, file, arguments, words):
    done = run("forecast", file, *QUICK, *arguments)
    assert (done.status, done.out) == (2, "")
    assert words in " ".join(done.err.split())
