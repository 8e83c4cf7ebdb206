"""The screen, estimate.csv, the ranking, the report and the workbook quote the same numbers."""

import html
import re
from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(5, 2.5)
FIVE = ["--si-mean", "5", "--si-sd", "2.5"]


def counts(seed=1, **settings):
    given = {"initial": [200] * 7, "start": "2024-02-05", "seed": seed}
    return tb.simulate_outbreak([1.1] * 70, SI, **given, **settings).to_series()


def regions():
    late = counts(3, dispersion=20)[:-12]
    series = {"North": counts(), "South": counts(2, dispersion=10), "Late": late, "NA": late // 9}
    return pd.concat(series, names=["region"])


INPUTS = {
    "Poisson": (counts, [], "window"),
    "noisy": (lambda: counts(dispersion=10), [], "infections"),
    "weekly": (
        lambda: counts().resample("W").sum(),
        ["--week-dates", "end", "--daily"],
        "infections",
    ),
    "imports": (lambda: counts().to_frame().assign(imported=30), [], None),
    "asked for": (lambda: counts(dispersion=10), ["--method", "smooth"], "smooth"),
    "regions": (regions, [], "infections"),
    "report dates": (None, ["--example", "simulated2024", "--as-of", "2024-03-13"], "infections"),
    "signals": (
        None,
        ["--example", "simulated2025", "--delay", "6,3", "--signal", "deaths=21,9"],
        None,
    ),
    "samples": (
        None,
        ["--example", "simulated2025", "--count-column", "none", "--signal", "wastewater=7,4"],
        "infections",
    ),
}


@pytest.mark.parametrize(("make", "flags", "method"), INPUTS.values(), ids=INPUTS)
def test_all_that_people_read_agrees(make, flags, method, run, tmp_path):
    if make:
        make().to_csv(tmp_path / "cases.csv")
        flags = [tmp_path / "cases.csv", *flags]
    screen, told = (run(name, *flags, *FIVE, "--out", tmp_path) for name in ("rt", "report"))
    assert screen.status == told.status == 0, screen.err + told.err
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None, engine="openpyxl")
    conclusion = screen.out.splitlines()[0]
    assert told.out.strip() == conclusion
    assert conclusion in page
    assert conclusion in sheets["Summary"].iloc[:, 0].tolist()

    shown, released = (
        pd.read_csv(tmp_path / name, parse_dates=["date"], keep_default_na=False, na_values="")
        for name in ("estimate.csv", "rt.csv")
    )
    assert list(released)[-2:] == list(shown)[-2:] == ["method", "suits"]
    assert shown["method"][0] == (method or shown["method"][0])
    assert released["suits"][0] == (released["method"][0] == shown["method"][0])
    ends = ["r_median", "r_q025", "r_q975"]
    if "Regions" in sheets:
        table = sheets["Regions"].rename(columns={"Region": "region", "R as of": "date"})
        ranked = pd.read_csv(tmp_path / "ranking.csv").query("current").set_index("region")
        assert set(ranked.index) == set(table["region"]) == {"North", "South"}
        quoted = ranked.loc[table["region"], ends].round(2)
        np.testing.assert_allclose(table[["R", "R (low)", "R (high)"]], quoted)
    else:
        table = sheets["R"].rename(columns={"Date": "date"}).head(1)
    for _, row in table.merge(shown).iterrows():
        median, low, high = (f"{row[name]:.2f}" for name in ends)
        assert [f"{row[name]:.2f}" for name in ("R", "R (low)", "R (high)")] == [median, low, high]
        assert f"<td>{median} <small>{low} to {high}</small>" in page
        assert re.search(rf"{median} +{low} to {high}", screen.out)
    assert len(table.merge(shown)) == len(table) > 0


def test_a_conclusion_on_local_spread_says_how_many_cases_were_imported():
    cases = tb.read_cases(
        pd.DataFrame({"cases": [20] * 40, "imported": 9}).reset_index(names="day")
    )
    said = tb.summarize(tb.estimate_rt(cases, SI)).message
    assert "That is local spread alone: 63 of the 140 cases in the last 7 days were" in said


def test_na_is_a_region_among_codes_of_two_letters():
    for names, number in ((["MG", "MZ", "NA"], 3), (["Sofia", "Itasy", "NA"], 2)):
        cases = pd.concat(dict.fromkeys(names, counts()), names=["region"])
        assert f"of {number} regions" in tb.summarize(tb.estimate_rt(cases, SI)).message


ONLY_IN_FRENCH = {
    "over": (None, ["--example", "ebola1976", "--disease", "ebola"], None),
    "a measure": (counts, ["--intervention", "masques=2024-03-10", "--holidays", "MG"], None),
    "deaths": (lambda: counts().cumsum().rename("deaths"), ["--count-column", "deaths"], None),
}


@pytest.mark.parametrize("name", [*INPUTS, *ONLY_IN_FRENCH])
def test_the_french_report_has_the_same_numbers_and_no_english(
    name, run, tmp_path, monkeypatch, english_in, texts_of
):
    make, flags, _ = (INPUTS | ONLY_IN_FRENCH)[name]
    if make:
        make().to_csv(tmp_path / "cases.csv")
        flags = [tmp_path / "cases.csv", *flags]
    drawn = []

    def read_figure(draw):
        drawn.append(texts_of(draw()[0].figure))
        plt.close("all")
        return b""

    monkeypatch.setattr(import_module("tombana.report.page"), "render", read_figure)
    books = {}
    for language in ("en", "fr"):
        drawn.clear()
        told = run("report", *flags, *FIVE, "--seed", 1, "--language", language, "--out", tmp_path)
        assert told.status == 0, told.err
        books[language] = pd.read_excel(tmp_path / "report.xlsx", None, engine="openpyxl")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert '<html lang="fr">' in page
    assert "modèle de langage" in page
    prose = re.sub(r"(?s)<style>.*</style>|<pre>.*</pre>", "", page)
    prose = html.unescape(re.sub(r'<(?:[^>]*alt="([^"]*)")?[^>]*>', r" \1 ", prose))
    cells = [
        f"{sheet} {rows.to_csv(sep=' ', quotechar='|')}" for sheet, rows in books["fr"].items()
    ]
    assert drawn
    for text in (prose, told.out, told.err, *drawn, *cells):
        assert english_in(re.sub(r"\b(Late|window)\b", "", text)) == [], text
    for text in (prose.partition("Annexe")[0], *drawn):
        assert not re.search(r"\d\.\d|\d-\d\d-\d", text), text
    for english, french in list(zip(*(each.values() for each in books.values()), strict=True))[1:]:
        numbers = (each.select_dtypes(["number", "datetime"]) for each in (english, french))
        np.testing.assert_array_equal(*(each.astype(str) for each in numbers))
        if "R" in english:
            assert f"<td>{english['R'][0]:.2f} <small>".replace(".", ",") in page
