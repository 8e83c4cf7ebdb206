"""One set of counts, written in every form: it reads back the same, or is refused with a cause."""

import contextlib
import csv
import datetime
import gzip
import io
import json
import random

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tombana as tb

pytestmark = pytest.mark.filterwarnings("ignore::tombana.errors.TombanaWarning")

REGIONS = ["Liège", "Amoron'i Mania", "NA"]
HEADERS = [
    ("date", "region", "cases"),
    (" DATE ", "Région", "Cas confirmés"),
    ("Fecha", "Provincia", "Casos"),
    ("Datum", "Bundesland", "Fälle"),
    ("daty", "faritra", "tranga"),
]
FRENCH = "janv. févr. mars avril mai juin juil. août sept. oct. nov. déc."
DATES = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y 18:30", "%b %d, %Y", "%Y%m%d")
    ),
    lambda day: f"{day.day} {FRENCH.split()[day.month - 1]} {day.year}",
]
NUMBERS = [int, "{:,}".format, lambda n: f"{n:_}".replace("_", "."), "{},0".format]
OPEN_QUESTIONS = (
    "day_first=True or day_first=False",
    "cumulative=False or cumulative=True",
    "decimal=",
)


def as_long(days, counts, header):
    return [header] + [
        [d, r, n]
        for d, *row in zip(days, *counts, strict=True)
        for r, n in zip(REGIONS, row, strict=True)
    ]


def as_newest_first(days, counts, header):
    header, *rows = as_long(days, counts, header)
    return [header, *rows[::-1]]


def as_wide_by_region(days, counts, header):
    return [[header[0], *REGIONS], *map(list, zip(days, *counts, strict=True))]


def as_wide_by_date(days, counts, header):
    return [[header[1], *days], *([r, *row] for r, row in zip(REGIONS, counts, strict=True))]


def text_in(encoding, delimiter, pack=bytes):
    def write(rows):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        return pack(text.getvalue().encode(encoding))

    return write


def workbook_by(engine):
    def write(rows):
        content = io.BytesIO()
        width = max(map(len, rows))
        padded = [row + [None] * (width - len(row)) for row in rows]
        pd.DataFrame(padded).to_excel(content, header=False, index=False, engine=engine)
        return content.getvalue()

    return write


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("cases")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(content)
    return content.getvalue()


def json_records(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()


def parquet(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()


FORMATS = {
    "csv": text_in("utf-8-sig", ","),
    "semicolons": text_in("cp1252", ";"),
    "tsv": text_in("utf-16", "\t"),
    "gzip": text_in("utf-8", ",", lambda content: gzip.compress(content, mtime=0)),
    "xlsx": workbook_by("openpyxl"),
    "ods": workbook_by("odf"),
    "xls": xls,
    "json": json_records,
    "parquet": parquet,
}
SHAPES = [as_long, as_newest_first, as_wide_by_region, as_wide_by_date]


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    first=st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)),
    length=st.integers(4, 30),
    shape=st.sampled_from(SHAPES),
    header=st.sampled_from(HEADERS),
    date=st.sampled_from(DATES),
    number=st.sampled_from(NUMBERS),
    totals=st.booleans(),
    decorated=st.booleans(),
)
def test_counts_read_back_from_every_form(
    form, seed, first, length, shape, header, date, number, totals, decorated
):
    counts = np.random.default_rng(seed).integers(1, 3000, (3, length))
    counts[:, 0] = 5
    days = pd.date_range(first, periods=length)
    written = (counts.cumsum(axis=1) if totals else counts).tolist()
    rows = shape([*map(date, days)], [[*map(number, row)] for row in written], list(header))
    if decorated and form not in ("json", "parquet"):
        rows = [["Situation report 12"], [], *rows[:2], [], *rows[2:], [], ["Source: the ministry"]]
    try:
        cases, refusal = tb.read_cases(io.BytesIO(FORMATS[form](rows))), ""
    except tb.InputError as error:
        refusal = str(error)
    if refusal:
        assert any(option in refusal for option in OPEN_QUESTIONS)
        assert length < 25 or "decimal=" in refusal
    else:
        assert_array_equal(cases["date"], days)
        assert_array_equal(cases.sel(region=REGIONS), counts)


@given(st.lists(st.integers(0, 6), min_size=3, max_size=30), st.sampled_from(DATES))
def test_counts_read_back_from_a_line_list(counts, date):
    counts = [2, *counts, 1]
    days = pd.date_range("2021-05-25", periods=len(counts))
    rows = [["date", "age"], *([date(day), 30] for day in days.repeat(counts))]
    assert_array_equal(tb.read_cases(io.BytesIO(FORMATS["csv"](rows))), counts)


@given(
    st.lists(st.integers(1, 10**6), min_size=2, max_size=60),
    st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)),
)
def test_weekly_sums_are_kept_in_whole_cases(sums, first):
    weeks = pd.date_range(first, periods=len(sums), freq="W-MON")
    cases = tb.read_cases(pd.DataFrame({"week": weeks.strftime("%G-W%V"), "new": sums}))
    assert cases["date"][0] == weeks[0]
    assert_array_equal(cases.values.reshape(-1, 7).sum(axis=1), sums)
    assert ((cases >= 0) & (cases % 1 == 0) & cases["interpolated"]).all()


def damage(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, length = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 3, 40, 10**6])
        junk = [b"", b'"', b"\n", b",", b";", b"-", b".", b"9999", b"\0", b"e99", b"NA", b"Total"]
        copied = content[rng.randrange(at + 1) : at][:60]
        content[at : at + length] = rng.choice([*junk, rng.randbytes(min(length, 40)), copied])
    return bytes(content)


@pytest.mark.parametrize("form", FORMATS)
def test_random_damage_gives_counts_or_an_input_error(form):
    rng = random.Random(form)
    days = [f"{day}/03/2020" for day in range(10, 22)]
    counts = np.random.default_rng(1).integers(0, 50, (3, 12))
    files = [
        FORMATS[form](shape(days, values.tolist(), ["date", "region", name]))
        for shape in SHAPES
        for name, values in (("cases", counts), ("cumulative", counts.cumsum(axis=1)))
    ]
    for _ in range(100):
        with contextlib.suppress(tb.InputError):
            cases = tb.read_cases(io.BytesIO(damage(rng.choice(files), rng)))
            assert ((cases >= 0) & (cases % 1 == 0) | cases.isnull()).all()
