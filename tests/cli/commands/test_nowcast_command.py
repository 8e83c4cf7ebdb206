import io

import pandas as pd
import pytest

import tombana as tb

EXAMPLE = ("--example", "simulated2024", "--as-of", "2024-03-13", "--seed", 1)


def test_nowcast_gives_the_librarys_sums_and_writes_its_files(run, tmp_path):
    done = run("nowcast", *EXAMPLE, "--sum", 7, "--format", "csv", "--out", tmp_path)
    assert done.out.startswith("date,reported,q025,q10,q25,median,q75,q90,q975\n2024-01-28,")
    triangle = tb.load_example("simulated2024", triangle=True, as_of="2024-03-13")
    expected = tb.nowcast(triangle, sum_days=7, seed=1).cases.values.tolist()
    assert pd.read_csv(io.StringIO(done.out)).iloc[:, 2:].values.tolist() == expected
    assert {path.name for path in tmp_path.iterdir()} == {
        "nowcast.csv",
        "nowcast.nc",
        "nowcast.png",
    }


def test_several_files_are_editions_with_regions(run, tmp_path):
    for day in (5, 6, 7):
        rows = [
            f"2024-03-0{d},{r},{min(day - d + 1, 2) * n}"
            for d in range(1, day + 1)
            for r, n in (("A", 10), ("B", 70))
        ]
        (tmp_path / f"2024-03-0{day}.csv").write_text("\n".join(["date,region,new cases", *rows]))
    done = run("nowcast", *tmp_path.iterdir(), "--seed", 1)
    assert done.status == 0
    assert "in 2 regions" in done.out
    assert done.out == run("nowcast", tmp_path, "--seed", 1).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("nowcast", "--example", "sars2003"), "has no report dates"),
        (("nowcast", *EXAMPLE[:3], "2020-01-01"), "--as-of is 2020-01-01, before the first"),
        (("backtest", *EXAMPLE, "--method", "smooth"), "cannot use report dates"),
    ],
)
def test_bad_input_ends_with_one_plain_message(run, arguments, words):
    done = run(*arguments)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
