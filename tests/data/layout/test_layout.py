"""Shapes of table, and which columns and rows are counted."""

import numpy as np
import pandas as pd
import pytest

DAYS = pd.date_range("2020-03-13", periods=6).strftime("%Y-%m-%d")
A, B, C = np.array([[5, 9, 4, 7, 3, 8], [2, 0, 6, 1, 4, 2], [30, 11, 25, 14, 33, 9]])


def csv(**columns):
    return pd.DataFrame({"date": DAYS, **columns}).to_csv(index=False)


def long(column, levels, **constants):
    parts = [
        pd.DataFrame({"date": DAYS, **constants, column: level, "cases": counts})
        for level, counts in levels.items()
    ]
    return pd.concat(parts).to_csv(index=False)


def regions(cases):
    return dict(zip(cases["region"].values, cases.values.tolist(), strict=True))


@pytest.mark.parametrize(
    "header",
    [
        *("date,region,cases", "Jour,Région,Nouveaux cas", "FECHA,Provincia,Casos nuevos"),
        *("data,estado,casosNovos", "Meldedatum,Bundesland,AnzahlFall", "daty,faritra,tranga"),
        "päivä,alue,tapaukset",
    ],
)
def test_headers_in_any_language(read, header):
    text = long("region", {"North": A, "South": B}).replace("date,region,cases", header)
    assert regions(read(text)) == {"North": A.tolist(), "South": B.tolist()}


@pytest.mark.parametrize(
    "others",
    [
        {"deaths": B, "tests": C},
        {"cumulative_cases": A.cumsum(), "cases_per_100k": C / 7},
        {"cases_male": B, "hospitalised_cases": B, "population": 20200313},
        {"Unnamed: 0": range(6), "day_of_week": [4, 5, 6, 0, 1, 2], "updated": "2021-01-01"},
    ],
)
def test_cases_are_found_among_other_columns(read, others):
    assert read(csv(**others, cases=A)).values.tolist() == A.tolist()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"cases_pcr": A, "cases_antigen": B}, "choose one with `count_column`"),
        ({"cases_last_7_days": A}, "name one with `count_column`"),
        ({"kes": ["<5", "<5", 7, "<5", "<5", 9]}, 'row 2: "<5" in column "kes"'),
        ({"deaths": A}, "name one with `count_column`"),
        ({"cases per 100,000": A}, "is a rate, not a count"),
        ({"incidence": A / 4}, "a rate per 100,000 or an average is not a count"),
        ({"cases": [1, 2, "<5", 3, 1, 0]}, 'row 4: "<5" in column "cases" is not a number'),
        ({"cases": list("abcdef")}, 'row 2: "a" in column "cases" is not a number'),
        ({"cases": [1, 0, 1e30, 3, 1, 0]}, "too large"),
        ({"cases": 0}, "there are no cases"),
        ({}, "no column holds counts"),
    ],
)
def test_what_is_not_one_column_of_counts_is_refused(refusal, columns, message):
    assert message in refusal(csv(**columns))


def test_a_misspelt_column_lists_the_real_ones(refusal):
    assert '"cases"' in refusal(csv(cases=A), count_column="csaes")


@pytest.mark.parametrize(
    "names",
    [
        ["North Region", "Long Island", "Fall River"],
        ["ID", "SE", "NY", "CA", "TX", "OR", "WA", "NA", "NV"],
        ["11", "24", "27"],
    ],
)
def test_regions_across_the_top(read, names):
    columns = {name: np.roll(C, shift) for shift, name in enumerate([*names, "Elsewhere"])}
    assert regions(read(csv(**columns))) == {k: v.tolist() for k, v in columns.items()}


@pytest.mark.parametrize("label", ["Total", "Madagascar"])
def test_a_total_beside_its_regions_is_left_out_unless_asked_for(read, label):
    levels = {label: A + B + C, "a": A, "b": B, "c": C}
    for text in (csv(**levels), long("region", levels)):
        assert list(regions(read(text))) == ["a", "b", "c"]
        assert read(text, region=label).values.tolist() == (A + B + C).tolist()


