"""``tombana simulate``: SIR or SEIR epidemics at given rates, beside the reported counts."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import xarray as xr

from tombana.cli import sir_options, terminal
from tombana.cli.options import Output, Source, number_or, option
from tombana.cli.output import region_figures, show, write_files
from tombana.data.days import format_day, locate
from tombana.data.regions import by_region, has_regions
from tombana.diagnostics.summaries.simulations import all_ages, range_of, summarize_simulation
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import about

_RATES, _START = "Rates (a list, with commas, runs each)", "Start"
_AGES = "Age groups"
_USUAL_R0 = "0.8,1,1.5,2,2.5,3"
_USUAL_DAYS = 100
_ROWS_SHOWN = 40
_HEADINGS = {
    "reproduction_number": "R0",
    "spreading_rate": phrase("spreading rate"),
    "recovery_rate": phrase("recovery rate"),
    "incubation_rate": phrase("incubation rate"),
    "initial_infected": phrase("infected at first"),
}


@dataclass(frozen=True)
class Rates:
    """The scenarios."""

    population: Annotated[str | None, option(_RATES, "The number of people.", "N,...")] = None
    r0: Annotated[
        str | None, option(_RATES, f"Reproduction numbers (default {_USUAL_R0}).", "X,...", "--r0")
    ] = None
    spreading_rate: Annotated[
        str | None, option(_RATES, "Infections by one case a day, in place of --r0.", "X,...")
    ] = None
    recovery_rate: Annotated[
        str, option(_RATES, "The share of the infected who recover each day.", "X,...")
    ] = "0.125"
    incubation_rate: Annotated[
        str | None,
        option(_RATES, "For seir: the share of the exposed who turn infectious each day.", "X,..."),
    ] = None
    model: Annotated[
        Literal["sir", "seir"], option(_RATES, "seir adds a pool of the exposed.", "sir|seir")
    ] = "sir"
    change_point: Annotated[
        list[str] | None,
        option(_RATES, "A new spreading rate from a day on. Can repeat.", "DATE,rate=X"),
    ] = None
    depletion: Annotated[
        bool,
        option(_RATES, "Whether the susceptible run out.", None, "--depletion/--no-depletion"),
    ] = True
    initial_infected: Annotated[
        float | None,
        option(_START, "On the first day; by default the cases reported up to it, or 1.", "N"),
    ] = None
    days: Annotated[
        int | None, option(_START, f"Days to run; by default the counts', or {_USUAL_DAYS}.", "N")
    ] = None


@dataclass(frozen=True)
class Ages:
    """Who meets whom."""

    contacts: Annotated[
        Path | None,
        option(
            _AGES,
            "A contact matrix: in each row, whom one person of that group meets. --population is "
            "then one number for each group, or a file with the columns age,population.",
            "FILE",
        ),
    ] = None
    cut: Annotated[
        list[str] | None,
        option(
            _AGES,
            "From DATE, lose this share of all contacts, of one group's, or of those between two "
            "groups. Can repeat; a later date replaces the cuts before it.",
            "DATE,SHARE[,GROUP[,GROUP]]",
        ),
    ] = None

    @property
    def cuts(self) -> dict[str, dict[tuple[str, ...], float]]:
        """The simulators' argument."""
        cuts: dict[str, dict[tuple[str, ...], float]] = {}
        for text in self.cut or []:
            # A group may have a comma of its own, as [0,5) has.
            date, *parts = (part.strip() for part in re.split(r",(?![^,[(]*[])])", text))
            if not parts:
                raise InputError(
                    phrase(
                        '--cut "{text!s}" has no share; give each once, like 30,50%,0-19', text=text
                    )
                )
            if tuple(parts[1:]) in cuts.get(date, {}):
                raise InputError(
                    phrase(
                        '--cut "{text!s}" is given twice; give each once, like 30,50%,0-19',
                        text=text,
                    )
                )
            share = number_or(None, parts[0].removesuffix("%"), phrase("the share of --cut"))
            cuts.setdefault(date, {})[tuple(parts[1:])] = share / (100 if "%" in parts[0] else 1)
        return cuts


def command(source: Source, rates: Rates, ages: Ages, output: Output) -> int:
    """Run SIR or SEIR epidemics for several populations and R0 values, with or without counts.

    Example: tombana simulate --example madagascar2020 --population 1e3,2e6 --initial-infected 54
    """
    from tombana.models.sir.simulators import simulate_seir, simulate_sir

    earlier, cases = _counts(source)
    settings = _scenarios(rates, ages, cases) | _beginning(rates, source, earlier, cases)
    simulate: Any = simulate_seir if rates.model == "seir" else simulate_sir
    runs = simulate(**settings, contacts=ages.contacts, cuts=ages.cuts)
    dims = [str(dim) for dim in runs["total"].dims]
    rows = runs.to_dataframe(dims).reset_index()
    rows = rows.drop(columns=["population"] if ages.contacts else [])
    if output.out:
        figures = region_figures("simulation.png", partial(_draw, cases), runs)
        write_files(output, {"simulation.csv": rows, "simulation.nc": runs, **figures})
    show(output, rows, partial(_for_people, runs, cases))
    return terminal.report_failures({} if cases is None else cases.attrs)


