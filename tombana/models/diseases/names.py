"""The diseases by their English and French names, and what to give where a value is left out."""

from difflib import get_close_matches

from tombana.data.cells.words import name_key
from tombana.errors import InputError
from tombana.translation import listed, phrase
from tombana.wording import OR

NAMES = {
    phrase("Chikungunya"): [],
    phrase("Cholera"): ["choléra"],
    phrase("COVID-19 ancestral"): ["COVID-19 souche ancestrale", "COVID-19 souche historique"],
    phrase("COVID-19 Delta"): ["Delta", "COVID Delta"],
    phrase("COVID-19 Omicron"): ["Omicron", "COVID Omicron"],
    phrase("Dengue"): ["dengue fever"],
    phrase("Diphtheria"): ["diphtérie"],
    phrase("Ebola"): ["Ebola virus disease", "maladie à virus Ebola", "EVD", "MVE"],
    phrase("Influenza A"): ["grippe A", "influenza", "flu", "grippe"],
    phrase("Influenza B"): ["grippe B"],
    phrase("Lassa"): ["Lassa fever", "fièvre de Lassa"],
    phrase("Marburg"): ["Marburg virus disease", "maladie à virus Marburg", "Marbourg"],
    phrase("Measles"): ["rougeole"],
    phrase("MERS"): ["MERS-CoV", "syndrome respiratoire du Moyen-Orient"],
    phrase("Mpox clade I"): ["mpox clade 1", "monkeypox clade I", "variole du singe clade I"],
    phrase("Mpox clade II"): ["mpox clade 2", "monkeypox clade II", "variole du singe clade II"],
    phrase("Mumps"): ["oreillons"],
    phrase("Norovirus"): [],
    phrase("Pertussis"): ["whooping cough", "coqueluche"],
    phrase("Pneumonic plague"): ["peste pulmonaire", "plague", "peste"],
    phrase("RSV"): ["respiratory syncytial virus", "VRS", "virus respiratoire syncytial"],
    phrase("Rubella"): ["rubéole"],
    phrase("SARS"): ["SRAS"],
    phrase("Smallpox"): ["variole"],
    phrase("Varicella"): ["chickenpox", "varicelle"],
    phrase("Yellow fever"): ["fièvre jaune"],
    phrase("Zika"): ["Zika virus disease", "maladie à virus Zika"],
}
_MOSQUITOES = phrase(
    "it depends on the temperature, through the mosquito, so take a local estimate"
)
INSTEAD_OF_AN_INTERVAL = {
    "Chikungunya": _MOSQUITOES,
    "Cholera": phrase("models often assume a mean of 5 days, on weak grounds, so try several"),
    "Influenza B": phrase("that of Influenza A is the nearest"),
    "Lassa": phrase(
        "most cases come from rodents, so mark those as imported, and fit the pairs of others"
    ),
    "Yellow fever": _MOSQUITOES,
    "Zika": _MOSQUITOES,
}
_SEVERAL = {
    "COVID-19": ["COVID-19", "COVID", "SARS-CoV-2", "coronavirus"],
    "Mpox": ["mpox", "monkeypox", "variole du singe", "variole simienne"],
}


def standard_name(given: object) -> str:
    """The catalogue's name for a disease, whatever the language, case or accents."""
    key = name_key(str(given))
    known = {name_key(each): [name] for name, more in NAMES.items() for each in [name, *more]}
    for stem, spellings in _SEVERAL.items():
        kinds = [name for name in NAMES if name.startswith(stem)]
        known |= dict.fromkeys(map(name_key, spellings), kinds)
    if len(found := known.get(key, [])) == 1:
        return found[0]
    if found:
        raise InputError(
            phrase(
                'the disease "{given!s}" has kinds whose delays differ; choose {kinds}',
                given=given,
                kinds=_either(found),
            )
        )
    close = get_close_matches(key, known) or get_close_matches(key, known, cutoff=0)
    nearest = list(dict.fromkeys(name for each in close for name in known[each]))
    raise InputError(
        phrase(
            'the disease "{given!s}" is not in the catalogue; the nearest by name: {nearest}. '
            "`tombana diseases` lists them all",
            given=given,
            nearest=_either(nearest),
        )
    )


def _either(names: list[str]) -> str:
    return listed((phrase('"{disease}"', disease=name) for name in names), OR)
