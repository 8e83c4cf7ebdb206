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