def _draw(cases: xr.DataArray | None, runs: xr.Dataset) -> Any:
    from tombana.plots.sir.simulation import plot_simulation

    if cases is not None and has_regions(cases):
        cases = cases.sel(region=runs["region"].item())
    return plot_simulation(runs, cases if cases is not None and cases.sum() else None)


def _counts(source: Source) -> tuple[Any, xr.DataArray | None]:
    """Each region's cases up to ``--start``, and the counts from then on."""
    if source.file is None and source.example is None:
        return 0, None
    cases = replace(source, start=None).read()
    first = 0 if source.start is None else locate(cases.indexes["date"], source.start, "--start")
    if cases.sizes["date"] - first < 2:
        raise InputError(phrase("the counts hold one day from the start on; give at least two"))
    return cases.head(date=first + 1).sum("date"), cases.isel(date=slice(first, None))


def _scenarios(rates: Rates, ages: Ages, cases: xr.DataArray | None) -> dict[str, Any]:
    population = rates.population or (None if cases is None else cases.attrs.get("population"))
    if population is None:
        raise InputError(
            phrase("the population is missing; give one or more, as --population 1e4,2e6")
        )
    if rates.incubation_rate is not None and rates.model != "seir":
        raise InputError(
            phrase("SIR has no incubation; give --model seir, or no --incubation-rate")
        )
    in_file = not re.fullmatch(r"[-+\d\s.,_eE]*", str(population)) and Path(population).suffix
    if in_file and ages.contacts is None:
        raise InputError(phrase("a file of populations is for age groups; give --contacts as well"))
    given = {
        "population": None if in_file else str(population),
        "reproduction_number": rates.r0 or (None if rates.spreading_rate else _USUAL_R0),
        "spreading_rate": rates.spreading_rate,
        "recovery_rate": rates.recovery_rate,
        "incubation_rate": rates.incubation_rate,
    }
    flags = {name: f"--{name.replace('_', '-')}" for name in given} | {
        "reproduction_number": "--r0"
    }
    return {
        "population": population,
        **{name: sir_options.numbers(text, flags[name]) for name, text in given.items() if text},
        "change_points": sir_options.change_points(rates.change_point),
        "depletion": rates.depletion,
    }


def _beginning(
    rates: Rates, source: Source, earlier: Any, cases: xr.DataArray | None
) -> dict[str, Any]:
    usual: dict[str, Any]
    if cases is None:
        if source.end is not None:
            raise InputError(phrase("--end chooses among counts, and none were given; give --days"))
        usual = {"start": source.start, "days": _USUAL_DAYS, "initial_infected": 1}
    else:
        usual = {
            "start": cases.indexes["date"][0],
            "days": cases.sizes["date"] - 1,
            "initial_infected": earlier.clip(min=1) if earlier.ndim else max(float(earlier), 1),
        }
    given = {"days": rates.days, "initial_infected": rates.initial_infected}
    settings = usual | {name: value for name, value in given.items() if value is not None}
    if cases is not None and has_regions(cases):
        settings["initial_infected"] = settings["initial_infected"] * xr.ones_like(earlier)
    return settings


def _for_people(runs: xr.Dataset, cases: xr.DataArray | None) -> None:
    summary = summarize_simulation(runs)
    terminal.say(summary.message, "bold")
    rows = summary.table.reset_index(drop=runs["total"].ndim == 1)
    terminal.table(rows.head(_ROWS_SHOWN).rename(columns=_HEADINGS))
    if len(rows) > _ROWS_SHOWN:
        terminal.say(
            phrase(
                "These are the first {shown} of {number:,} runs.",
                shown=_ROWS_SHOWN,
                number=len(rows),
            )
        )
    compared = {} if cases is None else by_region(cases)
    for name in [name for name, counts in compared.items() if counts.sum()][:_ROWS_SHOWN]:
        total = all_ages(runs["total"])
        total = by_region(total)[name] if has_regions(runs) else total
        said = _against_counts(total, compared[name])
        terminal.say(about(name, said) if has_regions(runs) else said)
    first = runs.isel(date=0)
    terminal.say(
        phrase(
            "Assumed: {infected} infected on {day}, and every case reported at once. Nothing is "
            "fitted.",
            infected=range_of(all_ages(first["infected"])),
            day=format_day(first["date"].values),
        ),
        "dim",
    )


def _against_counts(total: xr.DataArray, cases: xr.DataArray) -> str:
    from tombana.plots.sir.simulation import reported_beside

    reported = reported_beside(total, cases).dropna("date")[-1]
    then = total.sel(date=reported["date"])
    values = {"day": format_day(reported["date"].values), "total": float(reported)}
    if reported < then.min():
        return phrase(
            "The reported total on {day} is {total:,.0f}, below the range of these runs.", **values
        )
    if reported > then.max():
        return phrase(
            "The reported total on {day} is {total:,.0f}, above the range of these runs.", **values
        )
    return phrase(
        "The reported total on {day} is {total:,.0f}, within the range of these runs.", **values
    )