def test_a_total_beside_the_sexes_is_the_count(read):
    assert read(csv(male=A, female=B, total=A + B)).values.tolist() == (A + B).tolist()


def test_dates_across_the_top_with_provinces_a_total_and_a_note(read):
    cases = read("""
        Cases by day
        Province,Country,Lat,3/13/20,3/14/20,3/15/20,Total
        East,Aland,1.5,5,2,4,11
        West,Aland,2.5,1,0,3,4
        ,Borduria,3.5,7,1,2,10
        ,Carpania,3.5,0,9,2,11
        ,Total,,13,12,11,36
        Source: the ministry
    """)
    assert regions(cases) == {"Aland": [6, 2, 7], "Borduria": [7, 1, 2], "Carpania": [0, 9, 2]}


def test_a_mistyped_date_across_the_top_is_not_passed_over(refusal):
    assert '"2/30/20"' in refusal("region,2/27/20,2/28/20,2/30/20\nNorth,5,2,4\n")


@pytest.mark.parametrize("first", ["2020-03-13", "43903"])
def test_a_line_list_counts_its_rows(read, first):
    third = {"2020-03-13": "2020-03-15", "43903": "43905"}[first]
    second = {"2020-03-13": "2020-03-16", "43903": "43906"}[first]
    cases = read(f"""
        id,onset,age,sex,district,imported
        1,{first},34,F,North,yes
        2,{first},34,F,North,no
        3,{third},61,M,North,no
        4,{second},8,M,South,no
        5,,40,F,South,no
    """)
    assert regions(cases) == {"North": [2, 0, 1, 0], "South": [0, 0, 0, 1]}
    assert cases["imported"].sum() == 1
    assert cases.attrs["repairs"] == ["left out 1 case without a date (row 6)"]


def test_a_line_list_with_people_who_are_not_cases_needs_a_choice(read, refusal):
    text = "date,result\n" + "2020-03-13,positive\n" * 2 + "2020-03-13,negative\n"
    assert 'where={"result": "..."}' in refusal(text)
    assert read(text, where={"result": "Positive"}).values.tolist() == [2]


def test_a_line_list_with_an_unknown_number_is_not_summed(refusal):
    assert "may or may not be a count" in refusal("date,kg\n" + "2020-03-13,70\n2020-03-13,55\n")


@pytest.mark.parametrize("numbers", [np.arange(1, 13) / 100, np.arange(12) * 7 + 1])
def test_numbers_that_merely_all_differ_do_not_make_a_line_list(refusal, numbers):
    frame = pd.DataFrame({"date": DAYS.repeat(2), "p": numbers})
    assert "may or may not be a count" in refusal(frame)


@pytest.mark.parametrize("header", ["cases", "tapaukset"])
def test_counts_beside_row_numbers_are_still_counts(read, header):
    frame = pd.DataFrame({"date": DAYS.repeat(2), "region": ["a", "b"] * 6, header: A.repeat(2)})
    assert read(frame.assign(id=range(1, 13))).sum() == 2 * A.sum()


@pytest.mark.parametrize("header", ["case number", "source of infection", "number"])
def test_what_may_describe_people_is_not_summed(refusal, header):
    numbers = np.random.default_rng(1).permutation(900)[:30]
    frame = pd.DataFrame({"date": DAYS.repeat(5), "age": numbers % 89, header: numbers})
    assert "line_list=True" in refusal(frame)


def test_a_line_list_can_be_declared_or_denied(read, refusal):
    text = "date,kg\n2020-03-13,70\n2020-03-13,55\n"
    assert "line_list=True" in refusal(text)
    assert read(text, line_list=True).sum() == 2
    assert read(text, line_list=False, cumulative=False).sum() == 125
    assert "leave out one" in refusal(text, line_list=True, count_column="kg")


