"""A fit of R and k to offspring, in words."""

import xarray as xr

from tombana.diagnostics.summaries.phrases import interval_lines, percent
from tombana.inference.outbreaks.offspring import require_offspring
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted, setting, span, with_ends, with_interval

_VAGUE = 20  # the ends of k's interval, as a ratio. The prior's is 360.
_MANY_UNLINKED = 0.25


def summarize_offspring(fit: xr.Dataset) -> Verdict:
    """R, k and the share of cases behind 80% of the spread. It passes if the cases pin k down."""
    fit = require_offspring(fit, "summarize")
    table, attrs = fit[["maximum", "median", "q025", "q975"]].to_dataframe(), fit.attrs
    r, k, share, epidemic = (table.loc[name] for name in ("r", "k", "share_80", "p_epidemic"))
    ends = ["median", "q025", "q975"]
    lines = [
        phrase(
            "From {cases}, R is {r} and k is {k}. {share} of cases ({low} to {high}) cause 80% of "
            "the spread.",
            cases=counted(attrs["cases"], "case"),
            r=with_interval(*r[ends]),
            k=with_ends(*k[ends], style=".2f"),
            share=percent(share["median"]),
            low=percent(share.q025),
            high=percent(share.q975),
        ),
        phrase(
            "One new case starts an epidemic with a chance of {chance} ({interval}).",
            chance=percent(epidemic["median"]),
            interval=span(epidemic.q025, epidemic.q975, ".0%"),
        ),
    ]
    if "si_mean" in attrs:
        lines.append(
            phrase(
                "This allows for the {share:.0%} of offspring that had not come by {day}.",
                share=attrs["to_come"],
                day=attrs["as_of"],
            )
            if "as_of" in attrs
            else phrase(
                "This allows for the {share:.0%} of offspring that had not come by the last case, "
                "on {day}. If the list was taken later, give {as_of}.",
                share=attrs["to_come"],
                day=attrs["last_case"],
                as_of=setting("as_of"),
            )
        )
        lines += interval_lines(attrs)
        if "si_fitted" in attrs:
            lines[-1] += " " + phrase("It was fitted to the list's own pairs.")
    cautions = []
    if k.q975 > _VAGUE * k.q025:
        cautions.append(phrase("These cases say little about k, so the prior matters."))
    if attrs.get("unlinked", 0) > max(_MANY_UNLINKED * attrs["cases"], 1):
        cautions.append(
            phrase(
                "No infector is known for {cases}. Unless they were infected from outside the "
                "list, R is too low.",
                cases=counted(attrs["unlinked"], "case"),
            )
        )
    return Verdict(not cautions, "\n".join(lines + cautions), table)
