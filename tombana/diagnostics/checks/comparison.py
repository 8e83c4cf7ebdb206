"""Which of several models predicts the same counts best, by leave-one-out cross-validation."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tombana.errors import InputError
from tombana.runtime.traces import Trace, as_datatree, group_of
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import OR

_CLEAR = 2  # standard errors
_SMALL_DIFFERENCE = 4  # in elpd; below it the standard error is itself unreliable


def compare(traces: Mapping[str, Trace]) -> Verdict:
    """Rank models of the same counts by ArviZ's PSIS-LOO.

    LOO scores how well each count is predicted from all the others, the later ones included. It
    measures fit, not skill at forecasting.

    Parameters
    ----------
    traces
        Two or more, by name, each with its log likelihood.

    Returns
    -------
    Verdict
        It passes if every score can be trusted: no Pareto k is too high, and no fit is marked as
        not converged. The table, best first, has ``elpd`` (higher is better) and its ``se``;
        ``deviance``, which is −2·elpd; ``p_loo``, the effective number of parameters; ``behind``,
        the elpd by which a model trails the best, and ``behind_se``; ``max_pareto_k``; and
        ``high_pareto_k``, the number of counts whose score is in doubt.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("madagascar2020")
    >>> noise = {"free": {}, "wide": {"noise_scale": {"scale": 1000}}}
    >>> models = {name: tb.sir_model(cases, weekly=False, priors=noise[name]) for name in noise}
    >>> print(tb.compare({name: tb.sample(models[name], seed=1) for name in models}))
    "..." predicts best, but the counts do not tell it apart from "...
    """
    if not isinstance(traces, Mapping) or hasattr(traces, "posterior") or len(traces) < 2:
        raise InputError('give two or more traces by name, as in compare({"a": one, "b": other})')
    _require_same_counts(traces)
    scores = {name: _loo(trace) for name, trace in traces.items()}
    ranked = sorted(scores, key=lambda name: np.nan_to_num(-scores[name].elpd, nan=np.inf))
    rows = [_row(scores[name], scores[ranked[0]]) for name in ranked]
    table = pd.DataFrame(rows, index=pd.Index(ranked, name="model"))
    doubts = _doubts(table, traces)
    return Verdict(not doubts, " ".join([_outcome(table), *doubts]), table)


def _observed_name(trace: Trace) -> str:
    names = [str(name) for name in group_of(trace, "log_likelihood")]
    if "cases" not in names and len(names) != 1:
        raise InputError(
            f'the trace observes {", ".join(names)}; name the one to compare on "cases"'
        )
    return "cases" if "cases" in names else names[0]


def _scored(trace: Trace) -> Any:
    """The counts that have a log likelihood. Overlapping windows score each day once."""
    counts = group_of(trace, "observed_data")[name := _observed_name(trace)]
    if "observation" not in counts.dims:
        return counts
    scored = group_of(trace, "log_likelihood")[name]["observation"]
    return counts.sel(observation=scored).drop_vars("observation")


def _require_same_counts(traces: Mapping[str, Trace]) -> None:
    (first, reference), *others = ((name, _scored(trace)) for name, trace in traces.items())
    for name, counts in others:
        if not counts.equals(reference):
            raise InputError(
                f'"{first}" and "{name}" were fitted to different counts ({reference.size} and '
                f"{counts.size} of them); fit every model to the same days"
            )


def _loo(trace: Trace) -> Any:
    from arviz_stats import loo

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")  # the verdict says it
        return loo(as_datatree(trace), pointwise=True, var_name=_observed_name(trace))


def _row(score: Any, best: Any) -> dict[str, float]:
    # Taken from the pointwise scores, as the sign of ArviZ's own column depends on its version.
    behind = (best.elpd_i - score.elpd_i).to_numpy()
    return {
        "elpd": float(score.elpd),
        "se": float(score.se),
        "deviance": -2 * float(score.elpd),
        "p_loo": float(score.p),
        "behind": float(behind.sum()),
        "behind_se": float(np.sqrt(behind.size * behind.var())),
        "max_pareto_k": float(score.pareto_k.max()),
        "high_pareto_k": int((score.pareto_k > score.good_k).sum()),
    }


def _outcome(table: pd.DataFrame) -> str:
    best, rest = table.index[0], table.iloc[1:]
    close = rest.index[rest["behind"] < np.maximum(_CLEAR * rest["behind_se"], _SMALL_DIFFERENCE)]
    name, runner_up = rest.index[0], rest.iloc[0]
    gap = phrase(
        '"{name!s}" trails by {behind:.1f} ± {se:.1f} in elpd.',
        name=name,
        behind=runner_up["behind"],
        se=runner_up["behind_se"],
    )
    if close.empty:
        return phrase('"{best!s}" clearly predicts best: {gap}', best=best, gap=gap)
    tied = listed((f'"{name}"' for name in close), OR)
    return phrase(
        '"{best!s}" predicts best, but the counts do not tell it apart from {tied}. {gap}',
        best=best,
        tied=tied,
        gap=gap,
    )


def _doubts(table: pd.DataFrame, traces: Mapping[str, Trace]) -> list[str]:
    doubts = [
        phrase(
            'The score of "{name!s}" may be too good: {number} of its counts sway the fit too '
            "much to be left out reliably (Pareto k up to {k:.2f}).",
            name=name,
            number=int(row["high_pareto_k"]),
            k=row["max_pareto_k"],
        )
        for name, row in table[table["high_pareto_k"] > 0].iterrows()
    ]
    return doubts + [
        phrase('"{name!s}" did not converge, so its score means little.', name=name)
        for name, trace in traces.items()
        if as_datatree(trace).attrs.get("converged") is False
    ]
