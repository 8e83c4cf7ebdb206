"""Simulated epidemics, what-ifs and the rates behind them, in words."""

import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.errors import InputError
from tombana.results import require_result
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted, paragraph, with_ends

_QUANTILES = {"median": 0.5, "q025": 0.025, "q975": 0.975}


def summarize_simulation(simulation: xr.Dataset) -> Verdict:
    """The range of the totals, with each run's total and peak."""
    runs = require_result(simulation, "simulation", "summarize", ("total", "infected"), ["date"])
    last = runs["total"].isel(date=-1).round()
    ends = {
        "total": last,
        phrase("most infected at once"): runs["infected"].max("date").round(),
        phrase("on"): runs["infected"].idxmax("date"),
    }
    everyone = all_ages(runs["total"]).isel(date=-1)
    lines = [
        phrase(
            "By {day} the total is {total}.",
            day=format_day(last["date"]),
            total=range_of(everyone.round()),
        )
    ]
    if "contacts" in runs.attrs and "population" in runs.coords:
        ends[phrase("share of group")] = runs["total"].isel(date=-1) / runs["population"]
    if "total_uncut" in runs:
        ends[phrase("total uncut")] = runs["total_uncut"].isel(date=-1).round()
        uncut = all_ages(runs["total_uncut"]).isel(date=-1)
        lines.append(phrase("Without the cuts it would be {total}.", total=range_of(uncut.round())))
    return Verdict(True, " ".join(lines), _table(xr.Dataset(ends)))


def all_ages(values: xr.DataArray) -> xr.DataArray:
    """The sum over the age groups, if there are any."""
    # Without contacts, a dimension named age holds separate runs, and no population by group.
    in_groups = "age" in values.dims and "age" in getattr(
        values.coords.get("population"), "dims", ()
    )
    return values.sum("age", skipna=False) if in_groups else values


def summarize_rates(rates: xr.Dataset) -> Verdict:
    """R from two days alone."""
    r = require_result(rates, "direct_rates", "summarize", ["reproduction_number"])
    message = phrase("These two days give R = {r}.", r=range_of(r["reproduction_number"].round(2)))
    return Verdict(True, paragraph(message, phrase("It has no interval.")), _table(rates))


def summarize_arrivals(times: xr.DataArray) -> Verdict:
    """When the last case arrives."""
    times = times if "arrival" in times.dims else times.expand_dims("arrival")
    last = times.sortby("arrival").isel(arrival=-1)
    message = phrase(
        "Over {runs}, case {case:,} arrives after {days:,.3g} days on average.",
        runs=counted(last.size, "run"),
        case=int(last["arrival"]),
        days=float(last.mean()),
    )
    return Verdict(True, message, _table(last.to_dataset(name="time")))


def summarize_scenarios(scenarios: xr.Dataset) -> Verdict:
    """Each scenario's cases and total on the last day."""
    futures = require_scenarios(scenarios, "summarize")
    last = futures.tail(date=1)
    totals = last["total_cases"].median("draw").round()
    message = phrase(
        "By {day} the median total is {total}, over {scenarios}.",
        day=format_day(last["date"][0]),
        total=range_of(totals),
        scenarios=counted(totals.size, "scenario"),
    )
    table = scenario_rows(last).set_index("scenario")
    return Verdict(True, message, table, views={"last_day": _last_day(futures)})


def require_scenarios(result: object, needed_by: str) -> xr.Dataset:
    """What-ifs, or a slice of them with enough draws for an interval."""
    simulated = ["expected_cases", "cases", "total_cases"]
    futures = require_result(result, "scenarios", needed_by, [*simulated, "observed"], ["date"])
    if futures.sizes.get("draw", 1) < 2:
        raise InputError(f"{needed_by} needs the draws, for its intervals; keep them all")
    if "scenario" not in futures.dims:
        observed = futures["observed"].variable
        futures = futures.expand_dims("scenario").assign(observed=observed)
        futures = futures.assign_coords(start=("scenario", [futures["start"].values]))
    return futures.transpose("scenario", "draw", "date")


def scenario_rows(futures: xr.Dataset) -> pd.DataFrame:
    """The medians and 95% intervals, by scenario and day."""
    columns = {"observed": futures["observed"]}
    for name in ("cases", "total_cases"):
        quantiles = futures[name].quantile(list(_QUANTILES.values()), "draw")
        columns |= {
            f"{name}_{label}": quantiles[place].drop_vars("quantile")
            for place, label in enumerate(_QUANTILES)
        }
    return xr.Dataset(columns).drop_vars("start").to_dataframe(["scenario", "date"]).reset_index()


def range_of(values: xr.DataArray) -> str:
    """The least and the greatest, or the one value that all have."""
    low, high = (f"{float(end):,.12g}" for end in (values.min(), values.max()))
    return low if low == high else phrase("{low} to {high}", low=low, high=high)


def _table(values: xr.Dataset) -> pd.DataFrame:
    values = values.reset_coords(drop=True)
    return (values if values.dims else values.expand_dims("run")).to_dataframe()


def _last_day(futures: xr.Dataset) -> pd.DataFrame:
    rows = scenario_rows(futures.tail(date=1))
    day = format_day(rows["date"].iloc[0])
    table = {"scenario": rows["scenario"]}
    for name, heading in (
        ("cases", phrase("cases on {day}", day=day)),
        ("total_cases", phrase("total by then")),
    ):
        values = rows[[f"{name}_{label}" for label in _QUANTILES]].to_numpy()
        table[heading] = [with_ends(*row, style=",.0f") for row in values]
    return pd.DataFrame(table)
