"""A message names the keyword in Python and the flag on the command line."""

import ast
import re
from pathlib import Path

import pytest

import tombana.data
from tombana.wording import naming_controls

AGES = "date,age,cases\n" + "".join(
    f"2020-03-0{day},{age},{count + day}\n"
    for day in (1, 2, 3)
    for age, count in (("0-59", 50), ("40-79", 20))
)


def test_no_string_in_the_reader_spells_out_a_flag():
    found = []
    for path in Path(tombana.data.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        found += [
            (path.name, node.value)
            for node in nodes
            if isinstance(node, ast.Constant)
            and node not in docstrings
            and re.search(r"--[a-z]|\s--$", str(node.value))
        ]
    assert not found


@pytest.mark.parametrize(
    ("text", "keyword", "flag"),
    [
        ("date,deaths\n2020-03-01,4\n2020-03-02,2\n", "`count_column`", "--count-column"),
        (
            "date,cases\n01/02/2020,4\n01/03/2020,2\n",
            "day_first=True or day_first=False",
            "--day-first or --month-first",
        ),
        (
            "date,cases\n2020-03-01,4\n2020-03-02,6\n",
            "cumulative=False or cumulative=True",
            "--daily or --cumulative",
        ),
        (
            "date,cases\n2020-03-01,1.234\n2020-03-02,1.100\n",
            'decimal=",", and otherwise decimal="."',
            '--decimal ",", and otherwise --decimal "."',
        ),
        (AGES, '`where`, such as where={"age": "0-59"}', '--where, such as --where "age=0-59"'),
    ],
    ids=["count_column", "day_first", "cumulative", "decimal", "where"],
)
def test_one_fault_is_named_both_ways(text, keyword, flag, refusal, run, tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(text)
    message = refusal(path)
    assert message.endswith(keyword)
    assert message.replace(keyword, flag) in " ".join(run("read", path).err.split())


def test_a_page_is_not_told_of_signals_which_it_does_not_take(refusal):
    text = "date,cases\n2020-03-01,1.5\n2020-03-02,2.5\n"
    assert "wastewater" in refusal(text)
    with naming_controls(lambda keyword, _: keyword):
        assert "or round them. There are" in refusal(text)
