from pathlib import Path

import pytest

import tombana as tb
from tombana.cli.sir_options import populations
from tombana.models.delays.weights_file import read_weights


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("region,population\nLiège,1100000\nNA,2500000\nElsewhere,\n", "utf-8"),
        ("Population;Région\r\n1.100.000;LIEGE\r\n2.500.000;NA\r\n", "cp1252"),
        ('region\tpopulation\nliège\t"1,100,000"\nNA\t2.5e6\n', "utf-16"),
    ],
)
def test_populations_are_read_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "sizes.csv").write_bytes(text.encode(encoding))
    assert populations([str(tmp_path / "sizes.csv")], ["Liège", "NA"]) == {
        "Liège": 1.1e6,
        "NA": 2.5e6,
    }


def test_a_population_that_is_no_number_is_named_with_its_row(tmp_path):
    (tmp_path / "sizes.csv").write_text("region,population\nA,5000\nB,many\n")
    with pytest.raises(tb.InputError, match='`population`: row 3: "many"'):
        populations([str(tmp_path / "sizes.csv")], ["A", "B"])


def test_a_missing_population_in_the_first_row_is_named(run, tmp_path):
    sizes = Path(__file__).parents[1] / "fixtures/troubles/pop_na_first.csv"
    assert populations([str(sizes)], ["Velmora", "Tarnby Hills"]) == {"Tarnby Hills": 84000}
    rows = [f"2021-03-{day:02},Velmora,{day * 7 % 11}\n" for day in range(1, 31)]
    (tmp_path / "cases.csv").write_text("date,region,new cases\n" + "".join(rows))
    message = run("sir", tmp_path / "cases.csv", "--population", sizes).err
    assert "population of Velmora is missing" in message


@pytest.mark.parametrize(
    "text",
    [
        "region,population\nname,persons\nA,5000\nB,700\n",
        "region,population\n,(count)\nA,5000\nB,700\n",
        "region,population\n#adm1+name,#population\nA,5000\nB,700\n",
        "region,population\nNorth District,unknown\nA,5000\nB,700\nC,-\n",
        "Census\n\nregion,population\nA,5000\nregion,population\nB,700\n\nSource: a, b, c\n",
        "Provincia;Código;Población 2020\nA;1;5.000\nB;2;700\n",
        "region,population\nC,#REF!\nA,5000\nB,700\n",
        "region,\tpopulation\nA,\t5000\nB,\t700\n",
    ],
)
def test_populations_forgive_what_case_files_do(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text, encoding="utf-8")
    assert populations([str(tmp_path / "sizes.csv")], ["A", "B"]) == {"A": 5000, "B": 700}


@pytest.mark.parametrize(
    "text", ["region,population\n,(thousands)\nA,5\n", "region,population (millions)\nA,5\n"]
)
def test_populations_in_other_units_are_not_taken_as_people(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text)
    with pytest.raises(tb.InputError, match=r"thousands|millions"):
        populations([str(tmp_path / "sizes.csv")], ["A"])


@pytest.mark.parametrize(
    "text",
    [
        "day,weight\ndays,share\n1,0.25\n2,0.75\n",
        "Serial interval\nday,weight\n1,0.25\n2,0.75\nTotal,1\nFrom a study of households\n",
        "Jour;Poids\n1;0,25\n2;0,75\n",
    ],
)
def test_weights_forgive_what_case_files_do(tmp_path, text):
    (tmp_path / "si.csv").write_text(text)
    assert read_weights(tmp_path / "si.csv", 100).tolist() == [0, 0.25, 0.75]
