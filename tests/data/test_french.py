"""All that the reader says of a file can be said in French."""

import io
import re
from pathlib import Path

import pytest

import tombana as tb
from tombana.data.examples import EXAMPLES
from tombana.translation import speaking, translated

pytestmark = pytest.mark.filterwarnings("ignore::tombana.errors.TombanaWarning")

TROUBLES = Path(__file__).parents[1] / "fixtures/troubles"


def french(text):
    with speaking("fr"):
        return re.sub(r"\s", " ", translated(text))


def said_of(path, read):
    """Each refusal on the way to a reading, which takes the first answer offered; and its notes."""
    options, said = {}, []
    while True:
        try:
            result = read(path, **options)
        except tb.InputError as error:
            said.append(french(str(error)))
            keyword, values = next(iter(error.asks.items()), (None, []))
            if not values or keyword in options:
                return said
            options[keyword] = dict([values[0].split("=")]) if keyword == "where" else values[0]
            continue
        keys = ("decisions", "repairs", "failed_regions")
        said += [french(note) for key in keys for note in result.attrs.get(key, [])]
        # Regions keep their names, and those may be English.
        names = result["region"].data.ravel().tolist() if "region" in result.coords else []
        for name in sorted(names + result.attrs.get("failed_region_names", []), key=len)[::-1]:
            said = [re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "X", each) for each in said]
        return said


@pytest.mark.parametrize("read", [tb.read_cases, tb.read_triangle])
def test_no_english_is_said_of_the_troubled_files(read, english_in):
    said = [each for path in sorted(TROUBLES.iterdir()) for each in said_of(path, read)]
    assert len(set(said)) > 20
    assert not [each for each in said if english_in(each)]


def test_no_english_is_said_of_the_agencies_files(public_data, english_in):
    paths = sorted((public_data / "agencies").iterdir())
    said = [each for path in paths for each in said_of(path, tb.read_cases)]
    assert len(set(said)) > 20
    assert not [each for each in said if english_in(each)]


def test_a_failed_region_is_explained_with_its_cells_as_they_were_typed():
    rows = [
        f"2020-03-0{day},{name},{day % 3 + 4}" for day in range(1, 9) for name in ("Ihosy", "Sava")
    ]
    text = "\n".join(["date,region,new cases", *rows]).replace("03,Sava,4", "03,Sava,1.5x")
    (failure,) = tb.read_cases(io.StringIO(text)).attrs["failed_regions"]
    assert french(failure) == (
        "Sava : ligne 7 : « 1.5x » dans la colonne « new cases » n’est pas un nombre ; corrigez "
        "cette valeur, ou laissez la cellule vide si l’effectif est inconnu. Pour lire le reste, "
        "indiquez skip_bad_cells=True"
    )


def test_a_repair_has_french_dates_and_numbers():
    text = "date,new cases\n2020-03-08,3000\n2020-03-09,-1200\n2020-03-10,40\n"
    (repair,) = tb.read_cases(io.StringIO(text)).attrs["repairs"]
    assert "1 200 cas en 1 jour (9 mars 2020)" in french(repair)


def test_the_examples_have_french_titles_and_credits(english_in):
    for example in EXAMPLES.values():
        assert french(example.title) != example.title
        assert not english_in(f"{french(example.title)} {french(example.credit)}")
