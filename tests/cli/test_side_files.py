import pytest

import tombana as tb
from tombana.cli.sir_options import populations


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
