import datetime
import shutil
import string
from concurrent.futures import ThreadPoolExecutor

import pytest
from babel.messages import pofile

import tombana as tb
from tombana import translation
from tombana.languages import update
from tombana.translation import in_a_table, languages, month_of, phrase, speaking, translated
from tombana.wording import about, counted, named_counts, sentence, some, span


def french(text):
    with speaking("fr"):
        return " ".join(translated(text).split())


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def fields(template):
    return {parts[1:] for parts in string.Formatter().parse(template) if parts[1] is not None}


@pytest.mark.parametrize("language", languages()[1:])
def test_a_catalogue_has_every_template_and_no_other(language):
    with (translation.CATALOGUES / f"{language}.po").open("rb") as text:
        catalogue = pofile.read_po(text)
    given = {tuple(forms(each.id)): forms(each.string) for each in catalogue if each.id}
    assert given.keys() == {tuple(forms(each.id)) for each in update.wanted() if each.id}
    for english, said in given.items():
        assert len(said) == (catalogue.num_plurals if len(english) > 1 else 1), english
        assert all(said), english
        assert fields(said[-1]) == fields(english[-1]), english
        assert fields(said[0]) <= fields(english[0]) | fields(english[-1]), english


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("1,234.5", "1 234,5"),
        ("-0.25", "-0,25"),
        (">99%", "plus de 99 %"),
        ("2020-03-09", "9 mars 2020"),
        ("2020-08-01", "1er août 2020"),
        ("2020-02-31", "2020-02-31"),
        ('"1.5"', "« 1.5 »"),
        ("Analamanga 1.5", "Analamanga 1.5"),
        ("", ""),
    ],
)
def test_numbers_and_dates_take_their_french_forms_and_other_text_stays(english, expected):
    assert french(english) == expected
    assert translated(english) == english


def test_french_has_its_own_singular():
    said = [french(counted(number, "day")) for number in (0, 1, 2, 1_000_000)]
    assert said == ["0 jour", "1 jour", "2 jours", "1 000 000 jours"]


def test_phrases_nest_and_sentences_are_found_in_a_run():
    regions = some([counted(number, "region") for number in range(2, 6)], 2)
    run = f"{sentence(regions)} Unknown words. {sentence(span(0.5, 1200, ',.1f'))}"
    assert french(run) == "2 régions, 3 régions et 2 de plus. Unknown words. 0,5 à 1 200,0."


def test_a_name_from_the_file_is_not_translated_or_taken_for_a_template():
    assert french(about("Forecast", "1.5")) == "Forecast : 1,5"
    assert french(about("{0} 1.5", counted(2, "day"))) == "{0} 1.5 : 2 jours"


def test_counts_keep_their_own_noun():
    said = named_counts(phrase("Cases a day"), {"counted": "deaths"})
    assert (said, french(said)) == ("Deaths a day", "Décès par jour")


def test_tables_have_short_dates_and_months_their_names():
    with speaking("fr"):
        assert in_a_table("2020-12-09").split() == ["9", "déc.", "2020"]
    assert french(month_of(datetime.date(2020, 8, 9))) == "août 2020"


def test_the_language_ends_with_its_block_and_is_not_another_threads():
    with tb.in_language("fr"), ThreadPoolExecutor() as other:
        assert (translated("0.5"), other.submit(translated, "0.5").result()) == ("0,5", "0.5")
    assert translated("0.5") == "0.5"


def test_an_unknown_language_is_refused():
    with pytest.raises(tb.InputError, match='"de"; choose from en, fr'), tb.in_language("de"):
        pass


def test_another_language_is_one_more_file(tmp_path, monkeypatch):
    shutil.copytree(translation.CATALOGUES, tmp_path, dirs_exist_ok=True)
    for module in (translation, update):
        monkeypatch.setattr(module, "CATALOGUES", tmp_path)
    update.update("mg")
    empty = 'msgid "Appendix"\nmsgstr ""'
    text = (tmp_path / "mg.po").read_text("utf-8")
    (tmp_path / "mg.po").write_text(text.replace(empty, f'{empty[:-1]}Tovana"'), "utf-8")
    with tb.in_language("mg"):
        said = [translated(each) for each in ("Appendix", "Notes", "2020-03-09")]
    assert said[:2] == ["Tovana", "Notes"]
    assert "martsa" in said[2].lower()
