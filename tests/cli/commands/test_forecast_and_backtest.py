import io
import json

import pandas as pd
import pytest

import tombana as tb

INTERVAL = ("--si-mean", 4, "--si-sd", 2)
SI = tb.SerialInterval.gamma(4, 2)


@pytest.fixture(scope="module")
def cases():
    return tb.simulate_outbreak(
        [1.1] * 63, SI, initial=300, dispersion=30, start="2024-01-07", seed=1
    )


@pytest.fixture
def file(cases, tmp_path):
    cases.to_series().astype(int).to_csv(tmp_path / "cases.csv")
    return tmp_path / "cases.csv"


@pytest.fixture
def regions_file(cases, tmp_path):
    rows = cases.to_series().astype(int).reset_index()
    late = rows.assign(region="Late", cases=[0] * 60 + [5] * 3)
    pd.concat([rows.assign(region="North"), late]).to_csv(tmp_path / "regions.csv", index=False)
    return tmp_path / "regions.csv"


def test_forecast_gives_the_librarys_forecast(run, file, cases):
    done = run("forecast", file, *INTERVAL, "--seed", 1, "--format", "csv")
    assert done.out.startswith("date,q025,q05,q25,median,q75,q95,q975,flag\n2024-03-10,")
    expected = tb.forecast(cases, SI, seed=1).cases.sel(quantile=0.95)
    assert pd.read_csv(io.StringIO(done.out))["q95"].tolist() == expected.values.tolist()


def test_forecast_leads_with_next_week_and_writes_its_files(run, file, cases, tmp_path):
    done = run("forecast", file, *INTERVAL, "--hubverse", "--out", tmp_path / "out")
    median = pd.read_csv(tmp_path / "out" / "forecast_weekly.csv")["median"][0]
    assert done.out.startswith(f"Expect about {median:,} cases in the 7 days to 2024-03-16")
    assert f"against {cases[-7:].sum().item():,.0f} in the last 7" in done.out
    assert {"hubverse.csv", "forecast.png", "forecast.nc"} < {
        p.name for p in tmp_path.glob("out/*")
    }


def test_forecast_writes_hubverse_rows_as_json(run, file):
    rows = json.loads(run("forecast", file, *INTERVAL, "--hubverse", "--format", "json").out)
    assert (len(rows), rows[0]["reference_date"], rows[0]["horizon"]) == (46, "2024-03-09", 1)


def test_a_window_implies_the_window_method_whose_noise_is_noted(run, file):
    done = run("forecast", file, *INTERVAL, "--window", 5, "--horizon", 3)
    assert "R stays where it is" in done.out
    assert "noisier than Poisson" in done.err


def test_backtest_gives_the_librarys_scores(run, file, cases):
    rows = pd.read_csv(io.StringIO(run("backtest", file, *INTERVAL, "--format", "csv").out))
    expected = tb.backtest(cases, SI, method="auto").relative_log_wis.values.ravel()
    assert rows["relative_log_wis"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("command", ["forecast", "backtest"])
def test_a_bad_region_is_named_and_the_rest_are_written(run, regions_file, tmp_path, command):
    done = run(command, regions_file, *INTERVAL, "--out", tmp_path / "out")
    assert done.status == 1
    assert "Failed: Late: " in done.err
    assert (tmp_path / "out" / f"{command}.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("forecast", "--horizon", 400), "from 1 to 56"),
        (("forecast", "--horizon", 3, "--by", "week"), "no full week"),
        (("forecast", "--end", "2024-01-09"), "too short"),
        (("backtest", "--first-origin", "2025-01-01"), "outside the counts"),
        (("backtest", "--method", "smooth", "--window", 3), "has no window"),
    ],
)
def test_bad_input_ends_with_one_plain_message(run, file, arguments, words):
    done = run(arguments[0], file, *INTERVAL, *arguments[1:])
    assert (done.status, done.out) == (2, "")
    assert words in done.err
