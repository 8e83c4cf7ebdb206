"""A backtest in words."""

import pandas as pd
import xarray as xr

from tombana.data.regions import with_regions
from tombana.diagnostics.backtests.backtest import require_backtest
from tombana.diagnostics.backtests.scores import nowcast_scores
from tombana.diagnostics.summaries.forecast import signal_names
from tombana.translation import phrase, plural
from tombana.verdict import Verdict
from tombana.wording import capital, counted

MODELS = {
    "window": phrase("window"),
    "smooth": phrase("smooth"),
    "carry_forward": phrase("carry forward"),
    "quadratic": phrase("quadratic"),
    "nowcast": phrase("nowcast"),
    "as_reported": phrase("as reported"),
}
"""What people read for the models of a backtest."""


def summarize_backtest(backtest: xr.Dataset) -> Verdict:
    """The first week's score, which passes if it beats carrying forward; and each model's."""
    scores = require_backtest(backtest, "summarize")
    rows = score_rows(scores)
    message = _conclusion(rows.iloc[0], weeks_ahead(scores))
    if "signals" in backtest.attrs:
        message += " " + phrase("The forecasts drew on {signals}.", signals=signal_names(backtest))
    if "nowcast" in scores:
        message += " " + _of_nowcasts(rows[rows["model"] == "nowcast"].iloc[-1])
    return Verdict(
        bool(rows["relative_log_wis"][0] < 1), message, rows.set_index(["model", "week"])
    )


def weeks_ahead(scores: xr.Dataset) -> str:
    """The shortest horizon that a backtest holds, in words."""
    weeks = int(scores["week"][0])
    return phrase("one week ahead") if weeks == 1 else phrase("{weeks} weeks ahead", weeks=weeks)


def score_rows(summary: xr.Dataset) -> pd.DataFrame:
    """``[region,]model,week,scored,relative_log_wis,relative_wis,...``, with any nowcasts last."""
    parts = [summary, nowcast_scores(summary)] if "nowcast" in summary else [summary]
    return pd.concat(map(_rows, parts), ignore_index=True)


def _rows(summary: xr.Dataset) -> pd.DataFrame:
    coverage = {
        f"coverage_{100 * level:.0f}": summary["coverage"].sel(interval=level, drop=True)
        for level in summary.indexes["interval"]
    }
    columns = summary[["scored", "relative_log_wis", "relative_wis"]].assign(coverage)
    order = with_regions(columns, "model", "week")
    return columns.reset_coords(drop=True).to_dataframe(order).reset_index()


def _of_nowcasts(week: pd.Series) -> str:
    share, number = week["relative_log_wis"], week["scored"]
    if not number:
        return phrase("No nowcast could be scored.")
    outcome = phrase("worse than the counts as reported, which never changed")
    if pd.notna(share):
        outcome = (
            phrase("{gap:.0%} better than the counts as reported", gap=1 - share)
            if share < 1
            else phrase("{gap:.0%} worse than the counts as reported", gap=share - 1)
        )
    which = phrase("last week") if week["week"] == 0 else phrase("week before last")
    return phrase(
        "For the {which}, {nowcasts} scored {outcome}, and the 95% interval held {held:.0%} of "
        "the eventual totals.",
        which=which,
        nowcasts=counted(number, "nowcast"),
        outcome=outcome,
        held=week["coverage_95"],
    )


def _conclusion(first_week: pd.Series, ahead: str) -> str:
    share, number = first_week["relative_log_wis"], first_week["scored"]
    if not number:
        return phrase("{ahead}, no forecast could be scored.", ahead=capital(ahead))
    if pd.isna(share):
        outcome = phrase("worse than carrying last week forward, which was never wrong")
    elif abs(share - 1) < 0.005:
        outcome = phrase("the same as carrying last week forward")
    elif share < 1:
        outcome = phrase("{gap:.0%} better than carrying last week forward", gap=1 - share)
    else:
        outcome = phrase("{gap:.0%} worse than carrying last week forward", gap=share - 1)
    forecasts = plural(
        "{number:,.0f} {method!s} forecast",
        "{number:,.0f} {method!s} forecasts",
        number,
        method=first_week["model"],
    )
    return phrase(
        "{ahead}, {forecasts} scored {outcome}, and the 95% interval held {held:.0%} of the "
        "totals.",
        ahead=capital(ahead),
        forecasts=forecasts,
        outcome=outcome,
        held=first_week["coverage_95"],
    )
