import shlex

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.image import imread

import tombana as tb
from tombana.cli import terminal

SI = tb.SerialInterval.gamma(4, 2)
QUICK = [
    "read --example madagascar2020",
    "rt --example ebola1976",
    "rt {variants} --where variant=Omicron --by week",
    "nowcast --example simulated2024 --as-of 2024-03-13 --seed 1",
    "forecast --example sars2003 --end 35 --horizon 28 --seed 1",
    "over --example ebola1976",
    "severity --example ebola1976 --outcome-column deaths --disease Ebola",
    "diseases",
    "variants {variants} --reference Delta",
    "sensitivity --example ebola1976 --date 1976-10-05 --window 3,7 --prior-scale 0.5,5",
    "backtest --example sars2003 --method window",
    "week --example ebola1976 --week 1976-09-28 --reference 1976-09-15 --reference 1976-09-27",
    "simulate --example madagascar2020 --population 1e3,2e6 --initial-infected 54",
]
SAMPLED = [
    "delay {pairs} --from infector_onset --to onset --as-of 2021-02-20 --seed 1",
    "rt --example flu1918 --end 30 --check --seed 1",
    "sir --example madagascar2020 --no-weekly --scenario 50% --seed 1",
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Simulated counts of two variants, and simulated pairs."""
    folder, rng = tmp_path_factory.mktemp("files"), np.random.default_rng(1)
    days = pd.date_range("2021-11-01", periods=40)
    means = {"Delta": np.full(40, 200), "Omicron": 5 * np.exp(0.09 * np.arange(40))}
    pd.concat(
        pd.DataFrame({"date": days, "region": region, "variant": name, "cases": rng.poisson(mean)})
        for region in ("Nord", "Sud")
        for name, mean in means.items()
    ).to_csv(folder / "variants.csv", index=False)
    first = pd.Timestamp("2021-01-01") + pd.to_timedelta(rng.integers(0, 40, 60), "D")
    second = first + pd.to_timedelta(rng.gamma(4, 1.2, 60).round(), "D")
    pairs = pd.DataFrame({"infector_onset": first, "onset": second})
    pairs.to_csv(folder / "pairs.csv", index=False)
    return {name: (folder / f"{name}.csv").as_posix() for name in ("variants", "pairs")}


@pytest.mark.parametrize(
    "command", [*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in SAMPLED)]
)
def test_people_read_french_and_the_files_stay_as_they_are(
    run, command, files, tmp_path, monkeypatch, english_in, texts_of
):
    arguments, figures = shlex.split(command.format(**files)), []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    english = run(*arguments, "--out", tmp_path / "en", "--format", "json")
    figures.clear()
    french = run(*arguments, "--out", tmp_path / "fr", "--language", "fr")
    assert english.status == french.status == 0
    assert english_in(english.err)
    assert english_in(french.out + french.err) == []
    assert max(len(line) for line in french.out.splitlines() if "──" in line) <= 100
    for figure in figures:
        assert english_in(texts_of(figure)) == []
        inches = figure.get_tightbbox()
        assert -0.01 < inches.x0 < inches.x1 < figure.get_figwidth() + 0.01

    tables = sorted((tmp_path / "en").glob("*.csv"))
    assert tables
    for path in tables:
        assert path.read_bytes() == (tmp_path / "fr" / path.name).read_bytes()
    for path in set((tmp_path / "en").glob("*.nc")) - {tmp_path / "en" / "trace.nc"}:
        one, other = xr.load_dataset(path), xr.load_dataset(tmp_path / "fr" / path.name)
        xr.testing.assert_identical(one, other)


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_piped_rows_change_with_neither_language_nor_title(run, kind):
    arguments = ("rt", "--example", "ebola1976", "--format", kind)
    assert run(*arguments).out == run(*arguments, "--language", "fr", "--title", "Point").out


def test_a_table_is_translated_but_for_its_names(capsys):
    rows = pd.DataFrame(
        {"region": ["1.5", "deaths"], "date": pd.Timestamp("2020-03-09"), "mean": [1.5, 1200.0]}
    )
    with tb.in_language("fr"):
        terminal.table(rows.assign(chance=">99%"))
        shown = repr(tb.Verdict(True, "", rows, views={"rows": rows}))
    for text in (capsys.readouterr().out, shown):
        words = " ".join(text.split())
        assert "région date moyenne" in words
        assert "1.5 9 mars 2020 1,5" in words
        assert "deaths 9 mars 2020 1 200" in words


def test_in_a_narrow_terminal_headings_wrap_before_cells_do(run, monkeypatch):
    monkeypatch.setattr(terminal, "_console", lambda stderr=False: terminal._Console(width=80))
    out = run("backtest", "--example", "sars2003", "--method", "window", "--language", "fr").out
    assert sum(line.split()[:1] == ["reconduction"] for line in out.splitlines()) == 2
    assert "…" not in out


def test_a_plot_translates_its_own_axes_once(texts_of):
    estimate = tb.estimate_rt(tb.load_example("ebola1976"), SI)
    figure, (ours, theirs) = plt.subplots(2)
    theirs.set_title("Median")
    note = figure.text(0, 0, "1.250")
    with tb.in_language("fr"):
        tb.plot_rt(estimate, ax=ours)
        tb.plot_rt(estimate, ax=ours)
    assert (note.get_text(), theirs.get_title()) == ("1,250", "Median")
    assert "sept." in texts_of(figure)  # though it is drawn after the language has ended


def test_a_plots_warning_is_french(run, tmp_path):
    days = pd.date_range("2021-01-01", periods=30)
    pd.DataFrame({"date": days, "region": "東京", "cases": 20}).to_csv(
        tmp_path / "a.csv", index=False
    )
    done = run("rt", tmp_path / "a.csv", "--language", "fr", "--out", tmp_path / "out")
    assert "la police des figures" in done.err


def test_a_title_heads_the_screen_and_adds_room_above_the_figure(run, tmp_path):
    title = r"Point du 5 novembre, $\frac$ et $"
    run("over", "--example", "ebola1976", "--out", tmp_path / "a")
    done = run("over", "--example", "ebola1976", "--out", tmp_path / "b", "--title", title)
    assert done.out.startswith(f"{title}\n")
    plain, titled = (imread(tmp_path / name / "over.png") for name in "ab")
    assert len(titled) > len(plain) + 25  # pixels in a line of 13 points
