"""``--signal`` gives what the same `Signal` gives in Python, from files as people keep them."""

import io

import numpy as np
import pandas as pd
import pytest

import tombana as tb
from tombana.data.examples import example_file

SI, gamma = tb.SerialInterval.gamma(5, 2.5), tb.Delay.gamma
GIVEN = ("--si-mean", "5", "--si-sd", "2.5", "--format", "csv")
FRAME = pd.read_csv(example_file("simulated2025"), parse_dates=["date"], index_col="date")[:70]


def r_of(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))["r_median"].to_numpy()


@pytest.fixture
def file(tmp_path):
    FRAME.to_csv(path := tmp_path / "all.csv")
    return str(path)


def test_columns_of_the_same_file_give_the_python_result_and_their_own_files(run, file, tmp_path):
    flags = ["--signal", "deaths=21,9", "--signal", "wastewater=7,4", "--ratio", "deaths=0.005"]
    result = run("rt", file, "--delay", "6,3.5", *flags, *GIVEN, "--out", str(tmp_path / "out"))
    signals = [
        tb.Signal(FRAME["deaths"], gamma(21, 9), ratio=0.005),
        tb.Signal(FRAME["wastewater"], gamma(7, 4)),
    ]
    expected = tb.infection_rt(FRAME["cases"], SI, delay=gamma(6, 3.5), signals=signals)
    np.testing.assert_allclose(r_of(result), expected["r_median"])
    assert result.out.splitlines()[0].endswith(
        "share_reported_q025,share_reported_q975,method,suits"
    )
    assert 'The signal "wastewater" is read as measurements' in result.err
    assert "infections (" in result.err
    table = pd.read_csv(tmp_path / "out/signals.csv").query("signal == 'deaths'")
    np.testing.assert_allclose(table["fitted_median"], expected["fitted_median"][1])
    assert (tmp_path / "out/signals.png").exists()


def test_another_file_may_have_other_dates_regions_and_running_totals(run, tmp_path):
    both = pd.concat({"Itasy": FRAME, "Sofia": FRAME * 2}, names=["region"])
    both["cases"].to_csv(cases := tmp_path / "cases.csv")
    totals = both["admissions"].groupby("region").cumsum().rename("cumul admissions").reset_index()
    totals = totals.assign(region=totals["region"].str.upper())[::-1]
    totals.to_csv(other := tmp_path / "other.csv", sep=";", index=False, date_format="%d/%m/%Y")
    result = run("rt", str(cases), "--signal", f"{other}:cumul admissions=5,3", *GIVEN)
    signals = [tb.Signal(both["admissions"], gamma(5, 3))]
    expected = tb.infection_rt(tb.read_cases(cases), SI, signals=signals)["r_median"]
    np.testing.assert_allclose(np.sort(r_of(result)), np.sort(expected.values.ravel()), rtol=0.01)


def test_wastewater_alone_with_sites_flows_and_cells_below_the_limit(run, tmp_path):
    load = FRAME["wastewater"].dropna()
    rows = pd.concat({"Nord": load, "Sud": load[::2] * 1.5}, names=["station"]).reset_index()
    rows["débit"] = np.resize([100, 120, 90], len(rows))
    cells = rows["wastewater"].map("{:.2f}".format).mask(rows["wastewater"] < 250, "<250")
    written = rows.assign(wastewater=cells.str.replace(".", ","))
    written.to_csv(path := tmp_path / "eaux.csv", sep=";", index=False)
    columns = ("--site-column", "station", "--flow-column", "debit")
    result = run("rt", str(path), "--signal", "wastewater=7,4", *columns, *GIVEN)
    given = rows.set_index("date")
    signal = tb.Signal(
        given["wastewater"], gamma(7, 4), site=given["station"], flow=given["débit"], limit=250
    )
    from_file = tb.Signal.from_file(
        path, "wastewater", gamma(7, 4), site_column="station", flow_column="débit"
    )
    for each in (signal, from_file):
        np.testing.assert_allclose(r_of(result), tb.infection_rt(each, SI)["r_median"], rtol=1e-6)


def test_a_signal_that_is_the_only_column_is_not_counted_twice(run, tmp_path):
    FRAME["admissions"].rename("visits").to_csv(path := tmp_path / "visits.csv")
    expected = r_of(run("rt", str(path), "--delay", "11,5", *GIVEN))
    for more in ([], ["--count-column", "none"]):
        result = run("rt", str(path), "--signal", "visits=11,5", *more, *GIVEN)
        np.testing.assert_allclose(r_of(result), expected)


def test_deaths_alone_are_called_deaths(run, file):
    result = run("rt", file, "--count-column", "deaths", "--delay", "21,9", *GIVEN[:4])
    assert "too few deaths are yet reported" in result.out
    assert "cases" not in result.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--count-column", "cases", "--count-column=deaths"], 'twice, as "cases" and "deaths"'),
        (["--signal", "deaths"], 'the signal "deaths" has no delay'),
        (["--signal", "deaths=21"], "give a mean and an sd"),
        (["--signal", "births=21,9"], '"births"'),
        (["--signal", "deaths=21,9", "--ratio", "dead=0.01"], '--ratio names "dead"'),
        (["--signal", "wastewater=7,4", "--flow-column", "q"], '--flow-column is "q", and no'),
        (["--signal", "deaths=21,9", "--method", "window"], "leave out --signal,"),
        (["--count-column", "wastewater"], "as --signal, with --count-column none"),
    ],
)
def test_a_mistake_gets_one_message(run, file, flags, message):
    result = run("rt", file, *flags, *GIVEN)
    assert result.status == 2
    assert message in result.err


def test_a_negative_measurement_is_refused_with_its_day(run, tmp_path):
    FRAME.assign(wastewater=FRAME["wastewater"].replace(161.5, -1.5)).to_csv(
        path := tmp_path / "a.csv"
    )
    result = run("rt", str(path), "--signal", "wastewater=7,4", *GIVEN)
    assert result.status == 2
    assert "is -1.5 on 2024-12-30, and a measurement cannot be negative" in result.err


@pytest.mark.parametrize("listed", [False, True], ids=["counts", "line list"])
def test_signals_and_outcomes_read_another_file_alike(run, tmp_path, listed):
    """It has the ages that --where chooses from, but not the regions that --region does."""
    by_age = pd.concat({"old": FRAME, "young": FRAME[::-1].set_axis(FRAME.index)}, names=["age"])
    both = pd.concat({"Itasy": by_age, "Sofia": 2 * by_age}, names=["region"])
    both["cases"].to_csv(cases := tmp_path / "cases.csv")
    deaths = by_age["deaths"].astype(int).reset_index()
    if listed:
        deaths = deaths.loc[deaths.index.repeat(deaths["deaths"]), ["age", "date"]]
        deaths = deaths.rename(columns={"date": "date_of_death"})
    deaths.to_csv(other := tmp_path / "other.csv", index=False)
    column = f"{other}:{deaths.columns[-1]}"
    chosen = (cases, "--where", "age=old", "--region", "Itasy")
    severity = run("severity", *chosen, "--outcome-column", column, "--delay", "15,8", *GIVEN[-2:])
    assert pd.read_csv(io.StringIO(severity.out))["outcomes"].iloc[-1] == FRAME["deaths"].sum()
    rt = run("rt", *chosen, "--signal", f"{column}=15,8", *GIVEN, "--out", tmp_path / "out")
    assert tb.load(tmp_path / "out/rt.nc")["signal_values"][1].sum() == FRAME["deaths"].sum()
    for result in (severity, rt):
        assert "is taken to be of Itasy" in " ".join(result.err.split())
