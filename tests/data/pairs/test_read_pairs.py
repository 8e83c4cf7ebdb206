import io

import numpy as np
import pytest

import tombana as tb
from tombana.data.options import Options
from tombana.data.pairs.columns import Named
from tombana.data.pairs.read import read_pairs

DAYS = [(1, 4), (2, 4), (3, 3), (5, 12), (8, 13), (13, 16)]
DELAYS = [0, 2, 3, 3, 5, 7]
LINE_LIST = """id,sex,date_onset,date_report,infected_by
A,f,2021-03-01,2021-03-03,
B,m,2021-03-04,2021-03-05,A
C,f,2021-03-03,2021-03-09,a
D,m,2021-03-04,2021-03-05,B
E,m,2021-03-11,2021-03-12,D
F,m,2021-03-08,2021-03-12,C
G,m,2021-03-14,2021-03-15,E
"""


def table(header, row, days=DAYS):
    return "\n".join([header, *(row.format(*each) for each in days)]) + "\n"


PLAIN = table("exposure,onset", "2021-03-{0:02},2021-03-{1:02}")


def read(source, where=None, as_of=None, max_delay=None, **named):
    source = io.StringIO(source) if isinstance(source, str) else source
    return read_pairs(source, Named(**named), Options(where=where or {}), as_of, max_delay)


def delays(pairs):
    return sorted(np.repeat(pairs.delays, pairs.counts.astype(int)))


@pytest.mark.parametrize(
    "source",
    [
        PLAIN,
        PLAIN + "\nSource: the district office\n",
        table("report,onset", "2021-03-{1:02},2021-03-{0:02}"),
        table("a;b", "{0:02}/03/2021;{1:02}/03/2021"),
        table("infector,infectee,infector_onset,onset", "p{0},p{1},2021-03-{0:02},2021-03-{1:02}"),
        table("age,day infected,day ill", "40,{0},{1}"),
        table("EL,ER,SL,SR", "{0},{2},{1},{3}", [(a, b, a + 1, b + 1) for a, b in DAYS]),
        table("exposure_start,exposure_end,onset", "2021-03-{0:02},2021-03-{0:02},2021-03-{1:02}"),
        "first,second,count\n0,0,1\n0,2,1\n0,3,2\n0,4,0\n0,5,1\n0,7,1\n",
        LINE_LIST,
        LINE_LIST.replace("\nE,", "\n105,").replace(",E\n", ",1.05E+02\n"),
        DAYS,
    ],
)
def test_plain_files_need_no_options(source):
    pairs = read(source)
    assert delays(pairs) == DELAYS
    assert (pairs.bounds[:, 1] == 1).all()
    assert not pairs.attrs["repairs"]


def test_bounds_that_are_dates_include_their_last_day():
    text = table("a,b,c,d", "2021-03-01,2021-03-03,2021-03-06,2021-03-07")
    pairs = read(text, from_column="a,b", to_column=("c", "d"))
    assert pairs.bounds.tolist() == [[0, 3, 5, 7, np.inf]]
    assert pairs.counts.tolist() == [6]


def test_weeks_are_seven_days_wide():
    pairs = read(table("onset_week,report_week", "2021-W{0:02},2021-W{1:02}"))
    assert delays(pairs) == [7 * each for each in DELAYS]
    assert (pairs.bounds[:, 1] == 7).all()


def test_times_given_exactly_keep_their_delay():
    assert delays(read([(0.5, 2.75)] * 5)) == pytest.approx([2.25] * 5)


def test_a_line_list_also_gives_the_delay_between_two_of_its_dates():
    pairs = read(LINE_LIST, from_column="date_onset", to_column="date_report")
    assert delays(pairs) == [1, 1, 1, 1, 2, 4, 6]
    assert delays(read(LINE_LIST, from_column="infected_by", to_column="date_onset")) == DELAYS


def test_choosing_infectees_keeps_their_infectors():
    assert delays(read(LINE_LIST, where={"sex": ["m"]})) == [0, 3, 3, 5, 7]


def test_every_case_that_makes_no_pair_is_accounted_for():
    more = "H,f,2021-03-09,,E\nI,f,2021-03-09,,Z\nJ,f,,,A\nK,f,2021-03-09,,K\nG,m,2021-03-14,,E\n"
    pairs = read(LINE_LIST + more)
    assert delays(pairs) == DELAYS
    unknown, own, twice, undated, backwards = pairs.attrs["repairs"]
    assert unknown == 'left out 1 pair whose infector is not in column "id" (row 10)'
    assert "its own infector (row 12)" in own
    assert "already listed (row 13)" in twice
    assert "lacks a date (row 11)" in undated
    assert "the infectee fell ill first (row 9)" in backwards
    assert "3.33 days, against 2.57 with these" in backwards
    assert pairs.attrs["backwards"] == 1


def test_a_pair_is_seen_by_the_end_of_the_last_day():
    pairs = read(PLAIN, as_of="2021-03-13")
    assert dict(zip(pairs.delays, pairs.bounds[:, 4], strict=True)) == {
        0: 11,
        2: 12,
        3: 13,
        5: 6,
        7: 9,
    }
    assert pairs.attrs["repairs"] == ["left out 1 pair after 2021-03-13 (row 7)"]


def test_the_longest_delay_limits_every_pair():
    pairs = read(PLAIN + "2020-03-01,2021-03-05\n", max_delay=5)
    assert delays(pairs) == DELAYS[:-1]
    assert (pairs.bounds[:, 4] == 6).all()


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (DAYS[:3], {}, "there are 3 pairs to fit; give at least 5"),
        (PLAIN, {"as_of": "2021-03-05"}, "3 pairs to fit, having left out 3 pairs after"),
        (PLAIN, {"as_of": "soon"}, "not a date"),
        (PLAIN, {"from_column": "onset", "to_column": "exposure"}, "swap the two events"),
        (PLAIN, {"from_column": "onset", "to_column": "onset"}, "not clear which"),
        (PLAIN, {"from_column": "infected"}, "no such column"),
        (PLAIN + "2021-02-30,2021-03-05\n", {}, 'row 8: "2021-02-30" in column "exposure"'),
        (PLAIN + "2020-03-01,2021-03-05\n", {}, "row 8: .* is 369 days after"),
        ([(0, 1, 4, 5)] * 5 + [(0, 1, 5, 4)], {}, 'row 6: "5" in column "SL" is after "4"'),
        (table("a,b,c", "2021-03-{0:02},2021-03-{1:02},2021-04-01"), {}, "not clear which"),
        (table("a,b", "2021-03-{0:02},{1}"), {"from_column": "a", "to_column": "b"}, "mix dates"),
        (LINE_LIST + "B,m,2021-03-20,,A\n", {}, 'row 9: "B" .* with another date'),
        (LINE_LIST, {"infector_column": "date_report"}, "no other column holds the cases"),
        ([(day, day) for day in range(9)], {}, "no delay to fit"),
        (3.5, {}, "of type float"),
    ],
)
def test_bad_input_is_named(source, settings, message):
    with pytest.raises(tb.InputError, match=message):
        read(source, **settings)
