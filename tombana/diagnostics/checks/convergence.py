"""Whether the sampler's draws can be taken for the posterior."""

from typing import Any

import xarray as xr

from tombana.inference.mcmc.mixing import Mixing, chains_by_peak, measure_mixing
from tombana.inference.mcmc.parameters import parameter_table
from tombana.runtime.traces import Trace, as_datatree, group_of
from tombana.translation import listed, phrase, plural
from tombana.verdict import Verdict
from tombana.wording import SEMICOLON

_TELLING_PARAMETERS = 3  # as many as a sentence can hold


def diagnose(trace: Trace) -> Verdict:
    """Say whether the chains have converged.

    They have if every R-hat is at most 1.01, every bulk and tail effective sample size is at
    least 400, and at most 1% of the draws diverged. Fewer divergences, and trajectories cut
    short at the greatest tree depth, are mentioned but do not fail the fit. So is a lesser peak
    of the posterior that `sample` found and no chain visited. Where the chains sit at separate
    peaks, it says how probable each is, and what sets them apart.

    Parameters
    ----------
    trace
        What `sample` or ``pm.sample`` returned.

    Returns
    -------
    Verdict
        Its ``.table`` has each parameter's ``r_hat``, ``ess_bulk`` and ``ess_tail``. Its
        ``.details`` count the ``divergences``, and the ``deepest_trees`` that were cut short.

    Examples
    --------
    >>> import numpy as np
    >>> draws = np.random.default_rng(1).normal(size=(4, 1000))
    >>> draws[0] += 1
    >>> trace = xr.DataTree.from_dict({"posterior": xr.Dataset({"x": (("chain", "draw"), draws)})})
    >>> print(diagnose(trace))
    NOT CONVERGED: the chains disagree on x (R-hat 1.09...
    """
    tree = as_datatree(trace)
    stats = group_of(tree, "sample_stats") if "sample_stats" in tree.children else xr.Dataset()
    mixing = measure_mixing(group_of(tree), stats)
    peaks = [*_peak_notes(group_of(tree), stats, mixing), *missed_peak_note(tree)]
    message = " ".join([_outcome(mixing), *_remarks(mixing), *peaks])
    counts = {"divergences": mixing.divergences, "deepest_trees": mixing.deepest_trees}
    return Verdict(not mixing.faults(), message, mixing.table, details=xr.Dataset(counts))


def _outcome(mixing: Mixing) -> str:
    if faults := mixing.faults():
        return phrase(
            "NOT CONVERGED: {faults}. Do not rely on these results.",
            faults=listed(faults, SEMICOLON),
        )
    return phrase(
        "The {chains} chains have converged: R-hat is at most {r_hat:.3f}, and every parameter "
        "has at least {draws:,} effective draws.",
        chains=mixing.chains,
        r_hat=mixing.r_hat,
        draws=int(mixing.ess.min()),
    )


def _remarks(mixing: Mixing) -> list[str]:
    remarks = []
    if mixing.divergences and not mixing.diverges:
        remarks.append(
            phrase(
                "{divergences:,} of {draws:,} draws diverged, so the far tails may be a little "
                "off.",
                divergences=mixing.divergences,
                draws=mixing.draws,
            )
        )
    if mixing.deepest_trees:
        remarks.append(
            phrase(
                "{deepest:,} of {draws:,} draws reached the greatest tree depth, which costs time "
                "but not accuracy.",
                deepest=mixing.deepest_trees,
                draws=mixing.draws,
            )
        )
    return remarks


def _peak_notes(posterior: xr.Dataset, stats: xr.Dataset, mixing: Mixing) -> list[str]:
    peaks = chains_by_peak(stats)
    if len(peaks) < 2:
        return []
    apart = parameter_table(posterior, mixing.table)["r_hat"].nlargest(_TELLING_PARAMETERS).index
    notes = []
    for share, chains in peaks:
        medians = parameter_table(posterior.sel(chain=chains), mixing.table).loc[apart, "median"]
        where = plural(
            "chain {chains!s}", "chains {chains!s}", len(chains), chains=", ".join(map(str, chains))
        )
        notes.append(
            phrase(
                "The peak with {share:.0%} ({where}) has {values}.",
                share=share,
                where=where,
                values=_named(medians),
            )
        )
    return notes


def _named(values: Any) -> str:
    return listed(
        phrase("{name!s} = {value:,.4g}", name=name, value=value) for name, value in values.items()
    )


def missed_peak_note(tree: xr.DataTree) -> list[str]:
    """A sentence on the lesser peak that no chain visited, if `sample` found one."""
    if not isinstance(peak := tree.attrs.get("missed_peak"), dict):
        return []
    values = _named(peak["values"])
    return [
        phrase(
            "The draws leave out another explanation, with {values}, whose probability is very "
            "roughly {share:.0%}.",
            values=values,
            share=peak["share"],
        )
    ]
