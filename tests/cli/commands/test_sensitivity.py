import io

import pandas as pd
import pytest

import tombana as tb

SARS = ("sensitivity", "--example", "sars2003")


def test_one_command_gives_the_four_madagascar_means(run, public_data):
    options = (
        "--start 2020-05-03 --date 2020-06-06 --si-method density --prior-shape 0.1,5 "
        "--prior-scale 0.1,5 --window 2,9 --format csv"
    )
    result = run("sensitivity", public_data / "madagascar/national_daily.csv", *options.split())
    rows = pd.read_csv(io.StringIO(result.out)).query("prior_shape == prior_scale")
    assert list(rows["r_mean"]) == pytest.approx([0.78333, 1.09537, 0.94372, 1.14302], rel=0.002)


def test_a_row_is_the_estimate_with_its_settings(run):
    result = run(
        *SARS,
        "--date",
        "60",
        "--si-mean",
        "7,9",
        "--start",
        "1,40",
        "--window",
        "3",
        "--format",
        "csv",
    )
    assert result.out.startswith("prior_shape,prior_scale,window,si_mean,si_sd,start,r_mean,")
    rows = pd.read_csv(io.StringIO(result.out)).set_index(["si_mean", "start"])
    alone = tb.estimate_rt(
        tb.load_example("sars2003", start=40), tb.SerialInterval.gamma(9, 3.8), window=3
    )
    assert len(rows) == 4
    assert rows.loc[(9, 40), "r_mean"] == pytest.approx(float(alone.r_mean.sel(date=60)))


def test_the_figures_follow_what_was_varied(run, tmp_path):
    lists = ("--prior-shape", "1,2", "--prior-scale", "1,2,matched", "--window", "3,7")
    assert run(*SARS, *lists, "--date", "all", "--end", "60", "--out", tmp_path).status == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "sensitivity", "prior_grid", "window_scores",
        "by_prior_shape", "by_prior_scale", "by_window",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--window", ","], "empty"), (["--window", "2,x"], '"x"'), (["--date", "2"], "day 2 has no")],
)
def test_bad_input_is_named(run, options, cause):
    result = run(*SARS, *options)
    assert result.status == 2
    assert cause in result.err


def test_a_study_that_holds_every_setting_has_one_row(run, tmp_path):
    (tmp_path / "si.csv").write_text("day,weight\n5,1\n")
    held = ("--prior-shape", "1", "--prior-scale", "5", "--window", "7", "--start", "3")
    result = run(*SARS, *held, "--si-file", tmp_path / "si.csv", "--out", tmp_path)
    assert "over 1 mix of the settings" in result.out
    assert len(pd.read_csv(tmp_path / "sensitivity.csv")) == 1
