"""``tombana read``."""

import io
import json

import pytest

TOTALS = "date,cumul\n13/03/2020,3\n14/03/2020,12\n15/03/2020,10\n16/03/2020,14\n"
REGIONS = "day,region,new\n1,North,5\n2,North,2\n1,South,x\n2,South,1\n1,West,4\n2,West,0\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "cases.csv").write_text(text)
        return tmp_path / "cases.csv"

    return write


def test_counts_go_to_standard_output_and_notes_to_standard_error(run, file):
    result = run("read", file(TOTALS), "--format", "csv")
    assert result.status == 0
    assert result.out.split() == [
        *("date,cases", "2020-03-13,3", "2020-03-14,7", "2020-03-15,0", "2020-03-16,4")
    ]
    notes = " ".join(result.err.split())
    assert notes.index("day/month/year") < notes.index("downward corrections")
    assert notes.count("downward corrections") == 1


def test_standard_input_with_options(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TOTALS.encode("utf-16"))))
    result = run("read", "-", "--negatives", "keep", "--start", "2020-03-15", "--format", "json")
    assert [row["cases"] for row in json.loads(result.out)] == [-2, 4]


def test_the_table_leads_with_the_total(run):
    assert run("read", "--example", "sars2003").out.startswith("1,467 cases over 107 days")


def test_a_bad_region_is_reported_and_the_rest_are_written(run, file):
    result = run("read", file(REGIONS), "--format", "csv")
    assert result.status == 1
    assert set(result.out.split()[1:]) == {"1,North,5", "2,North,2", "1,West,4", "2,West,0"}
    assert 'South: row 4: "x"' in result.err


def test_its_own_output_reads_back(run, file):
    first = run("read", file(REGIONS.replace("x", "")), "--format", "csv").out
    assert run("read", file(first), "--format", "csv").out == first


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("day,cases\n1,0\n2,0\n", "no cases"),
        ("day,cases\n1,4\n2,many\n", 'row 3: "many"'),
        ("day,cases\n1,4\n2,6\n", "--cumulative"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, file, text, cause):
    result = run("read", file(text))
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert "Traceback" not in result.err
