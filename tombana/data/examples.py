"""Three real outbreaks that come with the package."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from tombana.data.read import read_cases
from tombana.errors import require_choice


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
        title="SARS in Hong Kong, 2003",
        credit="Cori et al. 2009, as distributed with EpiEstim 2.2.4",
        si_mean=8.4,
        si_sd=3.8,
        population=6_700_000,
    ),
    "flu1918": Example(
        title="Influenza in Baltimore, 1918",
        credit="Frost and Sydenstricker 1919, as distributed with EpiEstim 2.2.4",
        si_mean=2.6,
        si_sd=1.5,
        # The counts come from a household survey, so the city's population is an upper bound.
        population=600_000,
    ),
    "madagascar2020": Example(
        title="COVID-19 in Madagascar, April 2020",
        credit="Centre de Commandement Opérationnel Covid-19, through H. M. Ratsimbarison's notes",
        si_mean=6.48,
        si_sd=3.83,
        population=27_000_000,
    ),
}


def load_example(name: str, **options: Any) -> xr.DataArray:
    """Load the daily counts of a bundled outbreak.

    Parameters
    ----------
    name
        ``"sars2003"``, ``"flu1918"`` or ``"madagascar2020"``.
    **options
        Passed to `read_cases`; `start` and `end` are the useful ones.

    Returns
    -------
    xarray.DataArray
        As from `read_cases`, with the further attrs `title`, `credit`, `si_mean` and `si_sd`
        (days), and `population`, a round figure for the place at the time.

    Examples
    --------
    >>> cases = load_example("sars2003")
    >>> cases.sizes["date"], cases.attrs["si_mean"]
    (107, 8.4)
    """
    require_choice("the example", name, EXAMPLES)
    cases = read_cases(Path(__file__).parent / "outbreaks" / f"{name}.csv", **options)
    return cases.assign_attrs(source=name, **asdict(EXAMPLES[name]))
