"""The sections of a report on one series."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tombana.data.days import format_day
from tombana.diagnostics.summaries.covariates import effects_in_words
from tombana.diagnostics.summaries.ending import spread_assumptions, summarize_ending
from tombana.diagnostics.summaries.estimate import direction, headline_days
from tombana.diagnostics.summaries.forecast import dying_out, learnt_from, lost_meaning
from tombana.diagnostics.summaries.severity import timing_matters
from tombana.diagnostics.summaries.signals import signals_in_words
from tombana.diagnostics.summaries.small_outbreaks import ending_if_stopped
from tombana.errors import InputError
from tombana.inference.rt_table import counts_of, quotable
from tombana.inference.severity.estimate import severity
from tombana.models.delays.delay import Delay
from tombana.models.signals.lineup import series_of
from tombana.models.signals.settings import SignalSettings
from tombana.plots.renewal.ending import plot_end_of_outbreak
from tombana.report import figures
from tombana.report.parts import Figure, Section, Table
from tombana.translation import phrase, translated
from tombana.wording import capital, named_counts, noun, paragraph, span

ENDS = [0.5, 0.025, 0.975]
_WEEKS_SHOWN = 4
_OUTCOMES = ("deaths", "admissions")


def course_figure(estimate: xr.Dataset, ahead: xr.Dataset | None, now: xr.Dataset | None) -> Figure:
    """The counts, what is expected of them, and R."""
    description = named_counts(
        phrase("Cases by day, and below them R with its interval"), estimate.attrs
    )
    return Figure(partial(figures.course, estimate, ahead, now), description)


def spread(estimate: xr.Dataset, ahead: xr.Dataset | None, now: xr.Dataset | None) -> Section:
    """R on the day of the conclusion, and in the weeks before it."""
    text = phrase(
        "R is the number of people whom each infected person infects. Above 1 the epidemic grows, "
        "and below 1 it shrinks. Each band is a 95% interval. R is left out on days when the "
        "counts say too little of it."
    )
    parts: list[Any] = [text, course_figure(estimate, ahead, now)]
    if (position := int(headline_days(estimate))) >= 0:
        days = np.arange(position, -1, -7)[:_WEEKS_SHOWN]
        rows = estimate.isel(date=days[quotable(estimate).to_numpy()[days]])
        parts.append(
            Table.of("R", {phrase("Date"): rows.indexes["date"], **r_columns(rows)}, {"R": 2})
        )
    heading = (
        named_counts(phrase("Cases and R"), estimate.attrs) if estimate["cases"].count() else "R"
    )
    return Section(heading, [*parts, *effects_in_words(estimate)])


def r_columns(rows: Any) -> dict[str, Any]:
    """R with its interval, and the word for its direction."""
    r = tuple(np.asarray(rows[f"r_{end}"]) for end in ("median", "q025", "q975"))
    trends = [translated(direction(each)) for each in np.asarray(rows["p_growing"])]
    return {"R": r, phrase("Trend"): trends}


def ending(estimate: xr.Dataset) -> Section | None:
    """Once the cases have stopped."""
    if (over := ending_if_stopped(estimate)) is None:
        return None

    def draw(width: float) -> Any:
        axes = plot_end_of_outbreak(over.tail(date=240))
        axes[0].set_title("", loc="left")
        axes[0].figure.set_figwidth(width)  # type: ignore[union-attr]
        return axes

    figure = Figure(draw, phrase("Cases by day, and below them the chance of more"))
    text = summarize_ending(over).message
    return Section(phrase("Is it over?"), [text, figure, " ".join(spread_assumptions(over))])


def still_arriving(now: xr.Dataset) -> Section:
    """The nowcast."""
    median, low, high = now["last_week"].sel(quantile=ENDS).to_numpy()
    text = phrase(
        "So far, {reported:,.0f} cases are reported for the last 7 days. About {median:,.0f} are "
        "expected once all reports are in ({span}).",
        reported=float(now["last_week_reported"]),
        median=median,
        span=span(low, high),
    )
    rows = now.tail(date=7 if now.attrs["period"] == 1 else _WEEKS_SHOWN)
    columns = {
        phrase("Date"): rows.indexes["date"],
        phrase("Reported so far"): rows["reported"].to_numpy(),
    }
    table = Table.of(phrase("Still arriving"), columns | {phrase("Expected"): _ends(rows["cases"])})
    return Section(
        phrase("Reports that are still arriving"), [named_counts(text, now.attrs), table]
    )


def coming_weeks(ahead: xr.Dataset, now: xr.Dataset | None) -> Section:
    """The forecast, against the last week as it will stand once it is complete."""
    weeks, name = ahead["weekly_cases"], noun(ahead.attrs)
    median, low, high = weeks.isel(week=0).sel(quantile=ENDS).to_numpy()
    text = paragraph(
        phrase(
            "About {median:,.0f} {name} are expected in the 7 days to {day} ({span}).",
            median=median,
            name=name,
            day=format_day(ahead["week_end"][0]),
            span=span(low, high),
        ),
        _last_week(ahead, now),
        phrase("The forecast assumes no new measures, and no change in testing."),
        learnt_from(ahead),
        dying_out(ahead),
    )
    columns = {phrase("Week to"): ahead["week_end"].to_index(), capital(name): _ends(weeks)}
    for own in SignalSettings.all_of(ahead.attrs)[1:]:
        if own.counts:
            columns[capital(own.name)] = _ends(ahead["signal_weekly"].sel(signal=own.name))
    parts: list[Any] = [text, Table.of(phrase("Forecast"), columns), lost_meaning(ahead)]
    return Section(phrase("The next two weeks"), [each for each in parts if each])


def _last_week(ahead: xr.Dataset, now: xr.Dataset | None) -> str:
    week = ahead["history"].tail(past=7)
    if now is None and not ahead.attrs.get("still_arriving") and week.count() == 7:
        return phrase("The last 7 days had {total:,.0f}.", total=float(week.sum()))
    eventual = float((ahead["last_7_days"] if now is None else now["last_week"]).sel(quantile=0.5))
    if np.isnan(eventual):
        return phrase(
            "The last 7 days had {total:,.0f}, with some of those days missing.",
            total=float(week.sum()),
        )
    return phrase(
        "The last 7 days should come to about {total:,.0f}, once all reports are in.",
        total=eventual,
    )


def other_signals(estimate: xr.Dataset) -> Section | None:
    """Where they part, and all infections if a ratio was given."""
    if not (lines := signals_in_words(estimate)):
        return None
    figure = Figure(partial(figures.signals, estimate), phrase("Each signal by day, with its fit"))
    recent = estimate["fitted_median"].isel(signal=slice(1, None), date=-1)
    return Section(phrase("Other signals"), [*lines, *[figure] * bool(recent.count())])


def how_severe(estimate: xr.Dataset) -> Section | None:
    """Deaths and admissions per case, where they are signals that come later than the cases."""
    given, found = SignalSettings.all_of(estimate.attrs), {}
    if not given or "counted" in estimate.attrs or (first := given[0].delay) is None:
        return None
    for number, own in enumerate(given):
        if own.name in _OUTCOMES and own.delay and own.delay.mean > first.mean + 1:
            # What is left of its delay after the cases' own, and at least a day's spread.
            sd = max(own.delay.sd**2 - first.sd**2, 1) ** 0.5
            later = Delay.gamma(own.delay.mean - first.mean, sd)
            try:
                ratios = severity(
                    counts_of(estimate), series_of(estimate, number), later, name=own.name
                )
            except InputError:
                continue
            if (last := ratios.isel(date=-1))["flag"] == "":
                found[own.name] = last
    if not found:
        return None
    for name, last in found.items():
        if timing_matters(last):
            found[name] = last.assign(q025=last["timing_q025"], q975=last["timing_q975"])
    columns: dict[str, Any] = {phrase("Outcome"): [translated(capital(name)) for name in found]}
    for header, stem in (
        (phrase("Share of cases"), ""),
        (phrase("In the last 4 weeks"), "window_"),
    ):
        ends = [
            [float(e[stem + end]) for e in found.values()] for end in ("median", "q025", "q975")
        ]
        columns[header] = tuple(ends)
    shares = list(columns)[1:]
    table = Table.of(phrase("Severity"), columns, dict.fromkeys(shares, 2), shares)
    text = phrase(
        "These shares allow for the outcomes that are still to come. They are shares of the cases "
        "that are found, so more testing lowers them."
    )
    return Section(phrase("How severe it is"), [text, table])


def _ends(quantiles: xr.DataArray) -> tuple[Any, ...]:
    return tuple(quantiles.sel(quantile=ENDS).transpose("quantile", ...).to_numpy())