@pytest.mark.parametrize("levels", [["0-14", "15-59", "60+"], ["M", "F", "U"], [1, 2, 3]])
@pytest.mark.parametrize("column", ["age", "grp"])
def test_strata_are_added_up(read, column, levels):
    text = long(column, dict(zip(levels, (A, B, C), strict=True)), region="North")
    assert read(text).values.tolist() == (A + B + C).tolist()


@pytest.mark.parametrize("label", ["Total", "All ages", "tous âges", "Gesamt"])
def test_a_named_total_row_is_counted_once(read, label):
    text = long("age", {"young": A, "old": B, label: A + B + 1})
    assert read(text).values.tolist() == (A + B + 1).tolist()


@pytest.mark.parametrize("code", ["99", ""])
def test_an_unnamed_total_row_is_refused_with_the_way_out(read, refusal, code):
    text = long("age", {"1": A, "2": B, code: A + B})
    assert f'where={{"age": "{code}"}}' in refusal(text)
    for wanted in (code, ["1", "2"]):
        assert read(text, where={"age": wanted}).values.tolist() == (A + B).tolist()


def test_overlapping_ages_are_refused(refusal):
    assert "overlap" in refusal(long("age", {"0_59": C, "0_19": A, "60+": B}))


def test_cases_are_not_added_to_deaths(read, refusal):
    assert read(long("type", {"confirmed": A, "death": B})).values.tolist() == A.tolist()
    assert 'where={"indicator": "..."}' in refusal(
        long("indicator", {"cases": A, "tests": C, "positives": B})
    )


@pytest.mark.parametrize(
    ("column", "levels"), [("disease", ["flu", "RSV"]), ("published", ["2020-04-01", "2020-04-02"])]
)
def test_diseases_and_editions_are_not_added_up(read, refusal, column, levels):
    text = long(column, dict(zip(levels, (A, B), strict=True)), region="North")
    assert f'where={{"{column}": "..."}}' in refusal(text)
    assert read(text, where={column: levels[1]}).values.tolist() == B.tolist()


def test_a_table_of_counts_is_not_taken_for_a_line_list(read, refusal):
    rows = "2020-03-13,F,{}\n2020-03-13,M,{}\n2020-03-14,F,{}\n2020-03-14,M,{}\n"
    assert read("date,sex,n\n" + rows.format(4, 2, 3, 1)).values.tolist() == [6, 4]
    assert "`count_column`" in refusal("date,sex,deaths\n" + rows.format(1, 0, 0, 1))


@pytest.mark.parametrize(
    ("header", "days"), [("1,2,3", 3), ("day1,day2,day3", 3), ("W1,W2,W3", 21)]
)
def test_numbered_days_or_weeks_across_the_top(read, header, days):
    cases = read(f"district,{header}\nA,7,14,7\nB,0,7,0\n")
    assert (cases.shape, cases.sum("date").values.tolist()) == ((2, days), [28, 7])


def test_two_columns_for_one_region_are_refused(refusal):
    assert "its own header" in refusal("date,North,South,North,South\n2020-03-13,5,2,0,0\n")


def test_spellings_of_a_region_are_one_and_na_is_namibia(read):
    text = """
        date,country,new
        2020-03-13,Côte d'Ivoire,4
        2020-03-14,COTE D’IVOIRE ,2
        2020-03-13,NA,1
        2020-03-14,NA,3
    """
    assert regions(read(text)) == {"Côte d'Ivoire": [4, 2], "NA": [1, 3]}
    assert read(text, region="cote divoire")["region"].item() == "Côte d'Ivoire"


def test_an_unknown_region_gets_a_suggestion(refusal):
    text = long("region", {"Analamanga": A, "Diana": B})
    assert 'did you mean "Analamanga"' in refusal(text, region="Analamang")
    assert "no column names regions" in refusal(csv(cases=A), region="Diana")


