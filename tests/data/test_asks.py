"""A refusal offers the answers that mend it, so that a page can show them as a menu."""

import io
from pathlib import Path

import pandas as pd
import pytest

import tombana as tb
from tombana.data.choices import choices_in
from tombana.data.read import as_cases
from tombana.data.refusals import NoCasesError

pytestmark = pytest.mark.filterwarnings("ignore::tombana.errors.TombanaWarning")

TROUBLES = Path(__file__).parents[1] / "fixtures/troubles"
COUNTS = (9, 4, 12, 7, 15, 6, 11, 5)
LONG = "A header that is far longer than the sixty letters that a message shows of it"


def days(header, row, start=1):
    rows = (row.format(day=f"2020-03-{start + i:02}", n=n, i=i) for i, n in enumerate(COUNTS))
    return "\n".join([header, *rows]) + "\n"


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


PLAIN = days("date,cases", "{day},{n}")
REGIONS = days("date,region,cases", "{day},Sofia,{n}\n{day},Melaky,1{n}")
DISEASES = days("date,disease,cases", "{day},measles,{n}\n{day},plague,1{n}")


def answered(options, keyword, value):
    if keyword == "where":
        column, _, cell = value.partition("=")
        value = options.get("where", {}) | {column: cell}
    given = options | {keyword: value}
    return {key: each for key, each in given.items() if each is not None}


def refusal_of(read, content, options):
    try:
        read(io.BytesIO(content), **options)
    except tb.InputError as error:
        return error
    return None


def assert_answers_are_taken(read, content, options, error, most=4):
    """An answer is taken if the file is then read, or else is refused for another cause."""
    for keyword, values in error.asks.items():
        for value in values[:most]:
            after = refusal_of(read, content, answered(options, keyword, value))
            assert str(after) != str(error), (keyword, value)
            assert "no such" not in str(after), (keyword, value)
            assert "no row has" not in str(after), (keyword, value)


@pytest.mark.parametrize(
    ("content", "options", "asks"),
    [
        (days("date,deaths", "{day},{n}"), {}, {"count_column": ["deaths"]}),
        (
            days(f"date,{LONG},deaths", "{day},{n},1"),
            {"count_column": "x"},
            {"count_column": [LONG, "deaths"]},
        ),
        (
            days("date,cases,deaths", "{day},0,{n}"),
            {},
            {"count_column": ["deaths"]},
        ),
        (
            days("seen,onset,cases", "2020-04-1{i},{day},{n}"),
            {},
            {"date_column": ["onset", "seen"]},
        ),
        ("date,new cases\n01/02/2020,4\n01/03/2020,2\n", {}, {"day_first": [True, False]}),
        (days("date,cases", "2{i}/03/2020,{n}"), {"day_first": False}, {"day_first": [True]}),
        ("date,cases\n2020-03-01,4\n2020-03-02,6\n", {}, {"cumulative": [True, False]}),
        ("date,new cases\n2020-03-01,1.000\n2020-03-02,2.000\n", {}, {"decimal": [",", "."]}),
        (
            days("period,cases", "20230{i},{n}").replace("202300", "202308"),
            {},
            {"period": ["month", "week"]},
        ),
        (PLAIN.replace(",15", ",l5"), {}, {"skip_bad_cells": [True]}),
        (
            PLAIN.replace("2020-03-04", "2021-03-04"),
            {},
            {"skip_bad_cells": [True], "end": ["2021-03-04"]},
        ),
        (
            PLAIN.replace(",15", ",-2"),
            {"negatives": "error"},
            {"negatives": ["redistribute", "zero"]},
        ),
        (PLAIN, {"sheet": "x"}, {"sheet": [None]}),
        (REGIONS, {"region": "Melaki"}, {"region": ["Melaky", "Sofia"]}),
        (
            DISEASES,
            {"where": {"disease": "plage"}},
            {"where": ["disease=plague", "disease=measles"]},
        ),
        (
            days("date,age,cases", "{day},40-79,{n}\n{day},0-59,1{n}"),
            {},
            {"where": ["age=0-59", "age=40-79"]},
        ),
        (
            days("date,cases,tests", "{day},{n},2"),
            {"tests_column": "tests"},
            {"tests_column": ["none"]},
        ),
    ],
)
def test_a_refusal_offers_what_mends_it(content, options, asks):
    error = refusal_of(tb.read_cases, content.encode(), options)
    assert error.asks == asks
    for keyword, values in asks.items():
        for value in values:
            tb.read_cases(io.StringIO(content), **answered(options, keyword, value))


def test_a_workbook_offers_its_sheets_with_the_dated_ones_first():
    content = workbook(Notes="about\nnothing\n", North=PLAIN, South=REGIONS)
    assert refusal_of(tb.read_cases, content, {}).asks == {"sheet": ["North", "South", "Notes"]}
    assert choices_in(io.BytesIO(content)) == {"sheet": ["Notes", "North", "South"]}
    offered = choices_in(io.BytesIO(content), sheet="South", region="Sofia")
    assert offered["count_column"] == ["cases"]
    assert offered["region_column"] == ["region"]
    assert offered["region"] == ["Sofia", "Melaky"]


def test_only_encodings_that_fit_are_offered():
    content = REGIONS.replace("Sofia", "Ménabé").encode("cp1252")
    error = refusal_of(tb.read_cases, content, {"encoding": "utf-8"})
    assert error.asks["encoding"][0] == "cp1252"
    for name in error.asks["encoding"]:
        assert tb.read_cases(io.BytesIO(content), encoding=name).sizes["region"] == 2


def test_a_file_among_editions_keeps_its_question(tmp_path):
    for day in ("2020-03-09", "2020-03-10"):
        (tmp_path / f"{day}.csv").write_text(days("date,deaths", "{day},{n}"))
    with pytest.raises(tb.InputError, match=r"^2020-03-09\.csv: ") as caught:
        tb.read_triangle(tmp_path)
    assert caught.value.asks == {"count_column": ["deaths"]}


@pytest.mark.parametrize("read", [tb.read_cases, tb.read_triangle])
def test_each_answer_offered_for_a_troubled_file_is_taken(read):
    asked = 0
    for path in sorted(TROUBLES.iterdir()):
        if error := refusal_of(read, content := path.read_bytes(), {}):
            assert_answers_are_taken(read, content, {}, error)
            asked += bool(error.asks)
    assert asked or read is tb.read_triangle


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("agencies/france_sidep_reg.csv", tb.read_cases),
        ("agencies/germany_rki_nowcast_2021-07-10.csv", tb.read_cases),
        ("nowcast/mpox_nyc_2022.csv", tb.read_cases),
        ("nowcast/mpox_nyc_2022.csv", tb.read_triangle),
    ],
)
def test_the_first_answers_lead_to_a_reading_of_a_public_file(name, read, public_data):
    content, options = (public_data / name).read_bytes(), {}
    while error := refusal_of(read, content, options):
        assert_answers_are_taken(read, content, options, error, most=2)
        keyword, values = next(iter(error.asks.items()))
        options = answered(options, keyword, values[0])
    assert options


def test_counts_that_are_all_zero_and_line_lists_are_known_without_reading_messages():
    with pytest.raises(NoCasesError):
        tb.read_cases(io.StringIO(days("date,deaths", "{day},0")), count_column="deaths")
    with pytest.raises(NoCasesError):
        as_cases(0 * tb.read_cases(io.StringIO(PLAIN)))
    assert tb.read_cases(TROUBLES / "linelist_infected_by.csv").attrs["line_list"] == 1
    assert "line_list" not in tb.read_cases(io.StringIO(PLAIN)).attrs
