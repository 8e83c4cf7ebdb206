"""``tombana week``: whether an earlier R explains a week's counts."""

from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Window
from tombana.cli.options import Output, Source, option
from tombana.cli.output import region_figures, show, write_files
from tombana.data.regions import has_regions, with_regions
from tombana.diagnostics.checks.week import evaluate_week
from tombana.diagnostics.summaries.estimate import assumptions
from tombana.diagnostics.summaries.week import summarize_week
from tombana.translation import phrase
from tombana.wording import span


def command(
    source: Source,
    interval: Interval,
    window: Window,
    output: Output,
    week: Annotated[
        str | None, option("Week", "Its first day. By default, the last seven days.", "DATE")
    ] = None,
    reference: Annotated[
        list[str] | None,
        option(
            "Week",
            "Hold R as on this day. Can repeat. By default, the day before the week.",
            "DATE",
        ),
    ] = None,
) -> int:
    """Compare a week's counts with those expected had R stayed as on earlier dates.

    Example: tombana week --example sars2003 --week 50 --reference 35 --reference 49
    """
    cases = source.read()
    dates = None if reference is None else [day for text in reference for day in text.split(",")]
    result = evaluate_week(
        cases, interval.build(cases), week=week, reference=dates, **window.settings
    )
    rows = _rows(result)
    if output.out:
        from tombana.plots.renewal.week import plot_week

        figures = region_figures("week.png", plot_week, result)
        write_files(output, {"week.csv": rows, "week.nc": result, **figures})
    show(output, rows, partial(_for_people, result, rows))
    return terminal.report_failures(result.attrs)


def _rows(result: xr.Dataset) -> pd.DataFrame:
    names = ("q05", "q25", "median", "q75", "q95")
    boxes: dict[str, Any] = {
        f"expected_{name}": result["expected"].isel(quantile=index, drop=True)
        for index, name in enumerate(names)
    }
    after = ["predicted_low", "predicted_high", "outside", "log_score"]
    after += ["r_mean", "r_q25", "r_median", "r_q75", "flag"]
    after += ["week_r_mean", "week_r_q025", "week_r_q975", "week_flag"]
    columns = ["cases", *boxes, *after]
    labels = with_regions(result, "reference", "date")
    rows = result.assign(boxes)[columns].to_dataframe(labels).reset_index()
    return rows[["date", *labels[:-1], *columns]]


def _for_people(result: xr.Dataset, rows: pd.DataFrame) -> None:
    summary = summarize_week(result)
    terminal.say(summary.message, "bold")
    headings = {
        "r_median": phrase("R then"),
        "flag": "flag",
        "week_r_median": phrase("R this week"),
        "week_flag": phrase("its flag"),
        "days_outside": phrase("days outside"),
        "log_score": phrase("log score"),
    }
    terminal.table(summary.table[list(headings)].rename(columns=headings).reset_index())
    if not has_regions(result):
        daily = {
            phrase("expected"): rows["expected_median"],
            phrase("95% of counts"): list(map(span, rows["predicted_low"], rows["predicted_high"])),
            "": rows["outside"].map({True: phrase("outside"), False: ""}),
        }
        terminal.table(rows[["reference", "date", "cases"]].assign(**daily))
    for line in assumptions(result):
        terminal.say(line, "dim")