def test_namesake_counties_stay_apart(read):
    text = """
        date,county,state,new
        2020-03-13,Washington,Oregon,4
        2020-03-13,Washington,Utah,2
        2020-03-13,Lane,Oregon,1
        2020-03-13,Iron,Utah,7
    """
    assert regions(read(text)) == {
        "Washington, Oregon": [4],
        "Washington, Utah": [2],
        "Lane": [1],
        "Iron": [7],
    }
    assert read(text, region="Oregon").values.tolist() == [5]


def test_a_bad_region_does_not_stop_the_rest(read, refusal):
    text = long("region", {"North": A, "South": [1, "x", 1, 0, 1, 0], "West": 0, "East": B})
    cases = read(text)
    assert list(regions(cases)) == ["North", "West", "East"]
    assert cases.sel(region="West").sum() == 0
    (south,) = cases.attrs["failed_regions"]
    assert south.startswith('South: row 9: "x"')
    assert "failed_regions" not in read(text, region="East").attrs
    assert 'row 9: "x"' in refusal(text, region="South")


def test_region_names_lose_their_control_characters(read):
    cases = read(long("region", {"\x1b[31mNo\x07rth\u202e": A, "../=1+1": B}))
    assert list(regions(cases)) == ["North", "../=1+1"]


def test_a_copied_row_counts_once_and_a_further_row_is_added(read):
    assert read(csv(cases=A) + f"{DAYS[0]},5\n")[0] == 5
    assert read(csv(cases=A) + f"{DAYS[0]},6\n")[0] == 11


def test_merged_cells_are_refused(refusal):
    rows = [f"{day if age == 0 else ''},{age},3\n" for day in DAYS for age in range(3)]
    assert "merged cells" in refusal("date,age,cases\n" + "".join(rows))
    rows = [f"{name if day == DAYS[0] else ''},{day},3\n" for name in "ab" for day in DAYS]
    assert "merged cells" in refusal("region,date,cases\n" + "".join(rows))


def test_imported_cases_are_a_part_of_the_cases(read, refusal):
    assert read(csv(cases=A + B, imported=B))["imported"].values.tolist() == B.tolist()
    assert read(csv(local=A, imported=B)).values.tolist() == (A + B).tolist()
    assert read(csv(cases=C, abroad=B), imported_column="abroad")["imported"].sum() == B.sum()
    assert "6 cannot be imported" in refusal(csv(cases=A, imported=B))


def test_a_count_and_its_running_total_under_unknown_headers_are_one_choice(read):
    assert read(csv(yig=C.cumsum(), yeni=C)).values.tolist() == C.tolist()


@pytest.mark.parametrize("beside", ["running total", "constant", "deaths"])
def test_different_measures_under_unknown_headers_are_not_taken_for_regions(refusal, beside):
    daily = [9, 4, 12, 7] * 4
    other = {
        "running total": ("yig", [sum(daily[: day + 1]) * 3 for day in range(16)]),
        "constant": ("kod", [35] * 16),
        "deaths": ("yig,deaths", [f"{count // 2},1" for count in daily]),
    }[beside]
    rows = [f"2021-03-{day + 1:02},{daily[day]},{other[1][day]}" for day in range(16)]
    assert "`count_column`" in refusal("\n".join([f"date,yeni,{other[0]}", *rows]))


@pytest.mark.parametrize("name", ["Test Valley", "Death Valley", "Rate"])
def test_a_place_may_be_named_like_a_measure(read, name):
    rows = "".join(f"2024-03-0{day},{name},{day % 3}\n2024-03-0{day},Hart,5\n" for day in (1, 2, 3))
    cases = read("date,district,cases\n" + rows)
    assert cases.sum("date").to_series().to_dict() == {name: 3, "Hart": 15}


def test_a_state_may_be_a_measure_and_no_place(read):
    rows = "".join(f"2024-03-0{d},confirmed,{d % 3}\n2024-03-0{d},deaths,5\n" for d in (1, 2, 3))
    assert read("date,state,count\n" + rows).values.tolist() == [1, 2, 0]
