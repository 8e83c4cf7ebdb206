"""Whether the sampler's draws can be taken for the posterior."""

from dataclasses import dataclass

import xarray as xr

from tombana.diagnostics.verdict import Verdict
from tombana.inference.compat import Trace, as_datatree, group_of
from tombana.inference.mixing import Mixing, measure_mixing


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Verdict):
    """A `Verdict` on convergence, whose table has a row for each parameter.

    Attributes
    ----------
    r_hat
        The largest R-hat.
    ess_bulk, ess_tail
        The least effective sample sizes.
    divergences
        The number of draws whose trajectory diverged.
    deepest_trees
        The number of draws whose trajectory was cut short at the greatest tree depth.
    """

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    deepest_trees: int


def diagnose(trace: Trace) -> Diagnosis:
    """Say whether the chains have converged.

    They have if every R-hat is at most 1.01, every bulk and tail effective sample size is at
    least 400, and at most 1% of the draws diverged. Fewer divergences, and trajectories cut
    short at the greatest tree depth, are mentioned but do not fail the fit. So is a lesser peak
    of the posterior that `sample` found and no chain visited.

    Parameters
    ----------
    trace
        What `sample` or ``pm.sample`` returned.

    Returns
    -------
    Diagnosis
        ``.passed``, ``.message``, and a ``.table`` of ``r_hat``, ``ess_bulk`` and ``ess_tail``.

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
    return Diagnosis(
        passed=not mixing.faults(),
        message=" ".join([_outcome(mixing), *_remarks(mixing), *_missed_peak(tree)]),
        table=mixing.table,
        r_hat=mixing.r_hat,
        ess_bulk=float(mixing.table["ess_bulk"].min()),
        ess_tail=float(mixing.table["ess_tail"].min()),
        divergences=mixing.divergences,
        deepest_trees=mixing.deepest_trees,
    )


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


def _missed_peak(tree: xr.DataTree) -> list[str]:
    if not isinstance(peak := tree.attrs.get("missed_peak"), dict):
        return []
    values = ", ".join(f"{name} = {value:,.4g}" for name, value in peak["values"].items())
    return [
        f"The draws leave out another explanation, with {values}, whose probability is very "
        f"roughly {peak['share']:.0%}."
    ]
