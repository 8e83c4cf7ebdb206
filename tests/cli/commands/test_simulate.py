import io

import pandas as pd
import pytest

import tombana as tb

APRIL = ("simulate", "--example", "madagascar2020", "--initial-infected", 54)


def test_the_notes_scenarios_are_one_command(run):
    rates = ("--population", "2e6,1e3", "--r0", "0.8,3", "--recovery-rate", 0.15)
    rows = pd.read_csv(io.StringIO(run(*APRIL, *rates, "--format", "csv").out))
    totals = rows.query("date == '2020-04-15'")["total"]
    assert list(totals) == pytest.approx([128.98, 3157.85, 118.97, 766.23], abs=0.005)


def test_the_reported_total_is_placed_against_the_envelope(run, tmp_path):
    done = run(*APRIL, "--r0", "2,3", "--out", tmp_path)
    assert "The reported total on 2020-04-15 is 110, below the range" in done.out
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".nc", ".png"}


def test_one_run_needs_no_counts(run):
    done = run("simulate", "--population", 1e6, "--spreading-rate", 1, "--recovery-rate", 0,
               "--no-depletion", "--days", 10)  # fmt: skip
    assert done.out.startswith("By day 10 the total is 1,024.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "population is missing"),
        (["--population", "1e4", "--r0", "2,high"], '--r0 is "high"'),
        (["--population", "1e4", "--r0", 2, "--spreading-rate", 0.3], "either the spreading"),
        (["--population", "1e4", "--incubation-rate", 0.2], "--model seir"),
        (["--population", 10, "--initial-infected", 54], "larger population"),
    ],
)
def test_bad_input_gets_status_2(run, options, message):
    done = run("simulate", *options)
    assert done.status == 2
    assert message in done.err


def test_each_region_starts_from_its_own_count(run, tmp_path):
    rows = [
        f"{day},{name},{n}"
        for name, first in (("A", 40), ("B", 7))
        for day, n in enumerate([first, 3, 5, 2], 1)
    ]
    (tmp_path / "cases.csv").write_text("\n".join(["day,region,new cases", *rows]))
    result = run(
        "simulate", tmp_path / "cases.csv", "--population", "1e4,1e6", "--out", tmp_path / "out"
    )
    assert result.status == 0
    assert "B: The reported total on day 4 is 17" in result.out
    first = pd.read_csv(tmp_path / "out/simulation.csv").query("date == 1")
    assert set(zip(first["region"], first["total"], strict=True)) == {("A", 40), ("B", 7)}
    assert len(list((tmp_path / "out").glob("*/simulation.png"))) == 2


def test_age_groups_come_from_two_files_paired_by_label(run, tmp_path):
    (tmp_path / "contacts.csv").write_text('age,"[0,20)",20+\n"[0,20)",9,3\n20+,2,4\n')
    (tmp_path / "people.csv").write_text('age,population\n20+,6000\n"[0,20)",4000\n')
    done = run(
        *("simulate", "--contacts", tmp_path / "contacts.csv", "--r0", 2, "--out", tmp_path),
        *("--population", tmp_path / "people.csv", "--cut", "20,60%,[0,20)"),
    )
    assert "Without the cuts" in done.out
    expected = tb.simulate_sir(
        [6000, 4000], contacts=[[4, 2], [3, 9]], reproduction_number=2, cuts={20: {1: 0.6}}
    )
    rows = pd.read_csv(tmp_path / "simulation.csv")
    assert list(rows["age"].unique()) == ["20+", "[0,20)"]
    assert list(rows["total"]) == pytest.approx(expected.total.values.ravel())


def test_counts_are_set_against_all_age_groups_together(run, tmp_path):
    (tmp_path / "contacts.csv").write_text("1,1\n1,1\n")
    groups = ("--contacts", tmp_path / "contacts.csv", "--population", "1e6,1e6")
    done = run(*APRIL, *groups, "--r0", "0.8,3", "--recovery-rate", 0.15, "--out", tmp_path)
    assert "the total is 129 to 3,158" in done.out
    assert "is 110, below the range" in done.out
    assert "54 infected" in done.out
