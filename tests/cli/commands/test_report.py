import html
import json
import os
import re
import shlex
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tombana as tb

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
HOSTILE = '<img src=x onerror="document.title=1"><script>alert(1)</script>'


def text_of(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL))


@pytest.fixture
def regions_report(run, tmp_path):
    days, wobble = pd.date_range("2021-03-01", periods=40), 1 + 0.05 * np.sin(np.arange(40))
    frames = [
        pd.DataFrame(
            {
                "date": days,
                "region": name,
                "cases": (300 * rate ** np.arange(40) * wobble).astype(int),
            }
        )
        for name, rate in {"Down": 0.96, HOSTILE: 1.04}.items()
    ]
    frames[0].loc[20, "cases"] = -30
    pd.concat(frames).to_csv(tmp_path / "cases.csv", index=False)
    assert run("report", tmp_path / "cases.csv", "--out", tmp_path / "page.html").status == 0
    return tmp_path / "page.html"


def test_the_page_leads_with_the_conclusion_and_repeats_from_its_own_command(run, tmp_path):
    result = run(
        "report", "--example", "sars2003", "--end", "60", "--window", "5", "--out", tmp_path
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    text = text_of(page)
    order = [
        result.out.strip(),
        "What would change this",
        "Cases and R",
        "next two weeks",
        "repaired",
        tb.__version__,
    ]
    assert sorted(order, key=text.index) == order
    assert not re.search(r"method|--\w|\w_\w|90%", text[: text.index("Appendix")])
    assert not re.search(r"https?:|<script|<link", page)

    (command,) = re.findall(r"<pre>tombana (.*)</pre>", page)
    run(*shlex.split(html.unescape(command)), "--out", tmp_path / "again.html")
    assert (tmp_path / "again.html").read_text(encoding="utf-8") == page


def test_noisy_counts_bring_a_second_opinion(run, tmp_path):
    si = tb.SerialInterval.gamma(6.48, 3.83)
    cases = tb.simulate_outbreak(
        [1.1] * 70, si, initial=900, dispersion=10, start="2021-01-01", seed=1
    )
    cases.to_series().to_csv(tmp_path / "noisy.csv")
    run("report", tmp_path / "noisy.csv", "--out", tmp_path)
    text = text_of((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert tb.summarize(tb.infection_rt(cases, si)).message in text
    assert "COVID-19 values from 2020" in text


def test_regions_are_ranked_first_with_their_names_escaped_and_repairs_told(regions_report):
    page = regions_report.read_text(encoding="utf-8")
    text = text_of(page)
    assert "<script" not in page
    assert "<img src=x" not in page
    assert text.index(HOSTILE) < text.index("Down") < text.index("Appendix")
    assert "2021-03-21" in text[text.index("What was repaired") :]
    assert str(regions_report.parent) not in text


def test_in_the_workbook_dates_are_dates_and_names_and_titles_stay_text(run, tmp_path):
    days = pd.date_range("2021-03-01", periods=40)
    rows = pd.DataFrame({"date": days.repeat(2), "region": ["=1+1", "007"] * 40, "cases": 50})
    rows.assign(cases=rows["cases"] + np.arange(80) % 7).to_csv(tmp_path / "a.csv", index=False)
    assert run("report", tmp_path / "a.csv", "--title", "=NOW()", "--out", tmp_path).status == 0
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert (book["Summary"]["A1"].value, book["Summary"]["A1"].data_type) == ("=NOW()", "s")
    regions = {row[0].value: row for row in book["Regions"].iter_rows(min_row=2)}
    assert set(regions) == {"=1+1", "007"}
    assert regions["=1+1"][0].data_type == "s"
    assert regions["007"][-1].value == days[-1]


@pytest.mark.slow
def test_madagascars_largest_region_leads_and_stale_ones_stand_apart(run, public_data, tmp_path):
    result = run("report", public_data / "madagascar/by_region.csv", "--out", tmp_path)
    assert "of 22 regions" in result.out
    sheets = pd.read_excel(
        tmp_path / "report.xlsx", sheet_name=None, engine="openpyxl", keep_default_na=False
    )
    assert sheets["Regions"]["Region"][0] == "Analamanga"
    assert sheets["Regions"]["Next 7 days"].is_monotonic_decreasing
    assert not {"Melaky", "NA", "unspecified"} & set(sheets["Regions"]["Region"])
    assert sheets["No current estimate"].values.tolist() == [
        ["Melaky", pd.Timestamp("2021-04-10"), 66]
    ]


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium: put it on PATH, or name it in CHROMIUM")
def test_in_chromium_the_page_fits_a_phone_and_shows_every_figure(regions_report, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(
        """<iframe src="page.html" width="360" height="640" onload="
        const page = this.contentDocument, root = page.documentElement;
        document.body.textContent = JSON.stringify({
          title: page.title, overflow: root.scrollWidth - root.clientWidth,
          widths: [...page.images].map(image => image.naturalWidth)})"></iframe>"""
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path / 'profile'}", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(text_of(dom))
    assert seen == {"title": "cases.csv", "overflow": 0, "widths": [690] * 3}
