"""The outbreaks that come with the package: four real ones, and two that are simulated."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, overload

import xarray as xr

from tombana.data.options import Options
from tombana.data.read import read_cases
from tombana.data.triangles.read import read_triangle
from tombana.data.values import read_values, table_of
from tombana.errors import InputError, require_choice
from tombana.translation import phrase


@dataclass(frozen=True)
class Example:
    """What a bundled outbreak brings besides its counts. The serial interval is in days."""

    title: str
    credit: str
    si_mean: float
    si_sd: float
    population: int


EXAMPLES = {
    "sars2003": Example(
        title=phrase("SARS in Hong Kong, 2003"),
        credit=phrase("Cori et al. 2009, as distributed with EpiEstim 2.2.4"),
        si_mean=8.4,
        si_sd=3.8,
        population=6_700_000,
    ),
    "flu1918": Example(
        title=phrase("Influenza in Baltimore, 1918"),
        credit=phrase("Frost and Sydenstricker 1919, as distributed with EpiEstim 2.2.4"),
        si_mean=2.6,
        si_sd=1.5,
        # The counts come from a household survey, so the city's population is an upper bound.
        population=600_000,
    ),
    "madagascar2020": Example(
        title=phrase("COVID-19 in Madagascar, April 2020"),
        credit=phrase(
            "Centre de Commandement Opérationnel Covid-19, through H. M. Ratsimbarison's notes"
        ),
        si_mean=6.48,
        si_sd=3.83,
        population=27_000_000,
    ),
    "ebola1976": Example(
        title=phrase("Ebola in Yambuku, 1976"),
        credit=phrase("Camacho et al. 2014, as distributed with the R package cfr"),
        si_mean=15.3,
        si_sd=9.3,
        population=275_000,  # of the Bumba zone
    ),
    "simulated2024": Example(
        title=phrase("A simulated line list, with dates of onset and of report"),
        credit=phrase("Simulated: R is 1.3 until 17 March 2024, and 0.75 from 24 March"),
        si_mean=5.0,
        si_sd=2.5,
        population=1_000_000,
    ),
    "simulated2025": Example(
        title=phrase("Simulated cases, admissions, deaths and wastewater"),
        credit=phrase(
            "Simulated: R is 1.2 until 26 January 2025, and 0.92 from 9 February. Testing doubles "
            "in March"
        ),
        si_mean=5.0,
        si_sd=2.5,
        population=5_000_000,
    ),
}
_LINE_LIST = "simulated2024"


def example_file(name: str) -> Path:
    """Where a bundled outbreak is kept."""
    require_choice(phrase("the example"), name, EXAMPLES)
    return Path(__file__).parent / "outbreaks" / f"{name}.csv"


@overload
def load_example(name: str, *, triangle: Literal[True], **options: Any) -> xr.Dataset: ...
@overload
def load_example(name: str, *, triangle: Literal[False] = ..., **options: Any) -> xr.DataArray: ...
def load_example(name: str, *, triangle: bool = False, **options: Any) -> xr.DataArray | xr.Dataset:
    """Load the daily counts of a bundled outbreak.

    Parameters
    ----------
    name
        ``"sars2003"``, ``"flu1918"``, ``"madagascar2020"``, ``"ebola1976"``,
        ``"simulated2024"`` or ``"simulated2025"``. Ebola has deaths too, with
        ``count_column="deaths"``. The last has the columns ``"admissions"`` and ``"deaths"``, and
        the measurements ``"wastewater"``, which come as a `Signal` takes them.
    triangle
        Give the reporting triangle instead, which only ``"simulated2024"`` has.
    **options
        Passed to `read_cases` or `read_triangle`; `start`, `end` and `as_of` are the useful ones.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        As from those, with the further attrs `title`, `credit`, `si_mean` and `si_sd`
        (days), and `population`, a round figure for the place at the time.

    Examples
    --------
    >>> cases = load_example("sars2003")
    >>> cases.sizes["date"], cases.attrs["si_mean"]
    (107, 8.4)
    """
    require_choice(phrase("the example"), name, EXAMPLES)
    if name == _LINE_LIST:
        options = {"date_column": "onset_date"} | options
    elif triangle:
        raise InputError(
            phrase(
                "the example {name!s} has no report dates; choose {other!s}",
                name=name,
                other=_LINE_LIST,
            )
        )
    read = read_triangle if triangle else read_cases
    if (name, options.get("count_column")) == ("simulated2025", "wastewater"):
        reading = Options.of(**options)
        rows = read_values(table_of(example_file(name), reading), "wastewater", [""], reading, {})
        return xr.DataArray(rows.set_index("date")["value"].rename("wastewater"))
    cases = read(example_file(name), **options)
    # No report is still to come from an outbreak of years ago.
    finished = {} if name == _LINE_LIST else {"long_finished": 1}
    return cases.assign_attrs(source=name, **asdict(EXAMPLES[name]), **finished)
