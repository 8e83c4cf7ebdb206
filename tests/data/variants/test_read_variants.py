import numpy as np
import pandas as pd
import pytest

import tombana as tb
from tombana.data.variants.read import as_variants

COUNTS = np.random.default_rng(0).poisson(4, (2, 2, 12))
COUNTS[1, 0] = np.arange(1, 13) ** 2  # alone, this would pass for running totals
INDEX = [["BA.1.1", "BA.11"], ["North", "South"], pd.date_range("2022-01-05", periods=12)]
LONG = pd.DataFrame(
    {"cases": COUNTS.ravel()},
    pd.MultiIndex.from_product(INDEX, names=["lineage", "region", "date"]),
).reset_index()


def total_of(column):
    others = [name for name in ("lineage", "region", "date") if name != column]
    return pd.concat(
        [LONG, LONG.groupby(others).cases.sum().reset_index().assign(**{column: "Total"})]
    )


FORMS = {
    "long": LONG,
    "line list": LONG.loc[LONG.index.repeat(LONG.cases)].drop(columns="cases"),
    "running totals": LONG.assign(cases=COUNTS.cumsum(axis=-1).ravel()),
    "no rows of zeros": LONG[LONG.cases > 0],
    "ages": pd.concat(
        [
            LONG.assign(age="0-39", cases=LONG.cases // 2),
            LONG.assign(age="40+", cases=LONG.cases - LONG.cases // 2),
        ]
    ),
    "dates across": LONG.pivot(index=["lineage", "region"], columns="date", values="cases")
    .rename(columns=lambda day: f"{day:%Y-%m-%d}")
    .reset_index(),
    "spellings": LONG.assign(
        lineage=[f"{name.lower()}." if i % 5 == 0 else name for i, name in enumerate(LONG.lineage)]
    ),
    "a total of variants": total_of("lineage"),
    "a total of regions": total_of("region"),
    "untyped rows": pd.concat(
        [LONG, LONG[:12].assign(lineage=""), LONG[:12].assign(lineage="Unassigned")]
    ),
}


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_counts(form, tmp_path):
    FORMS[form].to_csv(path := tmp_path / "typed.csv", index=False)
    for source in (path, FORMS[form]):
        cases = as_variants(source, "BA.1.1")
        assert [list(cases.indexes[dim]) for dim in cases.dims] == [list(each) for each in INDEX]
        np.testing.assert_array_equal(cases, COUNTS)


def test_each_variant_may_have_a_column():
    wide = LONG.pivot(index=["date", "region"], columns="lineage", values="cases").reset_index()
    np.testing.assert_array_equal(as_variants(wide.assign(tests=99), "BA.1.1", "BA.11"), COUNTS)
    with pytest.raises(tb.InputError, match="name the other variants' columns"):
        as_variants(wide, "BA.1.1")


def test_regions_can_be_chosen_or_added_and_the_reference_comes_first():
    np.testing.assert_array_equal(as_variants(LONG, "BA.11", region="south"), COUNTS[::-1, 1:])
    np.testing.assert_array_equal(as_variants(LONG, "BA.1.1", total=True)[:, 0], COUNTS.sum(axis=1))


def test_a_variant_that_a_region_never_lists_has_no_cases_there():
    assert (as_variants(LONG[:36], "BA.1.1").sel(variant="BA.11", region="South") == 0).all()


def test_untyped_rows_are_reported():
    with pytest.warns(tb.TombanaWarning, match="left out 24 rows of no known variant"):
        as_variants(FORMS["untyped rows"], "BA.1.1")


def test_a_region_with_a_bad_cell_is_named_and_left_out():
    broken = LONG.astype({"cases": object})
    broken.loc[15, "cases"] = "many"
    with pytest.warns(tb.TombanaWarning, match="South"):
        cases = as_variants(broken, "BA.1.1")
    assert cases.sel(region="South").isnull().all()
    assert '"many"' in cases.attrs["failed_regions"][0]


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (LONG, {"reference": "Delta"}, "no column holds the reference"),
        (LONG, {"reference": "Delta", "variant_column": "lineage"}, 'choose from "BA.1.1"'),
        (LONG, {"reference": "BA.11", "variant_column": "strain"}, "no such column"),
        (LONG, {"reference": "BA.11", "regoin": "North"}, 'no setting "regoin"'),
        ([1, 2, 3], {"reference": "BA.11"}, "which variant"),
    ],
)
def test_bad_input_is_refused(source, settings, message):
    with pytest.raises(tb.InputError, match=message):
        as_variants(source, **settings)
