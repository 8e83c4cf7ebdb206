"""A fitted delay, in words."""

import pandas as pd
import xarray as xr

from tombana.models.delays.fitted import require_fit
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import counted, setting, with_ends

NAMES = {"gamma": "Gamma", "lognormal": phrase("log-normal"), "weibull": "Weibull"}

_QUANTILES = {"median": 0.5, "q025": 0.025, "q975": 0.975}
# As in `compare`: a lead is clear beyond two standard errors, unless it is below 4 in elpd.
_CLEAR, _SMALL_DIFFERENCE = 2, 4
# By the fit itself, this share of the recent first events' pairs lies beyond the last date. The
# missing ones are the longest, and the fit already errs short, so little is enough.
_NOTABLY_UNSEEN = 0.05
# The prior lets the mean vary fiftyfold. An interval wider than this still owes much to it.
_VAGUE = 3


def summarize_delay_fit(fit: xr.Dataset) -> Verdict:
    """The best family's mean and sd, how it ranks, and what may be wrong with it."""
    fit = require_fit(fit, "summarize")
    table = fit_rows(fit).set_index(["family", "parameter"])
    best = fit["family"].values[0]
    mean, sd = (table.loc[best].loc[name] for name in ("mean", "sd"))
    pairs = counted(fit.attrs["pairs"], "pair") if "pairs" in fit.attrs else phrase("the pairs")
    lines = [
        phrase(
            "From {pairs}, the delay has a mean of {mean:.3g} days (95% interval {mean_low:.3g} "
            "to {mean_high:.3g}) and an sd of {sd:.3g} ({sd_low:.3g} to {sd_high:.3g}), as a "
            "{family}.",
            pairs=pairs,
            mean=mean["median"],
            mean_low=mean["q025"],
            mean_high=mean["q975"],
            sd=sd["median"],
            sd_low=sd["q025"],
            sd_high=sd["q975"],
            family=NAMES[best],
        ),
        *_ranking(fit),
        *_allowances(fit),
    ]
    cautions = _cautions(fit.isel(family=0), vague=mean["q975"] > _VAGUE * mean["q025"])
    views = {"families": _by_family(fit, table)}
    return Verdict(not cautions, "\n".join(lines + cautions), table, views=views)


def fit_rows(fit: xr.Dataset) -> pd.DataFrame:
    """The columns ``family,parameter,median,q025,q975``."""
    levels = fit["draws"].quantile(list(_QUANTILES.values()), "draw", skipna=False)
    rows = levels.assign_coords(quantile=list(_QUANTILES)).to_dataset("quantile")
    return rows.to_dataframe(["family", "parameter"]).dropna().reset_index()


def _ranking(fit: xr.Dataset) -> list[str]:
    first, rest = fit.isel(family=0), fit.isel(family=slice(1, None))
    if not rest.sizes["family"] or first["behind"] > 0:
        return []
    close = rest["behind"] < (_CLEAR * rest["behind_se"]).clip(min=_SMALL_DIFFERENCE)
    tied = [NAMES[name] for name in rest["family"].values[close.values]]
    said = phrase("That family predicts best by LOO, and clearly.")
    if tied:
        said = phrase(
            "That family predicts best by LOO, but the pairs do not tell it apart from the "
            "{others}.",
            others=listed(tied, phrase(" or the ")),
        )
    if swaying := int(fit["high_pareto_k"].max()):
        said += " " + phrase(
            "That is in doubt: the fits lean heavily on {pairs}.", pairs=counted(swaying, "pair")
        )
    return [said]


def _allowances(fit: xr.Dataset) -> list[str]:
    lines = []
    if "as_of" in fit.attrs:
        lines.append(
            phrase(
                "It allows for the long delays that had not ended by {day}. The plain mean of "
                "those that had is {mean:.3g} days.",
                day=fit.attrs["as_of"],
                mean=fit.attrs["plain_mean"],
            )
        )
    if backwards := fit.attrs.get("backwards"):
        share = backwards / (backwards + fit.attrs["pairs"])
        lines.append(
            phrase(
                "It leaves out {pairs} ({share:.1%}) in which the second event came first. If "
                "those are real, the mean of all delays is shorter.",
                pairs=counted(backwards, "pair"),
                share=share,
            )
        )
    return lines


def _cautions(best: xr.Dataset, vague: bool) -> list[str]:
    cautions = []
    if not best["converged"]:
        cautions.append(phrase("NOT CONVERGED. Do not rely on these results."))
    if "as_of" not in best.attrs and best.get("unseen", 0) > _NOTABLY_UNSEEN:
        cautions.append(
            phrase(
                "Many first events are close to the last date. If more pairs may yet come, this "
                "mean is too short; give the day that the data were taken as {as_of}.",
                as_of=setting("as_of"),
            )
        )
    if vague:
        cautions.append(phrase("These pairs say little about the mean, so the prior matters."))
    return cautions


def _by_family(fit: xr.Dataset, table: pd.DataFrame) -> pd.DataFrame:
    shown = table.apply(lambda row: with_ends(*row, style=".3g"), axis=1).unstack()
    families = fit.indexes["family"]
    view = shown.reindex(families).filter(["mean", "sd", "p95"]).rename_axis(columns=None)
    view = view.rename(columns={"p95": phrase("95% are within")})
    if len(families) > 1:
        gaps = zip(fit["behind"].values, fit["behind_se"].values, strict=True)
        view[phrase("behind in elpd")] = [
            phrase("{gap:.1f} ± {se:.1f}", gap=gap, se=se) if gap else "" for gap, se in gaps
        ]
    return view.reset_index()
