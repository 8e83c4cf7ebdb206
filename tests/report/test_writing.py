import re

import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(8.4, 3.8)


def words(path):
    page = path.read_text("utf-8")
    # The notes and the line that repeats the page name keywords in one, and flags in the other.
    return re.sub(r"<h3>Notes.*|<pre>.*</pre>", "", page)


def test_python_writes_the_page_that_the_command_does(run, tmp_path):
    run("report", "--example", "sars2003", "--end", 60, "--seed", 1, "--out", tmp_path / "a.html")
    path = tb.report(tb.load_example("sars2003", end=60), SI, path=tmp_path, seed=1)
    assert path == tmp_path / "report.html"
    assert words(path) == words(tmp_path / "a.html")
    assert "tombana.report(cases, si, method=" in path.read_text("utf-8")


def test_a_setting_of_another_method_is_refused_by_its_keyword(tmp_path):
    with pytest.raises(tb.InputError, match=r'out `window`.*method="window"'):
        tb.report([5] * 30, SI, path=tmp_path, method="smooth", window=3)
    assert not list(tmp_path.iterdir())


def test_a_page_from_a_triangle_says_that_the_last_week_is_not_all_in(tmp_path):
    triangle = tb.load_example("simulated2024", triangle=True, as_of="2024-03-13")
    page = tb.report(triangle, tb.SerialInterval.gamma(5, 2.5), path=tmp_path, seed=1)
    text = " ".join(page.read_text("utf-8").split())
    assert "the epidemic was growing" in text
    expected = tb.nowcast(triangle, seed=1)["last_week"].sel(quantile=0.5).item()
    assert f"So far, 244 cases are reported for the last 7 days. About {expected:,.0f} are" in text
    assert f"The last 7 days should come to about {expected:,.0f}, once" in text


def test_the_range_under_other_serial_intervals_holds_the_conclusions_own_r(tmp_path):
    """Here R is higher at the published interval than at a shorter or a longer one."""
    si = tb.disease("ebola").serial_interval
    page = tb.report(tb.load_example("ebola1976"), si, path=tmp_path, seed=1).read_text("utf-8")
    low, high = map(float, re.search(r"R is between (\S+) and (\S+)\. ", page).groups())
    assert low <= float(re.search(r"R = (\S+)", page)[1]) <= high


def test_python_writes_french_by_keyword_or_by_block_and_says_how_to_repeat_it(tmp_path):
    cases = tb.load_example("sars2003", end=60)
    page = tb.report(cases, SI, path=tmp_path, seed=1, language="fr").read_text("utf-8")
    assert "Le jour 60, l’épidémie est en recul" in page
    assert "language=&#39;fr&#39;" in page
    with tb.in_language("fr"):
        assert tb.report(cases, SI, path=tmp_path, seed=1).read_text("utf-8") == page
