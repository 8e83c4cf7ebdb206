import io

import pandas as pd
import pytest

import tombana as tb

APRIL = ("sir", "--example", "madagascar2020", "--start", "2020-04-02", "--no-weekly", "--seed", 1)


@pytest.fixture
def regions(tmp_path):
    counts = [5, 6, 6, 1, 10, 6, 5, 0, 9, 0, 4, 0, 2, 2]
    days = pd.date_range("2020-04-02", periods=14)
    rows = [
        (day, name, count * scale)
        for name, scale in (("North", 1), ("../South", 5), ("Tiny", 2))
        for day, count in zip(days, counts, strict=True)
    ]
    pd.DataFrame(rows, columns=["date", "region", "cases"]).to_csv(tmp_path / "in.csv", index=False)
    (tmp_path / "people.csv").write_text(
        "region,population\nnorth,2e6\n../South,1e6\nTiny,20\nFar,9\n"
    )
    return tmp_path


def test_csv_holds_the_librarys_summary(run, april_fit):
    done = run(*APRIL, "--population", "2e6", "--format", "csv")
    assert done.status == 0
    assert done.out.startswith("parameter,median,q025,q975,ess_bulk,r_hat\n")
    rows = pd.read_csv(io.StringIO(done.out), index_col="parameter")
    pd.testing.assert_frame_equal(rows, tb.summarize(april_fit).table)


def test_out_holds_the_summary_the_figures_the_forecast_and_the_trace(run, tmp_path):
    done = run(*APRIL, "--scenario", "50%,ramp=3", "--horizon", 20, "--out", tmp_path)
    assert done.status == 0
    assert done.out.startswith("On 2020-04-15 the epidemic")
    assert "50% cut over 3 days" in done.out
    assert {path.name for path in tmp_path.iterdir()} == {
        "summary.csv", "summary.txt", "trace.nc", "fit.png", "priors.png", "scenarios.csv",
        "scenarios.png",
    }  # fmt: skip
    assert tb.summarize(tb.load(tmp_path / "trace.nc")).message.split("\n")[0] in done.out
    assert pd.read_csv(tmp_path / "scenarios.csv")["date"].max() == "2020-05-05"


def test_a_fit_that_did_not_converge_is_printed_and_exits_1(run):
    done = run(*APRIL, "--max-draws", 30, "--format", "csv")
    assert done.status == 1
    assert "NOT CONVERGED" in done.err
    assert "growth_rate[0]" in done.out


def test_one_bad_region_spares_the_rest_and_a_rerun_reuses_them(run, regions):
    arguments = ["sir", regions / "in.csv", "--population", regions / "people.csv", "--no-weekly"]
    arguments += ["--seed", 1, "--format", "csv"]
    first = run(*arguments, "--out", regions / "out")
    assert first.status == 1
    assert "Failed: Tiny: the population is 20" in first.err
    assert set(pd.read_csv(io.StringIO(first.out))["region"]) == {"North", "../South"}
    assert len(list(regions.glob("out/*/trace.nc"))) == 2
    again = run(*arguments, "--out", regions / "out")
    assert "2 of 3 were finished" in again.err
    assert again.out == first.out


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_workers(run, regions):
    arguments = ["sir", regions / "in.csv", "--population", regions / "people.csv", "--no-weekly"]
    one, two = (run(*arguments, "--seed", 1, "--format", "csv", "--jobs", n).out for n in (1, 2))
    assert "North" in one
    assert one == two


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--region", "North"], "population is missing"),
        (["--population", "1e6"], "each needs its own population"),
        (["--population", "East=1e6"], "names no region"),
        (["--population", "absent.csv"], "--population: there is no file"),
        (["--region", "North", "--population", "many"], "give a number"),
        (["--region", "North", "--population", "10"], "56 cases were reported"),
        (["--region", "North", "--population", "1e6", "--end", "2020-04-04"], "too few days"),
        (
            ["--region", "North", "--population", "1e6", "--change-point", "2021-01-01"],
            "far outside",
        ),
        (["--region", "North", "--population", "1e6", "--prior", "delay=3"], "no prior named"),
        (["--change-point", "2020-04-05,width=2"], "sd=... or rate=..."),
        (["--prior", "reporting_delay"], "not understood"),
        (["--scenario", "50"], "0.5 for 50%"),
        (["--scenario", "0.5,start=2022-01-01"], "give a day from"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, regions, options, message):
    done = run("sir", regions / "in.csv", *options)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert done.err.count("Error:") == 1
