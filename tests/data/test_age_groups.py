import pytest

import tombana as tb
from tombana.data.age_groups import read_contacts, read_group_sizes


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "file.csv").write_text(text)
        return tmp_path / "file.csv"

    return write


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("age,young,old\nyoung,9,1.5\nold,3,4\n", ["young", "old"]),
        (",0-19,20+\n0-19,9,1.5\n20+,3,4\n\nSource: a survey of our own\n", ["0-19", "20+"]),
        ("Contacts\n\nage;0-19;20+\n0-19;9;1,5\n20+;3;4\n", ["0-19", "20+"]),
        ("age,0,20\n0,9,1.5\n20,3,4\n", ["0", "20"]),
        (",0,20\n0,9,1.5\n20,3,4\n", ["0", "20"]),
        ("young,old,age\n9,1.5,young\n3,4,old\n12,5.5,Total\n", ["young", "old"]),
        ("young,old\n9,1.5\n3,4\n", ["young", "old"]),
        ("9,1.5\n3,4\n", [0, 1]),
        ("V1,V2\n9,1.5\n3,4\n", [0, 1]),
        ("age,contact,mean\na,a,9\na,b,1.5\nb,a,3\nb,b,4\n", ["a", "b"]),
        ("contact_age,age,mean\na,a,9\na,b,3\nb,a,1.5\nb,b,4\n", ["a", "b"]),
    ],
)
def test_a_contact_matrix_is_read_in_its_usual_forms(file, text, groups):
    matrix = read_contacts(file(text))
    assert matrix.to_numpy().tolist() == [[9, 1.5], [3, 4]]
    assert list(matrix.columns) == groups


@pytest.mark.parametrize(
    "text",
    [
        "age,population\n0-19,3000\n20+,12500\n",
        'Population,Age group\n"3,000",0-19\n"12,500",20+\n"15,500",Total\n',
        "0-19;3.000\n20+;12.500\n",
    ],
)
def test_populations_are_read_by_group(file, text):
    assert read_group_sizes(file(text)).to_dict() == {"0-19": 3000, "20+": 12500}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_contacts, "age,a,b\na,9,1\nb,3,4\nc,1,1\n", "3 rows and 2 columns"),
        (read_contacts, "age,a,b\na,9,\nb,3,4\n", 'row 2: "" in column "b" is not a number'),
        (read_group_sizes, "age,population (thousands)\na,9\nb,3\n", "write them out in full"),
        (read_group_sizes, "age,men,women\na,9,1\nb,3,4\n", "name two of them age and population"),
    ],
)
def test_a_bad_file_is_named(file, read, text, message):
    with pytest.raises(tb.InputError, match=message):
        read(file(text))
