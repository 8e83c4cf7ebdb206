"""Whether the sampler's draws can be taken for the posterior."""

import xarray as xr

from tombana.inference.mcmc.mixing import Mixing, chains_by_peak, measure_mixing
from tombana.inference.mcmc.parameters import parameter_table
from tombana.runtime.traces import Trace, as_datatree, group_of
from tombana.verdict import Verdict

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
        return f"NOT CONVERGED: {'; '.join(faults)}. Do not rely on these results."
    return (
        f"The {mixing.chains} chains have converged: R-hat is at most {mixing.r_hat:.3f}, and "
        f"every parameter has at least {int(mixing.ess.min()):,} effective draws."
    )


def _remarks(mixing: Mixing) -> list[str]:
    remarks = []
    if mixing.divergences and not mixing.diverges:
        remarks.append(
            f"{mixing.divergences:,} of {mixing.draws:,} draws diverged, so the far tails may be "
            "a little off."
        )
    if mixing.deepest_trees:
        remarks.append(
            f"{mixing.deepest_trees:,} of {mixing.draws:,} draws reached the greatest tree depth, "
            "which costs time but not accuracy."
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
        values = ", ".join(f"{name} = {value:,.4g}" for name, value in medians.items())
        where = f"chain{'s' * (len(chains) > 1)} {', '.join(map(str, chains))}"
        notes.append(f"The peak with {share:.0%} ({where}) has {values}.")
    return notes


def missed_peak_note(tree: xr.DataTree) -> list[str]:
    """A sentence on the lesser peak that no chain visited, if `sample` found one."""
    if not isinstance(peak := tree.attrs.get("missed_peak"), dict):
        return []
    values = ", ".join(f"{name} = {value:,.4g}" for name, value in peak["values"].items())
    return [
        f"The draws leave out another explanation, with {values}, whose probability is very "
        f"roughly {peak['share']:.0%}."
    ]
